"""Remembers the static obstacles that scans have shown, so that routes can go round them."""

from __future__ import annotations

import math

import numpy as np

from dagt_ros.driving.perception.bins import bin_of
from dagt_ros.driving.perception.sweep import Sweep
from dagt_ros.driving.robot.kinematics import Pose

_CELL = 0.05  # metres; one point is kept in each square of this side
_MOST_POINTS = 800  # the newest are kept
_SAME_SURFACE = 0.1  # metres; a beam that ends this near to a point has seen its place
_BEAM_ERROR = math.radians(1)
_MISSES = 5  # scans in a row with no return from a point's direction, after which it has gone
_STANDING_TIME = 30.0  # seconds for which the robot may stand, before it forgets what it cannot see


class ObstacleMemory:
    """`points` are in the shared frame. What the scanner sees now replaces what it saw there.

    A point that is hidden, or out of view, is kept while the robot drives, however long its detour.
    A robot that stands forgets it after a while, and so goes to look whether the way has opened.
    """

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Forget everything."""
        self.points = np.empty(0, complex)
        self._misses, self._stood = np.empty(0, int), np.empty(0)

    def update(self, sweep: Sweep, pose: Pose, found: np.ndarray, stood: float) -> None:
        """Take a scan.

        Args:
            sweep: The scan.
            pose: Where the robot took it.
            found: Its returns from unknown, static obstacles, in the shared frame.
            stood: Seconds for which the robot has stood since the scan before.
        """
        offsets = (self.points - pose.position) / pose.facing - sweep.origin
        distances, reached = np.abs(offsets), sweep.nearest_within(_BEAM_ERROR)[bin_of(offsets)]
        is_missing = np.isinf(reached) & (distances <= sweep.sure_range)
        is_seen = np.isfinite(reached) & (reached > 0) & (reached > distances - _SAME_SURFACE)
        misses, stood_for = np.where(is_missing, self._misses + 1, 0), self._stood + stood
        kept = ~is_seen & (misses < _MISSES) & (stood_for < _STANDING_TIME)

        points = np.concatenate([found, self.points[kept]])
        _, rows = np.unique(np.round(points / _CELL), return_index=True)
        rows = np.sort(rows)[:_MOST_POINTS]
        self.points = points[rows]
        self._misses = np.concatenate([np.zeros(len(found), int), misses[kept]])[rows]
        self._stood = np.concatenate([np.zeros(len(found)), stood_for[kept]])[rows]
