"""How far a robot has promised to drive at most, and so how fast it may go."""

from __future__ import annotations

import math
from collections import deque

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import stopping_speed

PARKED_PERIOD = 0.3
"""Seconds between a parked robot's beacons while any teammate moves, or may need an answer."""

IDLE_PERIOD = 0.5
"""The same while the whole team is parked."""

_ROUND_TRIP = 3  # command periods that a claim and its grant may take without slowing a robot
_SAME_STAMP = 1e-7  # stamps go through a sum with the time of birth


def full_claim(drive: Drive, slowest_period: float) -> float:
    """The claim that keeps a robot at top speed from one parked teammate's beacon to the next."""
    wait = _blind_time(drive) + PARKED_PERIOD + _ROUND_TRIP * slowest_period
    return drive.max_speed * wait + drive.braking_distance(drive.max_speed)


def _blind_time(drive: Drive) -> float:
    """For how long a command holds if the driver dies just after it."""
    return max(drive.command_timeout, drive.period)


class Claims:
    """The length of path at which each beacon that was sent has promised to end.

    A teammate goes by the newest beacon that it has heard, which may be any since the one that it
    was seen to grant. So the robot keeps to the least of those promises.
    """

    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self._ends: deque[tuple[float, float]] = deque()  # stamps and ends, both rising
        self._spent = -math.inf  # the newest stamp whose promise is used up

    def promise(self, stamp: float, travelled: float, claim: float) -> None:
        """Note a beacon that claims `claim` beyond a path of length `travelled`."""
        ends = self._ends
        while ends and ends[-1][1] >= travelled + claim:
            ends.pop()
        ends.append((stamp, travelled + claim))
        while ends and ends[0][1] <= travelled:
            self._spent = ends.popleft()[0]

    def top_speed(self, granted: float | None, travelled: float) -> float:
        """The speed from which the base stops within the `granted` claim, even if we die."""
        if granted is None or granted - _SAME_STAMP <= self._spent:
            return 0.0
        ends = self._ends
        end = next((end for stamp, end in ends if stamp >= granted - _SAME_STAMP), None)
        if end is None:  # nobody else has to grant, so the newest promise binds
            end = ends[-1][1] if ends else travelled
        drive = self._drive
        return stopping_speed(end - travelled, drive.max_acceleration, _blind_time(drive))
