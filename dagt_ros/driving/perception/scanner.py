"""From a robot's laser scans to what stands and what moves around it."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.perception.scan import SECTORS, Scan, mounting, sector_of
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import DELAYS, MotionModel

WALKING_SPEED = 1.0
"""Metres a second at which something that moves may come on."""

_LOOK_BACK, _INTRUSION = 0.5, 0.07  # a return moves if, this long ago, beams went this far past it
_BEAMS_AROUND = np.arange(-2, 3)  # all of which must have gone past
_BEYOND_BLIND = 0.02  # metres by which things are kept outside the scanner's least range


class ScanView(NamedTuple):
    """What the latest scan shows, from the robot's predicted position.

    Attributes:
        origin: That position.
        returns: The offsets to the near returns, along the shared frame's axes. There is one array
            for the least delay that the scan may have, and one for the most.
        moving: Those of the offsets whose returns move.
        standoff: The distance that the robot's centre keeps from a return.
        age: Seconds since the scan came.
        seen: For each sector round the robot, whether the scanner sees into it.
    """

    origin: complex
    returns: list[np.ndarray]
    moving: np.ndarray
    standoff: float
    age: float
    seen: np.ndarray

    def covers(self, direction: complex) -> bool:
        """Whether the scanner sees what lies in this direction, which is in the robot's frame."""
        middle = int(sector_of(np.array([direction]))[0])
        return bool(self.seen[[middle - 1, middle, (middle + 1) % SECTORS]].all())


class _Sweep(NamedTuple):
    """A scan, and the motion model's `delayed_poses` when it came, the newest first."""

    time: float
    scan: Scan
    poses: list[Pose]


class Scanner:
    """Keeps the latest scan in the motion model's frame, so a wrong pose cannot shift it.

    Returns from inside the robot's own disc are its own parts. `model` is only read, and must have
    advanced to the time of each call.
    """

    def __init__(self, drive: Drive, model: MotionModel) -> None:
        self.fault = ""
        """What was wrong with the last scan, if anything."""
        self._drive, self._model = drive, model
        self._sweeps: deque[_Sweep] = deque()
        self._returns = self._moving = np.empty(0, complex)  # in the robot's frame, as it scanned
        self._seen = np.zeros(SECTORS, bool)
        self._standoff = drive.standoff

    def is_fresh(self, now: float) -> bool:
        """Whether there is a usable scan that is young enough to drive by."""
        if self.fault or not self._sweeps:
            return False
        return now - self._sweeps[-1].time <= self._drive.scan_timeout

    def take(self, scan: Scan, now: float) -> None:
        """Take a scan that has just come."""
        self.fault = _fault_of(scan)
        if self.fault:
            return
        drive, sweeps, distances = self._drive, self._sweeps, scan.distances()
        sensor, sense = mounting(drive)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(distances))
        beams = sensor.facing * np.exp(1j * sense * angles)
        self._seen = np.bincount(sector_of(beams[~np.isnan(distances)]), minlength=SECTORS) > 0
        self._standoff = max(drive.standoff, abs(sensor.position) + scan.range_min + _BEYOND_BLIND)
        stopping = drive.scan_timeout + drive.lag + drive.max_speed / drive.max_acceleration
        hits = distances < 2 * self._standoff + (drive.max_speed + WALKING_SPEED) * stopping
        points = sensor.position + beams[hits] * distances[hits]
        self._returns = points[(np.abs(points) > drive.radius) | (scan.ranges[hits] == -np.inf)]
        sweeps.append(_Sweep(now, scan, self._model.delayed_poses()[::-1]))
        while len(sweeps) > 2 and sweeps[1].time <= now - _LOOK_BACK:
            sweeps.popleft()
        # The true delay is not known. The one that leaves most of the world standing is nearest.
        self._moving = min(map(self._intruders, range(len(DELAYS))), key=len)

    def view(self, predicted: Pose, now: float) -> ScanView | None:
        """The latest scan as a robot at `predicted` sees it, or None if it is not fresh."""
        if not self.is_fresh(now):
            return None
        return ScanView(
            predicted.position,
            self._offsets(self._returns, predicted),
            np.concatenate(self._offsets(self._moving, predicted)),
            self._standoff,
            now - self._sweeps[-1].time,
            self._seen,
        )

    def _offsets(self, points: np.ndarray, predicted: Pose) -> list[np.ndarray]:
        """From `predicted` to these returns, if the scan's delay was the least, and if the most."""
        poses = self._sweeps[-1].poses
        origins = (
            predicted.compose(then.seen_from(self._model.pose))
            for then in dict.fromkeys((poses[0], poses[-1]))
        )
        return [each.position + each.facing * points - predicted.position for each in origins]

    def _intruders(self, delay: int) -> np.ndarray:
        """The returns from places that the oldest scan showed to be empty."""
        (_, scan, before), (_, _, after) = self._sweeps[0], self._sweeps[-1]
        sensor, sense = mounting(self._drive)
        origin = after[delay].seen_from(before[delay].compose(sensor))
        points, count = origin.position + origin.facing * self._returns, len(scan.ranges)
        turns = (sense * np.angle(points) - scan.angle_min) * np.sign(scan.angle_increment)
        rows = np.round(turns % math.tau / abs(scan.angle_increment)).astype(int)
        reached = np.fmin.reduce(scan.distances()[(rows[:, None] + _BEAMS_AROUND) % count], axis=1)
        return self._returns[(rows <= count) & (reached > np.abs(points) + _INTRUSION)]


def _fault_of(scan: Scan) -> str:
    angles = math.isfinite(scan.angle_min) and 1e-6 < abs(scan.angle_increment) < math.tau
    if not (angles and 0 <= scan.range_min < scan.range_max):
        return "its angles or its range limits make no sense."
    return "it has no measurement in it." if np.isnan(scan.ranges).all() else ""
