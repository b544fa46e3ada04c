"""`dagt monitor` and the `monitor` executable."""

from __future__ import annotations

from pathlib import Path

from dagt_ros.bringup.backends import BACKENDS
from dagt_ros.bringup.choices import Choices, parse_flag
from dagt_ros.bringup.parameters import Parameters
from dagt_ros.bringup.prepare import read, tune
from dagt_ros.nodes.common.runtime import Runtime
from dagt_ros.nodes.monitor.node import TICK, MonitorNode
from dagt_ros.runlog.write import new_run_folder


def main(runtime: Runtime, given: Parameters) -> int:
    """Run until stopped, and return the exit status."""
    choices = Choices.parse({"exit_when_done": False, **given})
    scenario = read(choices)
    settings, shared = tune(scenario), parse_flag("shared", given.get("shared", False))
    folder = Path(given["run_folder"]) if "run_folder" in given else new_run_folder(choices.output)
    driven = BACKENDS[choices.backend].drives
    node = MonitorNode(scenario, settings, folder, driven, shared, **runtime.node_options())
    exits = choices.exit_when_done
    runtime.spin([node], lambda monitor: monitor.tick() and exits, TICK)
    return (node.exit_status or 0) if exits else 0
