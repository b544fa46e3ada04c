"""Delivers one anchor to one agent, and knows whether it arrived."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.duration import Duration
from rclpy.node import Node

from dagt_ros.scenario.model import Robot, Scenario
from dagt_ros.scenario.names import robot_namespace, robot_topic, team_namespace

_ACK_WAIT = Duration(seconds=0.5)
_COPIES = 2


class AnchorSender(Node):
    """Waits for the agent's own subscription, since any other listener would match as well.

    A subscription that has yet to discover this node can skip a message, and still acknowledge
    it later. So a second copy follows once the first is acknowledged.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, anchor: Sequence[float], **options: Any
    ) -> None:
        super().__init__(f"anchor_{os.getpid()}", namespace=team_namespace(scenario), **options)
        self.topic = robot_topic(scenario, robot, "anchor")
        self.found = False
        """Whether the agent has been seen to subscribe."""
        self._agent = ("agent", robot_namespace(scenario, robot))
        # With a full history, Fast DDS asks for acknowledgement at once and not after 3 s.
        self._publisher = self.create_publisher(PointStamped, self.topic, 1)
        self._message = PointStamped()
        self._message.header.frame_id = scenario.frame
        point = self._message.point
        point.x, point.y, point.z = [*anchor, 0.0][:3]
        self._sent = self._acknowledged = 0

    @property
    def delivered(self) -> bool:
        """Whether the agent has the anchor."""
        return self._acknowledged == _COPIES

    def close(self) -> None:
        """Nothing is left to do."""

    def tick(self) -> bool:
        """Take the next step. True once the anchor is delivered."""
        listeners = self.get_subscriptions_info_by_topic(self.topic)
        self.found = self._agent in [(info.node_name, info.node_namespace) for info in listeners]
        if self.found and self._publisher.get_subscription_count():
            if self._sent == self._acknowledged:
                self._publisher.publish(self._message)
                self._sent += 1
            if self._publisher.wait_for_all_acked(_ACK_WAIT):
                self._acknowledged = self._sent
        return self.delivered
