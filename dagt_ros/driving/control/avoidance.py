"""Collision avoidance: each nearby robot limits how fast this one may approach it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import stopping_speed
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.geometry import dot

BRAKING_SHARE = 0.8
"""The part of `max_acceleration` that is counted on for braking; the rest is left for steering."""

SWERVE = 1.7
"""The largest turn to the right, in radians. Past a right angle, it backs a robot out of a jam."""

_LEAST_REACTION_TIME, _REACTION_PERIODS = 0.2, 4
_ROUNDING = 1e-9


class Limit(NamedTuple):
    """The velocities v with v · `normal` ≤ `speed`. `normal` is a unit vector."""

    normal: complex
    speed: float


Rule = Callable[[complex, complex, Obstacle, Drive], Limit]
"""From a robot's position and velocity and one obstacle, the limit that the obstacle sets."""


def reaction_time(drive: Drive) -> float:
    """The time allowed for a change of course to be reported, heard and answered."""
    return max(_LEAST_REACTION_TIME, _REACTION_PERIODS * drive.period)


def voronoi_limit(position: complex, velocity: complex, other: Obstacle, drive: Drive) -> Limit:
    """One wall of a buffered Voronoi cell: always be able to stop in our half of the gap.

    The other robot keeps to its half, so neither needs to know what the other will do. Standing
    still is always allowed. A robot at velocity v stops after v · (reaction + |v| / 2a), so

        v · normal ≤ (gap / 2) / (reaction + |v| / 2a).
    """
    offset = other.nearest(position) - position
    distance = abs(offset)
    gap = distance - other.uncertainty - other.spacing
    braking = abs(velocity) / (2 * BRAKING_SHARE * drive.max_acceleration)
    speed = max(gap, 0.0) / 2 / (reaction_time(drive) + braking)
    return Limit(offset / distance if distance else 1 + 0j, speed)


def surface_limit(normal: complex, gap: float, drive: Drive) -> Limit:
    """The limit set by something that stands still: the robot may use the whole gap to it."""
    return Limit(
        normal, stopping_speed(gap, BRAKING_SHARE * drive.max_acceleration, reaction_time(drive))
    )


def surface_reach(drive: Drive) -> float:
    """The gap beyond which `surface_limit` allows the top speed."""
    speed = drive.max_speed
    return speed * reaction_time(drive) + drive.braking_distance(speed) / BRAKING_SHARE


def retreat_limits(position: complex, other: Obstacle) -> list[Limit]:
    """The further limits on a robot that may already be as near to `other` as it is allowed.

    It must not approach any place where the other may be, which leaves a cone that points away. If
    those places are all round it, it must stand.
    """
    offset = other.nearest(position) - position
    distance = abs(offset)
    if (
        other.may_back_away
        or not other.uncertainty
        or distance - other.uncertainty >= other.spacing
    ):
        return []
    if distance <= other.uncertainty:
        return [Limit(normal, 0.0) for normal in (1 + 0j, 1j, -1 + 0j, -1j)]
    edge = cmath.rect(1.0, math.asin(other.uncertainty / distance))
    return [Limit(offset / distance * side, 0.0) for side in (edge, edge.conjugate())]


def nearest_allowed(wanted: complex, limits: Sequence[Limit], top_speed: float) -> complex:
    """The velocity nearest to `wanted` within `limits` and `top_speed`, or zero if there is none.

    When the best so far breaks a further limit, the new best lies on that limit's edge, where the
    earlier limits leave an interval.
    """
    best = wanted
    for count, (normal, speed) in enumerate(limits):
        if dot(best, normal) <= speed:
            continue
        if speed < -top_speed:
            return 0j
        foot, along = normal * speed, normal * 1j
        high = math.sqrt(max(top_speed**2 - speed**2, 0.0))
        low = -high
        for earlier in limits[:count]:
            slope, room = dot(along, earlier.normal), earlier.speed - dot(foot, earlier.normal)
            if slope > _ROUNDING:
                high = min(high, room / slope)
            elif slope < -_ROUNDING:
                low = max(low, room / slope)
            elif room < -_ROUNDING:
                return 0j
        if low > high + _ROUNDING:
            return 0j
        best = foot + along * max(low, min(high, dot(wanted, along)))
    return best


def allowed_share(velocity: complex, limits: Sequence[Limit]) -> float:
    """How much of `velocity`, from 0 to 1, a robot that cannot change direction may use."""
    share = 1.0
    for normal, speed in limits:
        approach = dot(velocity, normal)
        if approach > max(speed, _ROUNDING):
            share = min(share, max(speed, 0.0) / approach)
    return share


def keep_right(wanted: complex, limits: Sequence[Limit]) -> complex:
    """`wanted`, turned clockwise as far as `limits` hold it back.

    Robots that meet head on then pass each other, and a crowd becomes a roundabout.
    """
    return wanted * cmath.rect(1.0, -SWERVE * (1 - allowed_share(wanted, limits)))
