"""What a laser scanner shows, and how that limits a robot's speed."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.control.avoidance import Limit, surface_limit, surface_reach
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.obstacles import Obstacle

_SECTORS = 24  # round the robot; each is summed up by its nearest return
_WALKING_SPEED = 1.0  # metres a second at which something that moves may come on
_LOOK_BACK, _INTRUSION = 0.5, 0.07  # a return moves if, this long ago, beams went this far past it
_BEAMS_AROUND = np.arange(-2, 3)  # all of which must have gone past
_DELAYS = (0.0, 0.5, 1.0)  # of a scan behind the commands, as shares of `lag`
_TEAMMATE_ERROR = 0.1  # metres beyond a teammate's body, within which a return is taken to be it
_BEYOND_BLIND = 0.02  # metres by which things are kept outside the scanner's least range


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


class _Sweep(NamedTuple):
    """A scan, and the dead reckoning's poses for each of `_DELAYS`."""

    time: float
    scan: Scan
    poses: list[Pose]


class ScanGuard:
    """Keeps the latest scan in the frame of the dead reckoning, so a wrong pose cannot shift it.

    Returns from inside the robot's own disc are its own parts.
    """

    def __init__(self, drive: Drive, reckoning: MotionModel) -> None:
        self.fault = ""
        """What was wrong with the last scan, if anything."""
        self._drive, self._reckoning = drive, reckoning
        self._sweeps: deque[_Sweep] = deque()
        self._returns = self._moving = np.empty(0, complex)  # in the robot's frame, as it scanned
        self._seen = np.zeros(_SECTORS, bool)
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
        self._seen = np.bincount(_sector(beams[~np.isnan(distances)]), minlength=_SECTORS) > 0
        self._standoff = max(drive.standoff, abs(sensor.position) + scan.range_min + _BEYOND_BLIND)
        stopping = drive.scan_timeout + drive.lag + drive.max_speed / drive.max_acceleration
        hits = distances < 2 * self._standoff + (drive.max_speed + _WALKING_SPEED) * stopping
        points = sensor.position + beams[hits] * distances[hits]
        self._returns = points[(np.abs(points) > drive.radius) | (scan.ranges[hits] == -np.inf)]
        self._reckoning.advance(now)
        sweeps.append(_Sweep(now, scan, [self._reckoning.earlier(d * drive.lag) for d in _DELAYS]))
        while len(sweeps) > 2 and sweeps[1].time <= now - _LOOK_BACK:
            sweeps.popleft()
        # The true delay is not known. The one that leaves most of the world standing is nearest.
        self._moving = min(map(self._intruders, range(len(_DELAYS))), key=len)

    def covers(self, direction: complex) -> bool:
        """Whether the scanner sees what lies in this direction, which is in the robot's frame."""
        middle = int(_sector(np.array([direction]))[0])
        return bool(self._seen[[middle - 1, middle, (middle + 1) % _SECTORS]].all())

    def limits(self, ahead: Pose) -> list[Limit]:
        """The limits for a robot whose dead reckoning is at `ahead` in the shared frame."""
        drive, found = self._drive, []
        for offsets in self._offsets(self._returns, ahead):
            gaps = np.abs(offsets) - self._standoff
            order = np.argsort(gaps)
            order = order[gaps[order] < surface_reach(drive)]
            for row in order[np.unique(_sector(offsets[order]), return_index=True)[1]].tolist():
                normal = cmath.rect(1, cmath.phase(offsets[row]))
                found.append(surface_limit(normal, gaps[row], drive))
        return found

    def top_speed(self, ahead: Pose, others: Sequence[Obstacle], now: float) -> float:
        """The speed from which the robot is at rest before anything that moves can reach it."""
        drive, nearest = self._drive, math.inf
        for offsets in self._offsets(self._moving, ahead) if len(self._moving) else ():
            for other in others:  # a teammate that is where it says keeps to its own half
                body = other.touch - drive.radius + _TEAMMATE_ERROR
                center, radius = other.disc
                body += radius + abs(other.velocity) * drive.lag
                offsets = offsets[np.abs(offsets + ahead.position - center) > body]
            nearest = np.abs(offsets).min(initial=nearest)
        delay = drive.lag + drive.period + now - self._sweeps[-1].time
        gap = max(nearest - self._standoff - _WALKING_SPEED * delay, 0.0)
        # Braking from v takes v / a, in which the gap closes by (walking speed + v / 2) · v / a.
        return math.sqrt(_WALKING_SPEED**2 + 2 * drive.max_acceleration * gap) - _WALKING_SPEED

    def _offsets(self, points: np.ndarray, ahead: Pose) -> list[np.ndarray]:
        """From `ahead` to these returns, if the scan's delay was the least, and if the most."""
        poses = self._sweeps[-1].poses
        origins = (
            ahead.compose(then.seen_from(self._reckoning.pose))
            for then in dict.fromkeys((poses[0], poses[-1]))
        )
        return [origin.position + origin.facing * points - ahead.position for origin in origins]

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
    return "it has no measurement in it." * bool(np.isnan(scan.ranges).all())


def _sector(directions: np.ndarray) -> np.ndarray:
    return np.round(np.angle(directions) / math.tau * _SECTORS).astype(int) % _SECTORS
