"""`dagt drive` and the `driver` executable."""

from __future__ import annotations

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.parameters import Parameters
from dagt_ros.bringup.prepare import read, robot_rows
from dagt_ros.nodes.common.runtime import Runtime
from dagt_ros.nodes.driver.node import DriverNode
from dagt_ros.scenario.bases import require_ground_robots
from dagt_ros.scenario.frames import require_tf2


def main(runtime: Runtime, given: Parameters) -> int:
    """Run until stopped, and return the exit status."""
    choices = Choices.parse(given)
    scenario = read(choices, run_code=False)
    require_ground_robots(scenario)
    rows = robot_rows("robot", given["robot"], scenario)
    require_tf2(scenario, [scenario.robots[row] for row in rows])
    options = runtime.node_options(len(rows), simulated_time=bool(choices.use_sim_time))
    runtime.spin(DriverNode(scenario, scenario.robots[row], **options) for row in rows)
    return 0
