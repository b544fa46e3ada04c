"""Stops the team, and knows which drivers have obeyed."""

from __future__ import annotations

import secrets
from typing import Any

from dagt_ros.driving.traffic.beacons import Beacon
from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.nodes.operator.team_client import TeamClient
from dagt_ros.scenario.model import Scenario


class StopSender(TeamClient):
    """Sends the stop at once. `confirmed` has the robots whose drivers have reported `stopped`."""

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__("stop", scenario, **options)
        self.confirmed: set[str] = set()
        self._with_nav2 = {r.name for r in scenario.robots if scenario.drive_of(r).has_nav2}
        self._token = secrets.randbits(48)
        self.send([self._token], ())

    def on_beacon(self, name: str, beacon: Beacon) -> None:
        super().on_beacon(name, beacon)
        report = beacon.report
        # Until a driver repeats our token, `stopped` may be of a stop that is being resumed.
        is_stopped = report.state is DriverState.STOPPED and self._token in self.latch.stops
        has_active_goal = name in self._with_nav2 and report.lease > 0
        if is_stopped and not has_active_goal:
            self.confirmed.add(name)

    def is_done(self) -> bool:
        """Whether every driver has confirmed."""
        return len(self.confirmed) == len(self._scenario.robots)
