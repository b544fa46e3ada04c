"""`dagt run` runs the team's nodes on real topics."""

from __future__ import annotations

import json
from importlib.util import find_spec

from dagt_ros.bringup.backends import BACKENDS
from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.plan import make_plan
from dagt_ros.bringup.prepare import read
from dagt_ros.bringup.supervise import supervise
from dagt_ros.cli.errors import NO_ROS
from dagt_ros.cli.output import Flags, finish, warn
from dagt_ros.core.errors import InputError
from dagt_ros.monitor.observer import Observer
from dagt_ros.runlog.layout import SUMMARY


def main(flags: Flags) -> int:
    """Run the command, and return its exit status."""
    choices = Choices.parse(flags)
    if BACKENDS[choices.backend].programs:
        raise InputError(
            f"backend: {choices.backend} starts through another package's launch files; "
            f"use `ros2 launch dagt_ros placement.launch.py backend:={choices.backend}`"
        )
    if flags["json"] and not choices.monitor:
        raise InputError("--json prints the monitor's result, so it cannot go with --no-monitor")
    if find_spec("rclpy") is None:
        read(choices)  # an error in the scenario is reported first
        raise InputError(NO_ROS.format(cause="rclpy is not installed"))
    plan = make_plan(choices)
    warn(plan.warning)
    try:
        status = supervise(plan)
    finally:
        plan.clean_up()
    if not choices.monitor or status == 2:
        return status
    summary = Observer(plan.scenario, plan.settings, 0.0).summary()  # if the monitor never began
    if (plan.folder / SUMMARY).exists():
        summary |= json.loads((plan.folder / SUMMARY).read_text(encoding="utf-8"))
    elif BACKENDS[choices.backend].drives:
        summary["arrived"] = False
    if summary["status"] in ("running", "driving", "interrupted"):
        summary["status"] = "failed" if status == 1 else "interrupted"
    return finish(summary, plan.folder, flags)
