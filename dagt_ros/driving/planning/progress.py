"""Notices that a robot is getting nowhere."""

from __future__ import annotations

import math

from dagt_ros.driving.robot.drive import Drive

_STEP = 0.5  # the least change that counts, in radii of the robot


class ProgressChecker:
    """Progress is a `place` that has moved, or a `remaining` distance that has shrunk."""

    def __init__(self, drive: Drive) -> None:
        self._step = _STEP * drive.radius
        self._place: complex | None = None
        self._remaining = self._since = math.inf

    def reset(self) -> None:
        """Begin again at the next call, as when the robot has stood for some other reason."""
        self._place = None

    def stalled_for(self, place: complex, now: float, remaining: float = 0.0) -> float:
        """Take the newest values, and give the seconds since there was last progress."""
        has_moved = self._place is None or abs(place - self._place) > self._step
        if has_moved or remaining < self._remaining - self._step:
            self._place, self._remaining, self._since = place, remaining, now
        return now - self._since
