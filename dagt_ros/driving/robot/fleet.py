"""What every driver knows beforehand: each robot's start and base, and the room."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from dagt_ros.core.errors import InputError
from dagt_ros.driving.robot.drive import Drive, require_timing
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.world.keep_in import KeepIn
from dagt_ros.world.room import Room, walls_of

_ROUNDING = 1e-9


class Member(NamedTuple):
    """One robot. Its path stays in `keep_in` if it can, and with `scans` it has a laser scanner."""

    name: str
    start: Pose
    drive: Drive
    keep_in: KeepIn = KeepIn()
    scans: bool = False


@dataclass(frozen=True)
class Fleet:
    """The robots in the scenario's order, and the room that they are told of."""

    members: Sequence[Member]
    room: Room = field(default_factory=Room)

    @property
    def names(self) -> list[str]:
        """The robots' names."""
        return [member.name for member in self.members]


def require_drivable(fleet: Fleet) -> None:
    """Raise `InputError` unless the robots can safely set off from their starts."""
    for one, other in combinations(fleet.members, 2):
        distance = abs(one.start.position - other.start.position)
        touch = one.drive.radius + other.drive.radius
        if distance < touch - _ROUNDING:
            raise InputError(
                f"start: {one.name} and {other.name} are {distance:.3g} m apart, so robots of "
                f"drive.radius {one.drive.radius:g} and {other.drive.radius:g} overlap. Move them "
                f"at least {touch:g} m apart, or lower drive.radius."
            )
    walls = walls_of(fleet.room)
    for name, start, drive, *_ in fleet.members:
        try:
            require_timing(drive)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        if walls.clearance(start.position) < drive.radius - _ROUNDING:
            raise InputError(
                f"start: {name}, of drive.radius {drive.radius:g}, is not clear of the obstacles "
                "and inside the arena. Move it, or them."
            )
