"""A robot's laser scans, on their topic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from dagt_ros.driving.perception.scan import Scan
from dagt_ros.nodes.common.base_topics import NEWEST_QOS, stamp_of, type_name
from dagt_ros.nodes.driver.scan_mounting import ScanMounting
from dagt_ros.scenario.bases import base_topic
from dagt_ros.scenario.model import Robot, Scenario


class ScanFeed:
    """Calls `take` with each scan. As with poses, one that repeats the last stamp is no news."""

    def __init__(
        self, node: Node, scenario: Scenario, robot: Robot, take: Callable[[Scan], None]
    ) -> None:
        self._node, self._take, self._stamp = node, take, 0.0
        self._timeout = scenario.drive_of(robot).scan_timeout
        is_given = scenario.drive_of(robot).has_mounting
        self._mounting = None if is_given else ScanMounting(node, scenario, robot)
        name = base_topic(scenario, robot, "scan")
        subscription = node.create_subscription(LaserScan, name, self._on_message, NEWEST_QOS)
        self.topic: str = subscription.topic_name

    def why_no_scan(self) -> str:
        """The likely cause of the silence."""
        types = {info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)}
        if type_name(LaserScan) not in types:
            return f"nothing publishes it as {type_name(LaserScan)}. Check topics.scan."
        if self._mounting and self._mounting.fault:
            return self._mounting.fault
        return (
            f"there has been no new scan for {self._timeout:g} s. Check the scanner and the "
            "network, or raise drive.scan_timeout."
        )

    def _on_message(self, message: LaserScan) -> None:
        stamp, self._stamp = self._stamp, stamp_of(message)
        if stamp == self._stamp != 0:
            return
        mounting = self._mounting.of(message.header.frame_id) if self._mounting else None
        if self._mounting and mounting is None:
            return
        limits = message.range_min, message.range_max
        ranges = np.array(message.ranges, dtype=float)
        self._take(Scan(message.angle_min, message.angle_increment, *limits, ranges, mounting))
