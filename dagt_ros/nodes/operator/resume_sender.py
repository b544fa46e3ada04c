"""Resumes the team, and knows which drivers have gone on."""

from __future__ import annotations

import math
from time import monotonic
from typing import Any

from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.nodes.operator.team_client import TeamClient
from dagt_ros.scenario.model import Scenario

_STILL_HELD = (DriverState.STOPPED, DriverState.BAD_POSE, DriverState.CUT_OFF, DriverState.MISMATCH)
_SETTLING_TIME = 2.0  # seconds, in which a pose that is still wrong fails its first checks again


class ResumeSender(TeamClient):
    """Sends one resume, for the stops and the problems that the drivers have reported by then."""

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__("resume", scenario, **options)
        self._tokens: dict[str, int] = {}  # of the drivers, when the resume was sent
        self._had_bad_pose = False
        self._confirmed_at = math.inf

    @property
    def has_sent(self) -> bool:
        """Whether the resume has gone out."""
        return bool(self._tokens)

    def confirmed(self) -> set[str]:
        """The robots whose drivers have taken the resume, and are held no longer."""
        return {
            name
            for name, beacon in self.beacons.items()
            if beacon.token != self._tokens.get(name, beacon.token)
            and beacon.report.state not in _STILL_HELD
        }

    def is_confirmed(self) -> bool:
        """Whether every driver that is heard has confirmed, and has not been held again."""
        settling_time = _SETTLING_TIME if self._had_bad_pose else 0.0
        return monotonic() - self._confirmed_at >= settling_time

    def tick(self) -> bool:
        """Take the next step. True once the resume is confirmed."""
        knows_every_stop = self.halt_messages >= len(self.beacons)
        if not self.has_sent and self.has_discovered_team() and knows_every_stop:
            self._send_resume()
        is_whole = self.beacons and self.confirmed() == self.beacons.keys()
        self._confirmed_at = min(self._confirmed_at, monotonic()) if is_whole else math.inf
        return self.is_confirmed()

    def _send_resume(self) -> None:
        self._tokens = {name: beacon.token for name, beacon in self.beacons.items()}
        self._had_bad_pose = any(beacon.report.fault for beacon in self.beacons.values())
        self.send((), [*sorted(self.latch.stops), *self._tokens.values()])
