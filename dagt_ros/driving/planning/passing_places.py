"""Where a robot can wait while others pass."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import Circle, in_the_way
from dagt_ros.driving.robot.fleet import Member
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.geometry import nearest_on_segment

_EXTRA = 0.08  # metres that a refuge has to spare, so that it stays good while the way wavers
_RINGS = (0.5, 1, 1.6, 2.4, 3.5, 5, 7)  # distances that are tried, in radii of the robot
_AROUND = np.exp(2j * np.pi * np.arange(16) / 16)
_PATTERN = np.concatenate([[0], np.outer(_RINGS, _AROUND).ravel()])
_STRIDE = 3.0  # radii between the places on a way from which a refuge is looked for
_BARRED, _OUT_OF_BOUNDS = 1.5, 3.0  # metres of driving that each drawback is worth
_WALL_CHECKS = 48  # of the best places about each station


class Lane(NamedTuple):
    """A way that is asked for, and the distance to keep from it."""

    way: Sequence[complex]
    width: float

    def holds(self, point: complex) -> bool:
        """Whether a robot at `point` is in the lane."""
        return any(
            abs(nearest_on_segment(point, start, end - start) - point) < self.width
            for start, end in pairwise(self.way)
        )

    def distances(self, points: np.ndarray) -> np.ndarray:
        """How far each point is from the way."""
        way = np.array(self.way)
        offsets, spans = points[:, None] - way[:-1], np.diff(way)
        along = (offsets * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-12)
        return np.abs(offsets - spans * along.clip(0, 1)).min(axis=1)


def find_refuge(
    member: Member,
    roadmap: Roadmap,
    here: complex,
    lanes: Sequence[Lane],
    others: Sequence[Obstacle],
) -> complex | None:
    """The nearest free place outside all the lanes, or None if there is none near.

    A robot in a passage has none beside it. So places are also tried about stations along the lane
    that it stands in, as it backs away from the robot that asks.
    """
    radius = member.drive.radius
    centers = np.array([other.position + other.run for other in others])
    spacings = np.array([other.spacing + other.slack for other in others])
    circles = [Circle(other.position, other.touch) for other in others]
    best, least = None, np.inf
    for station, driven in _stations(roadmap.eased(here), lanes, _STRIDE * radius):
        if driven >= least:
            break
        points = station + radius * _PATTERN
        free = (np.abs(points[:, None] - centers) >= spacings + _EXTRA / 2).all(axis=1)
        for lane in lanes:
            free &= lane.distances(points) >= lane.width + _EXTRA
        points = points[free][:_WALL_CHECKS]
        points = points[roadmap.are_clear(np.full(len(points), station), points)]
        costs = driven + np.abs(points - station) + _OUT_OF_BOUNDS * ~member.keep_in.holds(points)
        for cost, point in sorted(
            zip(costs.tolist(), points.tolist(), strict=True), key=lambda pair: pair[0]
        ):
            if cost >= least:
                break
            cost += _BARRED * len(in_the_way(station, point, circles))
            if cost < least:
                best, least = point, cost
    return best


def _stations(here: complex, lanes: Sequence[Lane], stride: float) -> list[tuple[complex, float]]:
    """`here`, and places on the first lane that holds it, from there on, with the way to each."""
    stations = [(here, 0.0)]
    lane = next((lane for lane in lanes if lane.holds(here)), None)
    if lane is None:
        return stations
    legs = list(pairwise(lane.way))
    feet = [nearest_on_segment(here, start, end - start) for start, end in legs]
    first = min(range(len(legs)), key=lambda leg: abs(feet[leg] - here))
    place, driven = feet[first], abs(feet[first] - here)
    for _, end in legs[first:]:
        steps = 1 + int(abs(end - place) / stride)
        for step in range(1, steps + 1):
            stations.append(
                (place + (end - place) * step / steps, driven + abs(end - place) * step / steps)
            )
        place, driven = stations[-1]
    return stations
