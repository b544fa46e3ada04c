"""From a process's parameters to its running nodes."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.parameters import Parameters, declared, gather
from dagt_ros.bringup.ros_arguments import RosArguments
from dagt_ros.cli.errors import report_errors
from dagt_ros.nodes.common.runtime import Runtime

_COMMANDS = {"driver": "drive", "simulator": "simulate"}  # where the file is not named as the node


def start(kind: str, flags: Parameters, words: Sequence[str]) -> int:
    """Run one process's nodes, and return its exit status. `words` hold any `--ros-args`."""
    arguments = RosArguments.parse(kind, words)
    command = import_module(f"dagt_ros.cli.{_COMMANDS.get(kind, kind)}")

    def run() -> int:
        given = gather(kind, flags, arguments)
        runtime.parameters = declared(kind, given)
        timeout = Choices.parse(given).wait_for_clock
        if timeout and not runtime.wait_for_clock(timeout):
            return 0 if runtime.stopping() else 1
        return command.main(runtime, given)

    runtime, status = Runtime(arguments.words), 1
    try:
        status = report_errors(run)
    finally:
        runtime.shut_down(status)
    return status
