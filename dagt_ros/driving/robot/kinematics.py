"""Poses, velocity commands, and how one moves the other. Vectors are complex numbers, x + iy."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.world.geometry import clamp, shorten, wrap


def stopping_speed(distance: float, deceleration: float, delay: float) -> float:
    """The v for which v · delay + v² / (2 · deceleration) = distance."""
    shed = deceleration * delay
    return math.sqrt(shed * shed + 2 * deceleration * max(distance, 0.0)) - shed


class Command(NamedTuple):
    """A velocity in the robot's own frame (forward + i·left), and a turn rate."""

    velocity: complex = 0j
    turn: float = 0.0

    def towards(self, wanted: Command, drive: Drive, duration: float) -> Command:
        """As near to `wanted` as the acceleration limits allow in `duration`."""
        return Command(
            self.velocity
            + shorten(wanted.velocity - self.velocity, drive.max_acceleration * duration),
            self.turn + clamp(wanted.turn - self.turn, drive.max_turn_acceleration * duration),
        )


STILL = Command()


class Pose(NamedTuple):
    """A position, and a heading in radians anticlockwise from the x axis."""

    position: complex
    heading: float = 0.0

    @property
    def facing(self) -> complex:
        """The unit vector straight ahead."""
        return cmath.rect(1.0, self.heading)

    def compose(self, local: Pose) -> Pose:
        """Where `local`, which is measured from this pose, lies in this pose's frame."""
        return Pose(
            self.position + self.facing * local.position,
            wrap(self.heading + local.heading),
        )

    def seen_from(self, origin: Pose) -> Pose:
        """This pose, measured from `origin`: the inverse of `origin.compose`."""
        return Pose(
            (self.position - origin.position) / origin.facing,
            wrap(self.heading - origin.heading),
        )

    def advance(self, command: Command, duration: float) -> Pose:
        """The pose after holding `command` for `duration`: the end of an arc."""
        half = command.turn * duration / 2
        chord = duration * (math.sin(half) / half if half else 1.0)
        return Pose(
            self.position + command.velocity * cmath.rect(chord, self.heading + half),
            self.heading + 2 * half,
        )
