"""From a process's parameters to its running nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rclpy.logging import get_logger

from dagt_ros.bringup.bases import require_ground_robots
from dagt_ros.bringup.choices import HELP, Choices, parse_flag
from dagt_ros.bringup.prepare import forewarn, read, robot_rows, tune
from dagt_ros.core.errors import InputError
from dagt_ros.core.graphs import abridged
from dagt_ros.nodes.runtime import LEAN, Runtime, ros
from dagt_ros.protocol.brief import briefs
from dagt_ros.report.log import new_run_folder
from dagt_ros.scenario.model import Scenario

Parameters = Mapping[str, Any]


def start(kind: str, given: Parameters | None, arguments: Sequence[str]) -> int:
    """Run one process's nodes, and return its exit status.

    `given` holds what flags said. With None, the ROS parameters in `arguments` say it.
    """
    with ros(arguments) as runtime:
        if given is None:
            parameters, namespace = runtime.read_parameters(kind)
            _refuse_misspelt(parameters)
            given = {"robot": namespace.strip("/")} | parameters
        return _KINDS[kind](runtime, {k: v for k, v in given.items() if v not in (None, "")})


def _refuse_misspelt(parameters: Parameters) -> None:
    """Other parameters may be meant for other nodes, but `senario` must not run the default."""
    known = [*HELP, "robot"]
    for key in parameters.keys() - set(known):
        if close := get_close_matches(key, known, n=1, cutoff=0.8):
            raise InputError(f"unknown parameter {key!r}; did you mean {close[0]!r}?")


def _rows(scenario: Scenario, given: Parameters) -> list[int]:
    if "robot" not in given:
        raise InputError("robot: say which robot this is, with `--ros-args -p robot:=NAME`")
    return robot_rows("robot", str(given["robot"]), scenario)


def _agents(runtime: Runtime, given: Parameters) -> int:
    from dagt_ros.nodes.agent import AgentNode

    scenario = read(Choices.parse(given))
    rows, settings = _rows(scenario, given), tune(scenario)
    warning = forewarn(scenario, settings)
    if warning:
        get_logger("agent").warning(f"{warning}. No target but the start will be published.")
    names = abridged([scenario.robots[row].name for row in rows], 5)
    get_logger("agent").info(f"starting {names}")
    team = briefs(scenario.problem, scenario.names, settings, scenario.stop, scenario.network, rows)
    # An agent has no parameter to set, and the classic executor polls every service every round.
    options = LEAN if len(rows) > 1 else {"start_parameter_services": False}
    nodes = (AgentNode(brief, scenario.frame, bool(warning), **options) for brief in team)
    runtime.spin(nodes, AgentNode.tick, scenario.network.tick)
    return 0


def _drivers(runtime: Runtime, given: Parameters) -> int:
    from dagt_ros.nodes.driver import DriverNode

    scenario = read(Choices.parse(given), run_code=False)
    require_ground_robots(scenario)
    rows = _rows(scenario, given)
    options = LEAN if len(rows) > 1 else {}
    runtime.spin(DriverNode(scenario, scenario.robots[row].name, **options) for row in rows)
    return 0


def _simulator(runtime: Runtime, given: Parameters) -> int:
    from dagt_ros.nodes.simulator import SimulatorNode

    scenario = read(Choices.parse(given), run_code=False)
    require_ground_robots(scenario)
    runtime.spin([SimulatorNode(scenario)])
    return 0


def _monitor(runtime: Runtime, given: Parameters) -> int:
    from dagt_ros.nodes.monitor import TICK, MonitorNode

    choices = Choices.parse({"exit_when_done": False, **given})
    scenario = read(choices)
    settings, shared = tune(scenario), parse_flag("shared", given.get("shared", False))
    folder = Path(given["run_folder"]) if "run_folder" in given else new_run_folder(choices.output)
    node = MonitorNode(scenario, settings, folder, choices.backend != "none", shared)
    leaves = choices.exit_when_done
    runtime.spin([node], lambda monitor: monitor.tick() and leaves, TICK)
    return (node.exit_status or 0) if leaves else 0


_KINDS = {"agent": _agents, "driver": _drivers, "simulator": _simulator, "monitor": _monitor}
