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
    velocity: complex, facing: complex, limits: Sequence[Limit], drive: Drive, may_reverse: bool
) -> Command:
    """The command nearest to `velocity`, which is in the shared frame.

    A holonomic robot keeps its heading. A unicycle turns towards `velocity`, and meanwhile rolls
    only as fast as `limits` allow in the direction that it really faces.
    """
    local = velocity / facing
    if drive.model == "holonomic":
        return Command(local)
    if abs(local) < _NEGLIGIBLE_SPEED:
        return Command()
    sign = -1 if may_reverse and local.real < 0 else 1
    error = cmath.phase(local * sign)
    speed = sign * abs(local) * max(math.cos(error), 0.0) ** 2
    speed *= allowed_share(speed * facing, limits)
    return Command(complex(speed), turn_rate(error, drive))
