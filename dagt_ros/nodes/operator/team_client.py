"""A node that hears every driver's beacons, and can add to the team's stop."""

from __future__ import annotations

import os
from collections.abc import Collection
from time import monotonic
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from dagt_ros.core.messages import Floats, Malformed
from dagt_ros.driving.traffic.beacons import Beacon, decode_halt, encode_halt
from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.driving.traffic.stop_latch import StopLatch
from dagt_ros.nodes.common import floats, qos, traffic
from dagt_ros.scenario.model import Scenario
from dagt_ros.scenario.names import team_namespace, team_topic

DISCOVERY_TIME = 3.0
"""Seconds after the last node was first heard, before the others are taken to be absent."""


class TeamClient(Node):
    """Speaks on `/dagt/halt`, as drivers do.

    The services would reach one driver only. A call to them also has to be repeated when its answer
    is lost, and a repeated resume could cancel a stop that came in between.

    Attributes:
        beacons: The newest beacon of each driver that is running.
        latch: The stops that the drivers have told of.
        halt_messages: How many messages that is based on.
        has_other_robots: Whether a driver's scenario has more robots than ours.
    """

    def __init__(self, name: str, scenario: Scenario, **options: Any) -> None:
        super().__init__(f"{name}_{os.getpid()}", namespace=team_namespace(scenario), **options)
        self.beacons: dict[str, Beacon] = {}
        self.latch, self.halt_messages = StopLatch(), 0
        self.has_other_robots = False
        self._scenario, self._topic = scenario, team_topic(scenario, "halt")
        self._discovered_at = monotonic()
        traffic.listen(self, scenario, self.on_beacon)
        floats.subscribe(self, self._topic, qos.halt(len(scenario.robots)), self._on_halt)

    def close(self) -> None:
        """Nothing is left to do."""

    def on_beacon(self, name: str, beacon: Beacon) -> None:
        """Take a driver's beacon."""
        self.has_other_robots |= len(beacon.acknowledgements) > len(self._scenario.robots)
        if beacon.report.state is DriverState.OFF:
            self.beacons.pop(name, None)
            return
        if name not in self.beacons:
            self._discovered_at = monotonic()
        self.beacons[name] = beacon

    def has_discovered_team(self) -> bool:
        """Whether every driver has been heard, or some have and no more are appearing."""
        is_whole = len(self.beacons) == len(self._scenario.robots)
        is_quiet = monotonic() - self._discovered_at > DISCOVERY_TIME
        return is_whole or (bool(self.beacons) and is_quiet)

    def send(self, stops: Collection[int], resumed: Collection[int]) -> None:
        """Tell every driver of these tokens, including those that are discovered later."""
        publisher = self.create_publisher(Float64MultiArray, self._topic, qos.LATCHED)
        publisher.publish(floats.pack(encode_halt(stops, resumed)))

    def _on_halt(self, data: Floats) -> None:
        try:
            self.latch.merge(*decode_halt(data))
        except Malformed:
            return  # the drivers warn of it
        self.halt_messages += 1
