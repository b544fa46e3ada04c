"""Tells the robot's own posts and masts from obstacles."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from dagt_ros.driving.perception.bins import BINS, bin_of, bins_holding
from dagt_ros.driving.perception.sweep import Beams

_PROVING_TURN = math.radians(20)
_FLICKER = 2  # bins by which the edge of a part may shift from scan to scan


class OwnParts:
    """A return from inside the robot's radius is its own part.

    A beam that is too near to measure may also end just outside. Its cause is taken for a part if
    it has been in the same direction since the first scan, while the robot has turned.
    """

    def __init__(self, radius: float) -> None:
        self.is_unsure = False
        """Whether there is something too near to measure that a turn would settle."""
        self._radius = radius
        self._always_near = np.ones(BINS, bool)
        self._first_heading: float | None = None
        self._has_turned = False

    def find(self, beams: Beams, heading: float) -> np.ndarray:
        """Which beams end on the robot. `heading` is the robot's, in any fixed frame."""
        if self._first_heading is None:
            self._first_heading = heading
        self._has_turned |= abs(heading - self._first_heading) >= _PROVING_TURN
        near = bins_holding(beams.directions[beams.too_near])
        self._always_near &= maximum_filter1d(near, 2 * _FLICKER + 1, mode="wrap")
        reach = np.minimum(beams.distances, abs(beams.origin) + 2 * self._radius)  # so it is finite
        inside = np.abs(beams.origin + beams.directions * reach) <= self._radius
        fixed = beams.too_near & self._always_near[bin_of(beams.directions)]
        self.is_unsure = not self._has_turned and bool((fixed & ~inside).any())
        return inside | fixed if self._has_turned else inside
