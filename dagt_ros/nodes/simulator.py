"""The kinematic simulator: a `kinematics.Base` for each robot, behind a real base's topics."""

from __future__ import annotations

import math
from functools import partial
from time import monotonic
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from dagt_ros.bringup.bases import base_topic
from dagt_ros.motion.kinematics import Base, Command, Pose
from dagt_ros.nodes import base_topics
from dagt_ros.scenario.model import Scenario

_SUBSTEP = 0.02
_LONGEST_STEP = 0.25
"""If this process is held up for longer, the world waits for it, as its poses have."""


class SimulatorNode(Node):
    """Moves every robot in real time. Bodies have no contact, and poses no noise."""

    def __init__(self, scenario: Scenario, **node_options: Any) -> None:
        super().__init__("simulator", namespace="/dagt", **node_options)
        drive = self._drive = scenario.drive
        self._frame = scenario.frame
        self._bodies = []
        for robot in scenario.robots:
            origin = Pose(0j) if drive.pose_source == "odom" else base_topics.start_pose(robot)
            base = Base(drive, origin)
            poses = self.create_publisher(
                base_topics.pose_type(drive), base_topic(robot, drive.pose_source), 1
            )
            self.create_subscription(
                base_topics.command_type(drive),
                base_topic(robot, "cmd_vel"),
                partial(self._on_command, base),
                base_topics.NEWEST_QOS,
            )
            self._bodies.append((base, poses, self._blank_message(robot.name)))
        self._time = monotonic()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(min(drive.period, 0.05), self._step, clock=steady)

    def close(self) -> None:
        """Stop the world."""
        self._timer.cancel()

    def _blank_message(self, name: str) -> Any:
        message = base_topics.pose_type(self._drive)()
        if self._drive.pose_source == "odom":
            message.header.frame_id, message.child_frame_id = f"{name}/odom", f"{name}/base_link"
        else:
            message.header.frame_id = self._frame
        return message

    def _on_command(self, base: Base, message: Any) -> None:
        twist = message.twist if self._drive.stamped else message
        base.command(Command(complex(twist.linear.x, twist.linear.y), twist.angular.z))

    def _step(self) -> None:
        now = monotonic()
        duration, self._time = min(now - self._time, _LONGEST_STEP), now
        substeps = max(1, math.ceil(duration / _SUBSTEP))
        stamp = self.get_clock().now().to_msg()
        for base, poses, message in self._bodies:
            for _ in range(substeps):
                base.step(duration / substeps)
            message.header.stamp = stamp
            if self._drive.pose_source == "odom":
                base_topics.fill_pose(message.pose.pose, base.pose)
                base_topics.fill_twist(message.twist.twist, base.motion)
            else:
                base_topics.fill_pose(message.pose, base.pose)
            poses.publish(message)
