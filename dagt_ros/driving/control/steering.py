"""From where a robot wants to go to a command that its base can follow."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from dagt_ros.driving.control.avoidance import Limit, allowed_share
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Command, stopping_speed

_GENTLE = 0.5  # the share of its acceleration limits with which a robot plans to stop
_SETTLING_PERIODS = 4
_REVERSING = 0.5  # the longest route that a unicycle may drive backwards, in radii of the robot
_IN_LINE = 0.25  # of the arrival tolerance: a target this near to the robot's axis is on it
_HINDERED = 0.25  # the share of its turn rate, below which a robot makes room for its turn
_MAKING_ROOM = 0.1  # metres a second at which it does
_NEGLIGIBLE_SPEED = 1e-6


def _settling_time(drive: Drive) -> float:
    """The time constant of the last approach. It stays stable when `lag` overstates the delay."""
    return max(drive.lag, _SETTLING_PERIODS * drive.period)


def head_for(offset: complex, remaining: float, drive: Drive, speed_gain: float) -> complex:
    """The velocity along `offset` from which the robot can stop gently after `remaining`.

    A base that is slower than it is told is asked for that much more, up to `max_speed`.
    """
    speed = stopping_speed(remaining, _GENTLE * drive.max_acceleration, _settling_time(drive))
    return cmath.rect(min(speed / min(speed_gain, 1.0), drive.max_speed), cmath.phase(offset))


def turn_rate(error: float, drive: Drive) -> float:
    """The rate from which the robot can stop gently after turning by `error`."""
    rate = stopping_speed(abs(error), _GENTLE * drive.max_turn_acceleration, _settling_time(drive))
    return math.copysign(min(rate, drive.max_turn_rate), error)


def to_command(
    velocity: complex,
    remaining: float,
    facing: complex,
    limits: Sequence[Limit],
    drive: Drive,
    pivot: float,
) -> Command:
    """The command nearest to `velocity`, which is in the shared frame.

    A holonomic robot keeps its heading. A unicycle turns towards `velocity`, and meanwhile rolls
    only as fast as `limits` allow in the direction that it really faces. It reverses only when
    little of its route is `remaining`. It turns about a point `pivot` ahead of its centre, so it
    takes its bearing from there, or it would circle a target that is nearer than that point.
    """
    local = velocity / facing
    if drive.model == "holonomic":
        return Command(local)
    if abs(local) < _NEGLIGIBLE_SPEED:
        return Command()
    may_reverse = remaining < _REVERSING * drive.radius + 2 * abs(pivot)
    aim = local / abs(local) * remaining - pivot
    error = cmath.phase(-aim if may_reverse and aim.real < 0 else aim)
    if pivot and may_reverse and abs(aim.imag) < _IN_LINE * drive.arrival_tolerance:
        error = 0.0  # the bearing means nothing as the pivot passes over the target
    sign = -1 if may_reverse and local.real < 0 else 1
    speed = sign * abs(local) * max(math.cos(error), 0.0) ** 2
    speed *= allowed_share(speed * facing, limits)
    return Command(complex(speed), turn_rate(error, drive))


def limit_sideslip(
    command: Command, facing: complex, pivot: float, limits: Sequence[Limit], tight: Sequence[Limit]
) -> Command:
    """Slow a turn whose sideslip would break the `tight` limits, and roll to make room for it.

    `limits` are the usual ones, which hold for the rolling.
    """
    share = allowed_share(-1j * pivot * command.turn * facing, tight)
    velocity = command.velocity
    if share < _HINDERED and abs(velocity) < _MAKING_ROOM:
        rolls = [v * allowed_share(v * facing, limits) for v in (_MAKING_ROOM, -_MAKING_ROOM)]
        velocity = complex(max(rolls, key=abs))
    return Command(velocity, share * command.turn)
