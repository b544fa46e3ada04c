"""The messages between a driver and its base, and what is wrong when they do not flow."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from dagt_ros.bringup.bases import base_topic
from dagt_ros.motion.drive import Drive
from dagt_ros.motion.kinematics import Command, Pose, plausible
from dagt_ros.scenario.model import Robot

# A best-effort subscription hears reliable publishers too.
NEWEST_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def pose_type(drive: Drive) -> Any:
    """The message class that carries a robot's pose."""
    return Odometry if drive.pose_source == "odom" else PoseStamped


def command_type(drive: Drive) -> Any:
    """The message class that carries its commands."""
    return TwistStamped if drive.stamped else Twist


def start_pose(robot: Robot) -> Pose:
    """Where the robot starts, which is where its odometry reads zero."""
    return Pose(complex(*robot.start), robot.heading)


def read_pose(message: Any) -> Pose | None:
    """A `geometry_msgs/Pose` on the floor, or None if it is not finite or has no orientation."""
    p, q = message.position, message.orientation
    if not plausible(p.x, p.y, p.z, q.x, q.y, q.z, q.w):
        return None
    cosine, sine = q.w**2 + q.x**2 - q.y**2 - q.z**2, 2 * (q.w * q.z + q.x * q.y)
    if math.hypot(cosine, sine) < 1e-6:
        return None
    return Pose(complex(p.x, p.y), math.atan2(sine, cosine))


def fill_pose(message: Any, pose: Pose) -> None:
    """Write `pose` into a `geometry_msgs/Pose`."""
    message.position.x, message.position.y = pose.position.real, pose.position.imag
    message.orientation.z = math.sin(pose.heading / 2)
    message.orientation.w = math.cos(pose.heading / 2)


def fill_twist(message: Twist, command: Command) -> None:
    """Write `command` into a `Twist`."""
    message.linear.x, message.linear.y = command.velocity.real, command.velocity.imag
    message.angular.z = float(command.turn)


class PoseFeed:
    """Calls `take` with each of a robot's poses in the shared frame, or None for an invalid one.

    Stamps come from another clock, so they are only compared with each other: a message that
    repeats the last one's stamp is no news. Messages with no stamp all count.
    """

    def __init__(
        self, node: Node, robot: Robot, drive: Drive, take: Callable[[Pose | None], None]
    ) -> None:
        self.fault = ""
        """What was wrong with the last message, if anything."""
        self.frame = ""
        self._origin = start_pose(robot) if drive.pose_source == "odom" else None
        self._take = take
        self._stamp = (0, 0)
        topic = base_topic(robot, drive.pose_source)
        self.subscription = node.create_subscription(
            pose_type(drive), topic, self._on_message, NEWEST_QOS
        )

    def _on_message(self, message: Any) -> None:
        stamp = (message.header.stamp.sec, message.header.stamp.nanosec)
        repeated, self._stamp = stamp == self._stamp != (0, 0), stamp
        pose = read_pose(message.pose if self._origin is None else message.pose.pose)
        self.frame = message.header.frame_id
        if pose is None:
            self.fault = "its pose is not finite, or has no orientation. Has tracking been lost?"
            self._take(None)
        elif repeated:
            self.fault = "its messages repeat one stamp. Has tracking been lost?"
        else:
            self.fault = ""
            self._take(pose if self._origin is None else self._origin.compose(pose))


def type_name(kind: Any) -> str:
    """A message class's name as ROS writes it, such as `nav_msgs/msg/Odometry`."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def why_no_pose(node: Node, topic: str, drive: Drive) -> str:
    """The likely cause of silence on the resolved pose `topic`, from the ROS graph."""
    wanted = type_name(pose_type(drive))
    types = {info.topic_type for info in node.get_publishers_info_by_topic(topic)}
    if not types:
        return (
            "nothing publishes it. Check that the base or the tracker is running, in this "
            f"ROS_DOMAIN_ID, and that topics.{drive.pose_source} and drive.pose_source name it."
        )
    if wanted not in types:
        return (
            f"it carries {', '.join(sorted(types))}, but drive.pose_source: {drive.pose_source} "
            f"needs {wanted}."
        )
    return (
        f"its publisher has sent nothing for {drive.pose_timeout:g} s. Check the sensor and the "
        "network, or raise drive.pose_timeout."
    )


def why_unheard(node: Node, topic: str, drive: Drive) -> str:
    """Why commands on the resolved `topic` cannot reach the base; empty if they can."""
    sent = type_name(command_type(drive))
    types = {info.topic_type for info in node.get_subscriptions_info_by_topic(topic)}
    other = type_name(Twist if drive.stamped else TwistStamped)
    if other in types:
        return (
            f"{topic} has a subscriber for {other}, but this driver sends {sent}. "
            f"Set drive.stamped: {str(not drive.stamped).lower()}."
        )
    if sent not in types:
        return (
            f"nothing subscribes to {topic} as {sent}. Check that the base is running, and that "
            "topics.cmd_vel names its topic."
        )
    return ""
