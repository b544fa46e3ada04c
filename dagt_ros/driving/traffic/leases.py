"""Leases: how far a robot may drive before it must hear from its teammates again.

Each beacon asks for a lease, which is a length of path. A teammate grants it by acknowledging that
beacon, and keeps clear of all that the robot can reach within it.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import stopping_speed

LEASE_TIME = 3.0
"""Seconds for which a lease lasts, from when the beacon that asked for it was sent."""

PARKED_PERIOD = 0.3
"""Seconds between a parked robot's beacons while any teammate moves, or may need an answer."""

IDLE_PERIOD = 0.5
"""The same while the whole team is parked."""

_ROUND_TRIP = 3  # command periods that a request and its answer may take without slowing a robot
_SAME_STAMP = 1e-7  # seconds; a stamp is rounded when the driver's start time is added to it


def full_lease(drive: Drive, slowest_period: float) -> float:
    """The lease that keeps a robot at top speed from one parked teammate's beacon to the next."""
    wait = _command_life(drive) + PARKED_PERIOD + _ROUND_TRIP * slowest_period
    return drive.max_speed * wait + drive.braking_distance(drive.max_speed)


def _command_life(drive: Drive) -> float:
    """For how long a base obeys a command, if the driver dies just after sending it."""
    return max(drive.command_timeout, drive.period)


class _Lease(NamedTuple):
    """The stamp of the beacon that asked for it, and the odometer reading at which it ends."""

    stamp: float
    end: float


class Leases:
    """The leases that this robot has asked for.

    A teammate goes by the newest beacon that it has heard, which may be any since the one that it
    has acknowledged. So the robot keeps to whichever of those leases ends first.
    """

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self._leases: deque[_Lease] = deque()  # stamps and ends both rise
        self._used_up = -math.inf  # the newest stamp whose lease has been driven to its end

    def add(self, stamp: float, travelled: float, lease: float) -> None:
        """Note a beacon that asks for `lease`, sent after a path of length `travelled`."""
        leases = self._leases
        while leases and leases[-1].end >= travelled + lease:
            leases.pop()
        leases.append(_Lease(stamp, travelled + lease))
        while leases and leases[0].end <= travelled:
            self._used_up = leases.popleft().stamp

    def speed_limit(self, granted: float | None, travelled: float) -> float:
        """The speed from which the base stops within its lease, even if the driver dies.

        `granted` is the stamp of the newest beacon that every teammate has acknowledged.
        """
        if granted is None or granted - _SAME_STAMP <= self._used_up:
            return 0.0
        leases, drive = self._leases, self._drive
        end = next((each.end for each in leases if each.stamp >= granted - _SAME_STAMP), None)
        if end is None:  # there is no teammate to wait for, so the newest lease holds
            end = leases[-1].end if leases else travelled
        return stopping_speed(end - travelled, drive.max_acceleration, _command_life(drive))
