"""`dagt simulate` and the `simulator` executable."""

from __future__ import annotations

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.parameters import Parameters
from dagt_ros.bringup.prepare import read
from dagt_ros.nodes.common.runtime import Runtime
from dagt_ros.nodes.simulator.node import SimulatorNode
from dagt_ros.scenario.bases import require_ground_robots
from dagt_ros.scenario.frames import require_tf2


def main(runtime: Runtime, given: Parameters) -> int:
    """Run until stopped, and return the exit status."""
    scenario = read(Choices.parse(given), run_code=False)
    require_ground_robots(scenario)
    require_tf2(scenario, scenario.robots)
    runtime.spin([SimulatorNode(scenario, **runtime.node_options())])
    return 0
