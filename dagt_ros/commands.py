"""What `dagt run`, `solve`, `check`, `compare` and `report` do. Each returns the exit status."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from dagt_ros.analysis.rate import will_diverge
from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.plan import make_plan
from dagt_ros.bringup.prepare import read, tune, with_method
from dagt_ros.bringup.supervise import supervise
from dagt_ros.core.errors import InputError
from dagt_ros.core.methods import DIVERGENCE_ADVICE, METHODS
from dagt_ros.executables import NO_ROS
from dagt_ros.report.console import describe
from dagt_ros.report.log import SUMMARY, new_run_folder, to_json
from dagt_ros.report.observer import Observer
from dagt_ros.report.offline import solve_scenario
from dagt_ros.signals import INTERRUPTED, StopRequest

Flags = Mapping[str, Any]


def perform(name: str, flags: Flags) -> int:
    """Run a command. Standard output is for its result alone, whatever a cost class prints."""
    with redirect_stdout(sys.stderr):
        return {job.__name__: job for job in (run, solve, check, compare, report)}[name](flags)


def _say(text: str) -> None:
    print(text, file=sys.__stdout__, flush=True)


def _warn(text: str | None) -> None:
    if text:
        print(f"dagt: {text}", file=sys.stderr)


def _finish(summary: dict[str, Any], folder: Path | None, flags: Flags) -> int:
    summary["output"] = folder and str(folder)
    _say(to_json(summary) if flags["json"] else describe(summary))
    return _status(summary)


def _status(summary: Mapping[str, Any]) -> int:
    return {"converged": 0, "interrupted": INTERRUPTED}.get(summary["status"], 1)


def solve(flags: Flags) -> int:
    """The team's rounds in this process."""
    choices = Choices.parse(flags)
    scenario = read(choices)
    settings = tune(scenario)
    _warn(will_diverge(scenario.problem, settings))
    signalled = StopRequest()
    folder = choices.output and new_run_folder(choices.output)
    summary = solve_scenario(scenario, settings, folder, signalled)
    if summary["status"] == "diverged":
        _warn(f"the iterates diverged after round {summary['rounds']}. {DIVERGENCE_ADVICE}")
    return _finish(summary, folder, flags)


def run(flags: Flags) -> int:
    """The team's nodes on real topics."""
    choices = Choices.parse(flags)
    if choices.backend == "gazebo":
        raise InputError(
            "backend: Gazebo starts through ros_gz's launch files; "
            "use `ros2 launch dagt_ros placement.launch.py backend:=gazebo`"
        )
    if flags["json"] and not choices.monitor:
        raise InputError("--json prints the monitor's result, so it cannot go with --no-monitor")
    if find_spec("rclpy") is None:
        read(choices)  # a fault in the file comes first, since ROS would not mend it
        raise InputError(NO_ROS.format(cause="rclpy is not installed"))
    plan = make_plan(choices)
    _warn(plan.warning)
    try:
        status = supervise(plan)
    finally:
        plan.clean_up()
    if not choices.monitor or status == 2:
        return status
    summary = Observer(plan.scenario, plan.settings, 0.0).summary()  # if the monitor never began
    if (plan.folder / SUMMARY).exists():
        summary |= json.loads((plan.folder / SUMMARY).read_text(encoding="utf-8"))
    if summary["status"] in ("running", "driving", "interrupted"):
        summary["status"] = "failed" if status == 1 else "interrupted"
    return _finish(summary, plan.folder, flags)


def check(flags: Flags) -> int:
    """Validate and predict."""
    from dagt_ros.report.check import check as predict
    from dagt_ros.report.check import check_derivatives

    scenario = read(Choices.parse(flags))
    checked = check_derivatives(scenario) or predict(scenario, tune(scenario))
    _say(to_json(checked.fields) if flags["json"] else checked.text)
    return checked.status


def compare(flags: Flags) -> int:
    """Race the three methods."""
    from dagt_ros.report.compare import compare as race
    from dagt_ros.report.compare import standings

    choices = Choices.parse(flags)
    scenario = read(choices)
    entrants = {method: tune(with_method(scenario, method)) for method in METHODS}
    folder = new_run_folder(choices.output, "compare")
    summaries = race(scenario, entrants, folder)
    if flags["json"]:
        _say(to_json({"methods": summaries, "output": str(folder)}))
    else:
        for row in standings(summaries):
            _say("{:<9} {:>6}  {:<12} {}".format(*row))
        _say(f"Figures: {folder}")
    return max(map(_status, summaries.values()))


def report(flags: Flags) -> int:
    """Draw a saved run."""
    from dagt_ros.report.draw import draw
    from dagt_ros.report.saved import open_run

    saved = open_run(flags["folder"])
    _say(str(draw(saved, Choices.parse(flags).output or saved.folder, flags["gif"])))
    return 0
