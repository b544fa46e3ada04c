"""Measures of a route, which is a list of waypoints."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dagt_ros.driving.planning.discs import GRAZE
from dagt_ros.world.geometry import dot


class Circle(NamedTuple):
    """A place where a robot's centre must not go."""

    center: complex
    radius: float

    def holds(self, point: complex) -> bool:
        """Whether `point` is inside."""
        return abs(point - self.center) < self.radius


def circles_entered(start: complex, end: complex, circles: Sequence[Circle]) -> list[Circle]:
    """The circles that the segment enters, or goes deeper into than it starts."""
    span = end - start
    squared = dot(span, span)
    found = []
    for circle in circles:
        offset = circle.center - start
        along = dot(offset, span)
        if along > 0:
            miss = abs(offset - span * min(along / squared, 1.0))
            if miss < min(circle.radius, abs(offset)) - GRAZE:
                found.append(circle)
    return found


def length(position: complex, route: Sequence[complex]) -> float:
    """The length of the route from `position`."""
    return sum(abs(end - start) for start, end in pairwise([position, *route]))


def first_part(position: complex, route: Sequence[complex], most: float) -> list[complex]:
    """The route from `position` on, cut off at a length of `most`."""
    part = [position]
    for point in route:
        leg = abs(point - part[-1])
        if leg > most:
            return [*part, part[-1] + (point - part[-1]) * most / leg]
        part.append(point)
        most -= leg
    return part
