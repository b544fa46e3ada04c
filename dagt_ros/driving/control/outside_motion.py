"""Notices that a parked robot is being pushed or teleoperated."""

from __future__ import annotations

import math
from collections import deque

from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.robot.kinematics import Pose

_WINDOW = 0.3  # seconds; a slower drift than `_MOVED` in this time is simply corrected
_MOVED = 0.01  # metres at the robot's rim
_SIGMAS = 8.0  # standard deviations of the position, which are added to that
_LEFT_ALONE = 2.0  # seconds without such motion, after which it is over


class OutsideMotion:
    """Watches a robot of this radius, from the moment at which it has parked."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._recent: deque[tuple[float, Pose]] = deque()
        self._moved_at = -math.inf

    def is_under_way(self, own: PoseEstimate, now: float) -> bool:
        """Take the newest pose, and say whether something else is moving the robot."""
        recent = self._recent
        recent.append((now, own.pose))
        while now - recent[0][0] > _WINDOW:
            recent.popleft()
        moved = own.pose.seen_from(recent[0][1])
        if abs(moved.position) + abs(moved.heading) * self._radius > _MOVED + _SIGMAS * own.sigma:
            self._moved_at = now
        return now - self._moved_at <= _LEFT_ALONE
