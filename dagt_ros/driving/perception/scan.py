"""One laser scan, and the scanner's place on the robot."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose

SECTORS = 24
"""The number of equal sectors round a robot. The first is centred straight ahead."""


class Scan(NamedTuple):
    """The fields of a `LaserScan`."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: np.ndarray

    def distances(self) -> np.ndarray:
        """How far each beam went: infinite with no return, and NaN with no measurement.

        Ranges follow REP 117, in which −inf is too near to measure. Many scanners give 0, or more
        than `range_max`, for no return.
        """
        ranges = np.where(self.ranges == -np.inf, max(self.range_min, 1e-3), self.ranges)
        return np.where((ranges <= 0) | (ranges > self.range_max), np.inf, ranges)


def mounting(drive: Drive) -> tuple[Pose, int]:
    """The scanner's pose on the robot, and 1 if its angles run anticlockwise or else −1."""
    sensor = Pose(complex(drive.scan_x, drive.scan_y), drive.scan_yaw)
    return sensor, -1 if drive.scan_inverted else 1


def sector_of(directions: np.ndarray) -> np.ndarray:
    """The sector that holds each direction."""
    return np.round(np.angle(directions) / math.tau * SECTORS).astype(int) % SECTORS
