"""What Gazebo's bases lack: a command timeout, since they obey their last for ever, and TF."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from rclpy.node import Node

from dagt_ros.nodes.common.base_topics import NEWEST_QOS, command_type, read_pose
from dagt_ros.nodes.common.frame_broadcaster import FrameBroadcaster
from dagt_ros.scenario.bases import base_topic
from dagt_ros.scenario.model import Robot, Scenario
from dagt_ros.scenario.names import robot_topic, team_namespace


class WatchdogNode(Node):
    """Sends a zero to each base that has had no command for `drive.command_timeout`.

    It also broadcasts each base's frames, from its ground truth.
    """

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__("watchdog", namespace=team_namespace(scenario), **options)
        self._bases = [_WatchedBase(self, scenario, robot) for robot in scenario.robots]

    def close(self) -> None:
        """Nothing is left to do: the world ends with this node."""


class _WatchedBase:
    """Tells simulated time by the ground truth's stamps, which cost far less than `/clock`."""

    def __init__(self, node: Node, scenario: Scenario, robot: Robot) -> None:
        self._logger, self._name = node.get_logger(), robot.name
        self._drive = scenario.drive_of(robot)
        self._frames = FrameBroadcaster(node, scenario, robot)
        self._moving = False
        self._silence = self._time = 0.0
        kind, topic = command_type(self._drive), base_topic(scenario, robot, "cmd_vel")
        self._zeros = node.create_publisher(kind, topic, 1)
        node.create_subscription(kind, topic, self._on_command, NEWEST_QOS)
        truth = robot_topic(scenario, robot, "ground_truth")
        node.create_subscription(PoseStamped, truth, self._on_pose, NEWEST_QOS)

    def _on_command(self, message: Any) -> None:
        self._moving = (message.twist if self._drive.stamped else message) != Twist()
        self._silence = 0.0

    def _on_pose(self, message: PoseStamped) -> None:
        stamp, timeout = message.header.stamp, self._drive.command_timeout
        if truth := read_pose(message):
            self._frames.send(truth.pose, stamp)
        before, self._time = self._time, stamp.sec + stamp.nanosec / 1e9
        # A long step means that this process was held up, and a command may be waiting for it.
        self._silence += min(max(self._time - before, 0), timeout / 2)
        if self._silence > timeout:
            if self._moving:
                self._logger.warning(f"stopped {self._name}: no command for {timeout:g} s")
            self._moving, self._silence = False, 0.0
            self._zeros.publish(command_type(self._drive)())
