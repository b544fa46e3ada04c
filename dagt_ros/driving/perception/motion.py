"""Finds the returns that move: those from places that earlier scans showed to be empty."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from dagt_ros.driving.perception.bins import bin_of
from dagt_ros.driving.perception.sweep import Sweep
from dagt_ros.driving.robot.motion_model import DELAYS

_NEWEST, _OLDEST = 0.45, 0.85  # the ages, in seconds, of the scans that are compared
_COMPARED = 3  # of them, spread over those ages. One missing return is no evidence of free space
_DEPTH = 0.07  # metres by which their beams must have gone past a return
_WIDTH = math.radians(3)  # and so must all the beams within this angle
_TURN_ERROR = 0.3  # the share of the robot's own turn since then that is added to that angle
_TRAVEL_ERROR = 0.1  # the share of its travel that is added to the depth
_GROUP_RADIUS = 0.1  # metres; a thing that moves shows several such returns this near each other
_GROUP_SIZE, _GROUP_SPAN = 3, 0.05  # their number, and the metres that they must span


class MotionDetector:
    """Keeps the recent scans."""

    def __init__(self) -> None:
        self._sweeps: deque[Sweep] = deque()

    def find(self, sweep: Sweep, points: np.ndarray) -> np.ndarray:
        """Take the newest scan, and give those of its `points` that move."""
        sweeps = self._sweeps
        while len(sweeps) > 1 and sweep.time - sweeps[0].time > _OLDEST:
            sweeps.popleft()
        old = [each for each in sweeps if sweep.time - each.time >= _NEWEST]
        sweeps.append(sweep)
        if not old or not len(points):
            return points[:0]
        old = [old[row] for row in set(np.linspace(0, len(old) - 1, _COMPARED).astype(int))]
        # The true delay is not known. The one that leaves most of the world standing is nearest.
        fewest = points
        for delay in range(len(DELAYS)):
            new = points
            for earlier in old:
                new = new[_was_empty(new, sweep, earlier, delay)] if len(new) else new
            fewest = min(fewest, _grouped(new), key=len)
            if not len(fewest):
                break
        return fewest


def _was_empty(points: np.ndarray, sweep: Sweep, earlier: Sweep, delay: int) -> np.ndarray:
    """Which of the points of `sweep` lie where the beams of `earlier` went past."""
    move = sweep.poses[delay].seen_from(earlier.poses[delay])
    offsets = move.position + move.facing * points - earlier.origin
    reached = earlier.nearest_within(_WIDTH + _TURN_ERROR * abs(move.heading))[bin_of(offsets)]
    return reached > np.abs(offsets) + _DEPTH + _TRAVEL_ERROR * abs(move.position)


def _grouped(points: np.ndarray) -> np.ndarray:
    """Leave out stray returns, such as those from an edge or a thin leg that comes into view."""
    distances = np.abs(points[:, None] - points)
    near = distances <= _GROUP_RADIUS
    spans = (distances * near).max(axis=1, initial=0.0)
    return points[(near.sum(axis=1) >= _GROUP_SIZE) & (spans >= _GROUP_SPAN)]
