"""A scan in the robot's own frame, resampled so that any scanner's can be compared."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from dagt_ros.driving.perception.bins import BIN_DIRECTIONS, BINS, bin_of
from dagt_ros.driving.perception.scan import Scan
from dagt_ros.driving.robot.kinematics import Pose

_SURE_SHARE, _SURE_MOST = 0.8, 6.0  # of `range_max`, and in metres, as some overstate it


class Beams(NamedTuple):
    """A scan's beams in the robot's frame.

    Attributes:
        origin: The scanner's position.
        directions: The unit vector along each beam.
        distances: How far each went, or +inf with no return.
        too_near: Whether each met something too near to measure.
        increment: The angle from one beam to the next, positive if they run anticlockwise.
    """

    origin: complex
    directions: np.ndarray
    distances: np.ndarray
    too_near: np.ndarray
    increment: float

    @classmethod
    def of(cls, scan: Scan, sensor: Pose, sense: int) -> Beams:
        """The beams of a scanner with this `mounting`."""
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        directions = sensor.facing * np.exp(1j * sense * angles)
        too_near, increment = scan.ranges == -np.inf, sense * scan.angle_increment
        return cls(sensor.position, directions, scan.distances(), too_near, increment)


class Sweep(NamedTuple):
    """What one scan shows.

    Attributes:
        time: When it came.
        poses: The motion model's `delayed_poses` then.
        origin: The scanner's position on the robot.
        points: The returns, other than those from the robot's own parts.
        ranges: For each bin, the distance to its nearest return. It is +inf with no return, and 0
            if the scanner cannot see that way.
        sure_range: The distance within which a sound scanner sees an ordinary wall.
    """

    time: float
    poses: Sequence[Pose]
    origin: complex
    points: np.ndarray
    ranges: np.ndarray
    sure_range: float

    @classmethod
    def of(
        cls, beams: Beams, own: np.ndarray, range_max: float, poses: Sequence[Pose], now: float
    ) -> Sweep:
        """`own` says which beams end on the robot's own parts."""
        distances = np.where(own, 0.0, beams.distances)
        # A bin takes the beam nearest to its middle, in case it holds none, and all that it holds.
        step = abs(beams.increment)
        turns = np.sign(beams.increment) * np.angle(BIN_DIRECTIONS / beams.directions[0])
        nearest = ((turns + step / 2) % math.tau / step).astype(int)
        ranges = np.where(nearest < len(distances), distances.take(nearest, mode="clip"), 0.0)
        np.minimum.at(ranges, bin_of(beams.directions), distances)
        hits = np.isfinite(distances) & ~own
        points = beams.origin + beams.directions[hits] * distances[hits]
        return cls(
            now, poses, beams.origin, points, ranges, min(_SURE_SHARE * range_max, _SURE_MOST)
        )

    @property
    def has_return(self) -> np.ndarray:
        """For each bin, whether it holds a return."""
        return (self.ranges > 0) & (self.ranges < np.inf)

    def nearest_within(self, angle: float) -> np.ndarray:
        """For each bin, the least of the `ranges` within `angle` of it."""
        size = 2 * min(round(angle / math.tau * BINS), BINS // 2 - 1) + 1
        return minimum_filter1d(self.ranges, size, mode="wrap")
