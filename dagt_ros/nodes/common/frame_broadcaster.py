"""Publishes a simulated robot's frames on TF, where `tf2_msgs` is installed."""

from __future__ import annotations

import math
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile

from dagt_ros.driving.perception.scan import mounting
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.nodes.common import qos
from dagt_ros.nodes.common.base_topics import message_class
from dagt_ros.scenario.bases import has_scanner, start_pose
from dagt_ros.scenario.frames import simulated_frame, tf_topics
from dagt_ros.scenario.model import Robot, Scenario

_MOVING_QOS = QoSProfile(depth=10)


class FrameBroadcaster:
    """The scenario's frame, then `odom` on the robot's start, then `base_link`, then `laser`.

    They go on the shared `/tf`, with the robot's prefix, unless it has a `topics.tf`.
    """

    def __init__(self, node: Node, scenario: Scenario, robot: Robot) -> None:
        self._start = start_pose(robot)
        self.odom, self.base, self.laser = (
            simulated_frame(scenario, robot, name) for name in ("odom", "base_link", "laser")
        )
        self._publisher: Any = None
        if find_spec("tf2_msgs") is None:
            return
        self._kind, topic = message_class("tf2_msgs/msg/TFMessage"), tf_topics(scenario, robot)[-1]
        self._publisher = node.create_publisher(self._kind, topic.name, _MOVING_QOS)
        fixed = [_transform(scenario.frame, self.odom, self._start)]
        if has_scanner(scenario, robot):
            sensor, sense = mounting(scenario.drive_of(robot))
            fixed.append(_transform(self.base, self.laser, sensor, is_inverted=sense < 0))
        static = node.create_publisher(self._kind, topic.static_name, qos.LATCHED)
        static.publish(self._kind(transforms=fixed))

    def send(self, pose: Pose, stamp: Any) -> None:
        """Publish the base's true pose, which is given in the scenario's frame."""
        if self._publisher is not None and self._publisher.get_subscription_count():
            transform = _transform(self.odom, self.base, pose.seen_from(self._start))
            transform.header.stamp = stamp
            self._publisher.publish(self._kind(transforms=[transform]))


def _transform(parent: str, child: str, pose: Pose, is_inverted: bool = False) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = pose.position.real, pose.position.imag
    cosine, sine = math.cos(pose.heading / 2), math.sin(pose.heading / 2)
    if is_inverted:  # half a turn about its own x axis
        turn.w, turn.x, turn.y = 0.0, cosine, sine
    else:
        turn.w, turn.z = cosine, sine
    return message
