"""A robot never moves where its scanner has not shown that it can see. It turns to look first."""

from __future__ import annotations

import math

import numpy as np

from dagt_ros.driving.perception.scanner import ScanView
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.world.geometry import wrap

_TURN_RATE = 1.0  # radians a second; slow enough for a small object to show in every sector
_LONGEST_LOOK = 1.1 * math.tau
_AHEAD = 1 + 0j


def sees_ahead(scan: ScanView) -> bool:
    """Whether the robot may drive forward, as far as its scanner's own state goes."""
    return scan.covers(_AHEAD) and not scan.needs_turn


class LookAround:
    """Turns the robot until its scanner has shown a return straight ahead.

    If a whole turn shows none, that part of the scanner is blind, and `has_failed` is set.
    """

    def __init__(self, drive: Drive) -> None:
        self._rate = min(_TURN_RATE, drive.max_turn_rate)
        self.reset()

    def reset(self) -> None:
        """End the look. The next one may take a whole turn again."""
        self.has_failed = False
        self._heading: float | None = None
        self._turned, self._side = 0.0, 1.0

    def command(self, scan: ScanView, pose: Pose) -> Command:
        """Go on with the look. It begins towards the return that takes the least turn."""
        if self._heading is None:
            bearings = np.angle(scan.returns[0] / pose.facing)
            self._side = math.copysign(1, min(bearings, key=abs, default=1))
        else:
            self._turned += wrap(pose.heading - self._heading)
        self._heading = pose.heading
        self.has_failed |= abs(self._turned) > _LONGEST_LOOK
        return STILL if self.has_failed else Command(0j, self._side * self._rate)
