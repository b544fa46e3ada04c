"""A driver's `cmd_vel`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.node import Node

from dagt_ros.driving.robot.kinematics import STILL, Command
from dagt_ros.nodes.common import base_topics
from dagt_ros.nodes.driver.output import Output
from dagt_ros.scenario.bases import base_topic
from dagt_ros.scenario.model import Robot, Scenario

_LAST_SECOND = 2**31 - 1  # that a stamp can hold
_PARKED_TIME = 1.0  # seconds for which a parked robot's zero is repeated
_MATCH_TIME = 0.5  # seconds that a subscriber is given to discover us in turn


class CommandOutput(Output):
    """Sends commands. A stamped one carries the base's own time, as far as odometry shows it.

    `now` is the driver's clock.
    """

    # A best-effort base acknowledges nothing. At 50% loss, all are lost once in a million.
    last_stops, stop_period = 20, 0.02

    def __init__(
        self, node: Node, scenario: Scenario, robot: Robot, now: Callable[[], float]
    ) -> None:
        self._clock, self._drive, self._now = node.get_clock(), scenario.drive_of(robot), now
        self._node = node
        self._kind = base_topics.command_type(self._drive)
        self._publisher = node.create_publisher(
            self._kind, base_topic(scenario, robot, "cmd_vel"), 1
        )
        self.topic: str = self._publisher.topic_name
        self._base_clock: tuple[float, float] | None = None  # a stamp, and when it came
        self._matched_at = math.inf
        self._zeros = 0  # that were due since the robot parked

    def has_base(self) -> bool:
        """Whether something has subscribed for long enough to be getting the commands."""
        now = time.monotonic()
        matched = self._publisher.get_subscription_count()
        self._matched_at = min(self._matched_at, now) if matched else math.inf
        return now - self._matched_at >= _MATCH_TIME

    def why_unheard(self) -> str:
        """Why commands cannot reach the base; empty if they can."""
        return base_topics.why_unheard(self._node, self.topic, self._drive)

    def note_base_time(self, stamp: float) -> None:
        """Take the stamp of a message that has just come from the base. Zero is no time."""
        if stamp > 0:
            self._base_clock = stamp, self._now()

    def send(self, command: Command, is_parked: bool = False) -> None:
        """Publish a command, unless the robot has been parked for a while.

        A multiplexer then lets a source of lower priority, such as a joystick, command the base.
        """
        self._zeros = self._zeros + 1 if is_parked else 0
        if self._zeros > _PARKED_TIME * self._drive.rate:
            return
        message: Any = self._kind()
        if self._drive.stamped:
            message.header.stamp, message.header.frame_id = self._stamp(), "base_link"
        base_topics.fill_twist(message.twist if self._drive.stamped else message, command)
        self._publisher.publish(message)

    def stop(self) -> None:
        """Send a zero."""
        self.send(STILL)

    def _stamp(self) -> Time:
        if self._base_clock is None:
            return self._clock.now().to_msg()
        stamp, then = self._base_clock
        seconds, part = divmod(min(stamp + max(self._now() - then, 0), _LAST_SECOND), 1)
        return Time(sec=int(seconds), nanosec=int(part * 1e9))
