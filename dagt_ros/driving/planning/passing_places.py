"""Passing places: where a robot can wait while others pass."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.routes import Circle, circles_entered, first_part
from dagt_ros.driving.planning.static_obstacles import StaticObstacles
from dagt_ros.driving.robot.fleet import Member
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.geometry import nearest_on_segment

_LOOK_AHEAD = 0.9  # metres of its own route that a robot keeps out of a lane
_SAMPLES = (1 / 3, 2 / 3, 1)  # where each leg of that is tested

# Metres that a passing place has to spare, so that it stays good while the others shift a little.
_LANE_SPARE, _ROBOT_SPARE = 0.08, 0.04

_RINGS = (0.5, 1, 1.6, 2.4, 3.5, 5, 7)  # distances that are tried, in radii of the robot
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
_PATTERN = np.concatenate([[0], np.outer(_RINGS, _DIRECTIONS).ravel()])
_STRIDE = 3.0  # radii between the points of a lane that are searched around
_WALL_CHECKS = 48  # the nearest candidates round each point, which are tested against the walls

# Metres of driving that each drawback is worth.
_ROBOT_IN_THE_WAY, _OUT_OF_BOUNDS, _PAST_A_TARGET = 1.5, 3.0, 4.0


class Lane(NamedTuple):
    """A path that a robot has asked to have cleared, and the distance to keep from it."""

    path: Sequence[complex]
    width: float

    def holds(self, point: complex) -> bool:
        """Whether a robot at `point` is in the lane."""
        return any(
            abs(nearest_on_segment(point, start, end - start) - point) < self.width
            for start, end in pairwise(self.path)
        )

    def distances(self, points: np.ndarray) -> np.ndarray:
        """How far each point is from the path."""
        path = np.array(self.path)
        offsets, spans = points[:, None] - path[:-1], np.diff(path)
        along = (offsets * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-12)
        return np.abs(offsets - spans * along.clip(0, 1)).min(axis=1)


def first_lane_entered(
    here: complex, route: Sequence[complex], lanes: Sequence[Lane]
) -> int | None:
    """The index of the first lane that a robot is in, or is about to enter."""
    if not lanes:
        return None
    legs = pairwise(first_part(here, route, _LOOK_AHEAD))
    points = [here] + [start + (end - start) * share for start, end in legs for share in _SAMPLES]
    return next((k for k, lane in enumerate(lanes) if any(map(lane.holds, points))), None)


def find_passing_place(
    member: Member,
    static: StaticObstacles,
    here: complex,
    lanes: Sequence[Lane],
    others: Sequence[Obstacle],
) -> complex | None:
    """The nearest free place outside all the lanes, or None if there is none near.

    Failing that, it is one outside the first lane, which others may clear if they are asked.
    """
    place = _nearest_place(member, static, here, lanes, others)
    if place is None:
        fixed = [other for other in others if other.target is None or other.request]
        place = _nearest_place(member, static, here, lanes[:1], fixed)
    return place


def _nearest_place(
    member: Member,
    static: StaticObstacles,
    here: complex,
    lanes: Sequence[Lane],
    others: Sequence[Obstacle],
) -> complex | None:
    radius = member.drive.radius
    centers = np.array([other.position + other.path for other in others])
    spacings = np.array([other.spacing + other.uncertainty for other in others])
    bodies = [Circle(other.position, other.contact) for other in others]
    # From beyond the target of a robot that asks, this one would have to ask its way back.
    destinations = [
        Circle(o.target, o.spacing) for o in others if o.request and o.target is not None
    ]
    best, least = None, np.inf
    previous = here = static.pushed_clear(here)
    for origin, driven in _search_origins(here, lanes, _STRIDE * radius):
        # The robot whose lane it is may not have seen what this one has.
        if driven >= least or static.is_obstructed(previous, [origin]):
            break
        previous = origin
        points = origin + radius * _PATTERN
        free = (np.abs(points[:, None] - centers) >= spacings + _ROBOT_SPARE).all(axis=1)
        for lane in lanes:
            free &= lane.distances(points) >= lane.width + _LANE_SPARE
        points = points[free][:_WALL_CHECKS]
        points = points[static.are_clear(origin, points)]
        outside = ~member.keep_in.holds(points)
        costs = driven + np.abs(points - origin) + np.where(outside, _OUT_OF_BOUNDS, 0.0)
        for row in np.argsort(costs, kind="stable"):
            if costs[row] >= least:
                break
            point = complex(points[row])
            cost = costs[row] + _ROBOT_IN_THE_WAY * len(circles_entered(origin, point, bodies))
            cost += _PAST_A_TARGET * len(circles_entered(here, point, destinations))
            if cost < least:
                best, least = point, cost
    return best


def _search_origins(
    here: complex, lanes: Sequence[Lane], stride: float
) -> list[tuple[complex, float]]:
    """The points to search around, each with the distance to drive there.

    A robot in a passage has no place beside it. So after `here` come points along the lane that it
    stands in, as it backs away from the robot that asks.
    """
    origins = [(here, 0.0)]
    lane = next((lane for lane in lanes if lane.holds(here)), None)
    if lane is None:
        return origins
    legs = list(pairwise(lane.path))
    nearest = [nearest_on_segment(here, start, end - start) for start, end in legs]
    first = min(range(len(legs)), key=lambda leg: abs(nearest[leg] - here))
    start, driven = nearest[first], abs(nearest[first] - here)
    for _, end in legs[first:]:
        leg = end - start
        steps = 1 + int(abs(leg) / stride)
        for step in range(1, steps + 1):
            origins.append((start + leg * step / steps, driven + abs(leg) * step / steps))
        start, driven = origins[-1]
    return origins
