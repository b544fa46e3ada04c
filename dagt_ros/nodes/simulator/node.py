"""The kinematic simulator: a simulated base for each robot, behind a real base's topics."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from time import monotonic
from typing import Any

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from dagt_ros.driving.localization.sources import pose_inputs
from dagt_ros.driving.localization.sources.tf import TRANSFORMS
from dagt_ros.driving.robot.kinematics import STILL, Command
from dagt_ros.nodes.common import base_topics
from dagt_ros.nodes.common.frame_broadcaster import FrameBroadcaster
from dagt_ros.scenario.bases import base_topic, has_scanner, start_pose
from dagt_ros.scenario.model import Robot, Scenario
from dagt_ros.scenario.names import team_namespace
from dagt_ros.simulation.base import Base
from dagt_ros.simulation.imperfections import PERFECT
from dagt_ros.simulation.scanner import degrade, simulated_scan
from dagt_ros.world.room import Room, Solid

_SUBSTEP = 0.02
_POSE_PERIOD, _SCAN_PERIOD = 0.05, 0.1  # the longest
_LONGEST_STEP = 10.0  # seconds; every base has timed out and stopped by then


class SimulatedRobot:
    """One base, with a subscription to its commands and a publisher for each pose input."""

    def __init__(self, node: Node, scenario: Scenario, robot: Robot) -> None:
        drive = self._drive = scenario.drive_of(robot)
        self._start = start_pose(robot)
        self._imperfections = robot.simulation or PERFECT
        self._random = np.random.default_rng(list(robot.name.encode()))
        self.base = Base(drive, self._start, self._imperfections)
        self._time = monotonic()
        self._outputs = []
        frames = self._frames = FrameBroadcaster(node, scenario, robot)
        for source in pose_inputs(drive):
            if source == TRANSFORMS:
                continue
            kind = base_topics.message_class(source.types[0])
            message = kind()
            message.header.frame_id = scenario.frame if source.shared else frames.odom
            if hasattr(message, "child_frame_id"):
                message.child_frame_id = frames.base
            publisher = node.create_publisher(kind, base_topic(scenario, robot, source.key), 1)
            self._outputs.append((source, publisher, message))
        self._scan = LaserScan()
        self._scan.header.frame_id = frames.laser
        self._scans = None
        if has_scanner(scenario, robot):
            self._scans = node.create_publisher(LaserScan, base_topic(scenario, robot, "scan"), 1)
        node.create_subscription(
            base_topics.command_type(drive),
            base_topic(scenario, robot, "cmd_vel"),
            self._on_command,
            base_topics.NEWEST_QOS,
        )

    def publish(self, stamp: Any) -> None:
        """Send the robot's pose."""
        self._catch_up()
        self._frames.send(self.base.pose, stamp)
        for source, publisher, message in self._outputs:
            pose = self.base.pose if source.shared else self.base.pose.seen_from(self._start)
            message.header.stamp = stamp
            base_topics.fill_pose(base_topics.pose_in(message), pose)
            if hasattr(message, "twist"):
                base_topics.fill_twist(message.twist.twist, self.base.motion)
            publisher.publish(message)

    @property
    def body(self) -> Solid:
        """What a scanner sees of this robot."""
        return Solid((self.base.pose.position,), self._drive.radius)

    def publish_scan(self, stamp: Any, room: Room, others: Iterable[Solid]) -> None:
        """Send what the robot's scanner sees, if it has one."""
        if self._scans is None:
            return
        scan, message = simulated_scan(self._drive, self.base.pose, room, others), self._scan
        scan = degrade(scan, self._imperfections, self.base.running_time, self._random)
        message.header.stamp, message.ranges = stamp, array("f", scan.ranges)
        message.angle_min, message.angle_increment = scan.angle_min, scan.angle_increment
        message.angle_max = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
        message.range_min, message.range_max = scan.range_min, scan.range_max
        self._scans.publish(message)

    def _catch_up(self) -> None:
        now = monotonic()
        duration, self._time = min(now - self._time, _LONGEST_STEP), now
        substeps = max(1, math.ceil(duration / _SUBSTEP))
        for _ in range(substeps):
            self.base.step(duration / substeps)

    def _on_command(self, message: Any) -> None:
        self._catch_up()  # if this process was held up, the last command was in force meanwhile
        twist = message.twist if self._drive.stamped else message
        self.base.command(Command(complex(twist.linear.x, twist.linear.y), twist.angular.z))


class SimulatorNode(Node):
    """Moves every robot in real time. Bodies have no contact, and poses no noise.

    Obstacles with a velocity set off when the first robot does.
    """

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__("simulator", namespace=team_namespace(scenario), **options)
        self._robots = [SimulatedRobot(self, scenario, robot) for robot in scenario.robots]
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._room, self._set_off_at = scenario.room, math.inf
        drives = [scenario.drive_of(robot) for robot in scenario.robots]
        pose_period = min(_POSE_PERIOD, *(drive.period for drive in drives))
        self._timers = [self.create_timer(pose_period, self._step, clock=steady)]
        if any(has_scanner(scenario, robot) for robot in scenario.robots):
            scan_period = min(_SCAN_PERIOD, *(drive.scan_timeout / 2 for drive in drives))
            self._timers.append(self.create_timer(scan_period, self._scan, clock=steady))

    def close(self) -> None:
        """Stop the world."""
        for timer in self._timers:
            timer.cancel()

    def _step(self) -> None:
        stamp = self.get_clock().now().to_msg()
        for robot in self._robots:
            robot.publish(stamp)

    def _scan(self) -> None:
        stamp, now = self.get_clock().now().to_msg(), monotonic()
        if any(robot.base.motion != STILL for robot in self._robots):
            self._set_off_at = min(self._set_off_at, now)
        room = self._room.at(max(now - self._set_off_at, 0))
        for robot in self._robots:
            robot.publish_scan(
                stamp, room, (each.body for each in self._robots if each is not robot)
            )
