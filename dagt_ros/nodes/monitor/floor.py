"""What the monitor sees of the floor: the drivers' beacons, and a simulator's ground truth."""

from __future__ import annotations

from functools import partial
from time import monotonic

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from dagt_ros.monitor.arrival import ArrivalChecker
from dagt_ros.nodes.common import traffic
from dagt_ros.nodes.common.base_topics import NEWEST_QOS, read_pose
from dagt_ros.scenario.model import Scenario
from dagt_ros.scenario.names import robot_topic


def watch_floor(node: Node, scenario: Scenario) -> ArrivalChecker:
    """An `ArrivalChecker` that `node` feeds, on the steady clock."""
    checker = ArrivalChecker(scenario, monotonic())

    def on_truth(name: str, message: PoseStamped) -> None:
        if reading := read_pose(message):
            checker.add_ground_truth(name, reading.pose)

    traffic.listen(
        node, scenario, lambda name, beacon: checker.add_report(name, beacon.report, monotonic())
    )
    for robot in scenario.robots:
        topic = robot_topic(scenario, robot, "ground_truth")
        node.create_subscription(PoseStamped, topic, partial(on_truth, robot.name), NEWEST_QOS)
    return checker
