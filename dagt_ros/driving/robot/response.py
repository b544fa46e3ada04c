"""How a base responds to its commands, which is rarely just as it is told."""

from __future__ import annotations

from typing import NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Command, Pose
from dagt_ros.world.geometry import clamp, shorten

SPEED_GAINS = (0.6, 1.3)
"""The least and the most true speed, over the commanded one, that a sound base may have."""

TURN_GAINS = (0.5, 2.0)
"""The same for its turn rate. Skid-steer bases span all of this, depending on the floor."""

LIKELY_VEER = 1.5
"""Radians for each metre. Wheels 16 cm apart, one 10% fast and one 10% slow, give 1.25."""

MOST_VEER = 4.0
"""The same on a base that is also slow, and turns at twice its command."""

MOST_CREEP = 0.05
"""Metres for each radian."""

MOST_PIVOT = 0.15
"""Metres."""


class Response(NamedTuple):
    """What is known of a base. The defaults are for one that has not moved yet.

    Attributes:
        speed_gain: Its true speed, over the commanded one.
        turn_gain: The same for its turn rate.
        veer: The radians that it turns to the left for each metre, when it is told to go straight.
        creep: The metres that it moves forward for each radian that it is told to turn. Unequal
            wheels turn a base about a point beside its centre.
        pivot: How far ahead of its centre that point is. A skid-steer base turns about the axle
            that carries more weight, so its centre slips sideways in a turn.
        safe_gain: An upper bound on `speed_gain`, and at least 1. Braking and leases go by it.
        turn_error: How far `turn_gain` may be from the truth, as a share of it.
        veer_error: How far `veer` may be from the truth.
    """

    speed_gain: float = 1.0
    turn_gain: float = 1.0
    veer: float = 0.0
    creep: float = 0.0
    pivot: float = 0.0
    safe_gain: float = SPEED_GAINS[1]
    turn_error: float = 1.0
    veer_error: float = LIKELY_VEER

    def motion(self, command: Command) -> Command:
        """The true velocity of a base that has reached this command."""
        velocity = self.speed_gain * command.velocity
        turn = self.turn_gain * command.turn + self.veer * velocity.real
        return Command(velocity + complex(self.creep * command.turn, -self.pivot * turn), turn)

    def next_command(self, last: Command, wanted: Command, drive: Drive, elapsed: float) -> Command:
        """The command after `last` that makes the base turn as `wanted`, and go no faster.

        Neither the command nor the true motion passes the limits of `drive`. The speed is never
        raised, since a base that is slow at its top speed may be exact at a lower one.
        """
        aim = wanted.velocity / self.safe_gain
        if wanted.turn:
            aim = shorten(aim - self.creep * last.turn / self.speed_gain, drive.max_speed)
        change = aim - last.velocity
        velocity = last.velocity + shorten(
            change, drive.max_acceleration * elapsed / self.safe_gain
        )
        unwanted = self.veer * self.speed_gain * velocity.real
        turn = clamp((wanted.turn - unwanted) / self.turn_gain, drive.max_turn_rate)
        most = drive.max_turn_acceleration * elapsed / max(self.turn_gain, 1.0)
        return Command(velocity, last.turn + clamp(turn - last.turn, most))

    def overrun(self, pending: Pose) -> float:
        """How much farther than the predicted `pending` move the base may go."""
        return (self.safe_gain / max(self.speed_gain, 1.0) - 1) * abs(pending.position)

    def extreme_turns(self, move: Pose) -> tuple[float, float]:
        """The turn at the least and at the most gain, when this response predicts `move`.

        They span all of `TURN_GAINS`, since a skid-steer base's gain changes with every curve.
        """
        veered = self.veer * move.position.real
        commanded = (move.heading - veered) / self.turn_gain
        least, most = (gain * commanded for gain in TURN_GAINS)
        return least + veered, most + veered
