"""The pose topics of the teammates whose drivers are silent."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

from rclpy.node import Node

from dagt_ros.driving.localization.sources import POSE_SOURCES
from dagt_ros.driving.localization.sources.source import Input, PoseSource, Reading
from dagt_ros.nodes.driver.pose_feed import PoseFeed
from dagt_ros.scenario.bases import start_pose
from dagt_ros.scenario.model import Scenario


class TeammatePoses:
    """Calls `take` with a teammate's name, its position, and whether its sensor is absolute."""

    def __init__(
        self, node: Node, scenario: Scenario, take: Callable[[str, complex, bool], None]
    ) -> None:
        self._node, self._scenario, self._take = node, scenario, take
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._feeds: dict[str, PoseFeed] = {}

    def follow(self, names: Collection[str]) -> None:
        """Listen to the sensors of these teammates, and of no others. Call it again and again."""
        for name in self._feeds.keys() - set(names):
            self._feeds.pop(name).close()
        for name in set(names) - self._feeds.keys():
            robot = self._robots[name]
            drive = self._scenario.drive_of(robot)
            sensor = POSE_SOURCES[drive.pose_source](start_pose(robot), drive)
            if sensor.stateless:
                take = partial(self._on_reading, name, sensor)
                feed = PoseFeed(self._node, self._scenario, robot, sensor.inputs[0], take)
                self._feeds[name] = feed
        for feed in self._feeds.values():
            feed.connect()

    def _on_reading(
        self, name: str, sensor: PoseSource, source: Input, reading: Reading | None
    ) -> None:
        if reading is not None and (located := sensor.locate(source, reading)):
            self._take(name, located.pose.position, source.shared)
