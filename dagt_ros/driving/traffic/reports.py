"""What a driver tells its teammates of itself."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from dagt_ros.driving.robot.kinematics import Pose


class DriverState(IntEnum):
    """What a driver is doing. The numbers go on the wire."""

    STARTING = 0
    DRIVING = 1
    ARRIVED = 2
    BLOCKED = 3
    STOPPED = 4
    NO_POSE = 5
    NO_TARGET = 6
    CUT_OFF = 7
    DUPLICATE = 8
    NO_CLOCK = 9
    OFF = 10
    BAD_POSE = 11
    MISMATCH = 12
    NO_BASE = 13
    NO_SCAN = 14

    @property
    def label(self) -> str:
        """The name that logs and diagnostics show."""
        return self.name.lower()


AT_WORK = (DriverState.DRIVING, DriverState.ARRIVED, DriverState.BLOCKED)
"""The states of a driver that nothing holds."""


class PoseFault(IntEnum):
    """Why a pose is not trusted. The numbers go on the wire."""

    NONE = 0
    FROZEN = 1
    OFF_COURSE = 2
    JUMPED = 3
    TILTED = 4
    CARRIED = 5
    FAR_OUT = 6
    OFF_START = 7
    Y_UP = 8
    RESTARTED = 9
    LOST_BEFORE = 10


class YieldRequest(NamedTuple):
    """A path that a robot asks the others to clear. The lowest `priority`, then `depth`, is first.

    A robot that must ask in turn, to clear that path, keeps the priority and adds one to the depth.
    """

    priority: int
    depth: int
    path: tuple[complex, ...]


class DriverReport(NamedTuple):
    """One robot, in the shared frame.

    Attributes:
        state: What its driver is doing.
        pose: The last pose that was trusted, or None if there has been none.
        predicted: Where the commands already sent will take the robot.
        velocity: Its velocity there.
        target: Where it is going.
        located: Whether `pose` has passed the checks of a first pose, so teammates can go by it.
        uncertainty: How far the robot may really be from these positions.
        lease: The length of path that it asks to drive beyond `predicted`.
        fault: Why its sensor's newer poses are not trusted.
        request: The path that it asks to have cleared.
    """

    state: DriverState
    pose: Pose | None = None
    predicted: complex = 0j
    velocity: complex = 0j
    target: complex | None = None
    located: bool = False
    uncertainty: float = 0.0
    lease: float = 0.0
    fault: PoseFault = PoseFault.NONE
    request: YieldRequest | None = None
