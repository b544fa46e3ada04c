"""From a process's parameters to its running nodes."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.parameters import Parameters, declared, gather
from dagt_ros.bringup.prepare import robot_rows
from dagt_ros.bringup.ros_arguments import RosArguments
from dagt_ros.executables import guarded
from dagt_ros.nodes.common.runtime import Runtime
from dagt_ros.scenario.model import Scenario

_COMMANDS = {"driver": "drive", "simulator": "simulate"}  # where the file is not named as the node


def start(kind: str, flags: Parameters, words: Sequence[str]) -> int:
    """Run one process's nodes, and return its exit status. `words` hold any `--ros-args`."""
    arguments = RosArguments.parse(kind, words)
    command = import_module(f"dagt_ros.cli.{_COMMANDS.get(kind, kind)}")

    def run() -> int:
        given = gather(kind, flags, arguments)
        runtime.parameters = declared(kind, given)
        patience = Choices.parse(given).wait_for_clock
        if patience and not runtime.wait_for_clock(patience):
            return 0 if runtime.stopping() else 1
        return command.main(runtime, given)

    runtime, status = Runtime(arguments.words), 1
    try:
        status = guarded(run)
    finally:
        runtime.shut_down(status)
    return status


def own_rows(scenario: Scenario, given: Parameters) -> list[int]:
    """The rows of the robots that this process runs."""
    return robot_rows("robot", given["robot"], scenario)
