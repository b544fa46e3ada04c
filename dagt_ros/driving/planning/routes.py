"""Shortest routes around walls and parked robots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from dagt_ros.driving.planning.roadmap import Corners, Roadmap, corners_of, join
from dagt_ros.world.geometry import dot
from dagt_ros.world.keep_in import KeepIn

SIDES = 12
_OUTLINE = corners_of(np.exp(2j * np.pi * np.arange(SIDES) / SIDES) / math.cos(math.pi / SIDES))
"""A polygon around the unit circle."""

_DETOUR_WORTH = 4  # short of the goal, a metre nearer is worth this many metres of driving
GRAZE = 1e-6


class Circle(NamedTuple):
    """A place where a robot's centre must not go."""

    center: complex
    radius: float

    def holds(self, point: complex) -> bool:
        """Whether `point` is inside."""
        return abs(point - self.center) < self.radius


def in_the_way(start: complex, end: complex, circles: Sequence[Circle]) -> list[Circle]:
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
    """How far there is to go."""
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


class Planner(NamedTuple):
    """Plans on a roadmap, with turns that are `margin` outside the circles, and in `keep_in`."""

    roadmap: Roadmap
    margin: float
    keep_in: KeepIn = KeepIn()

    def plan(
        self,
        start: complex,
        goal: complex,
        circles: Sequence[Circle],
        keep_clear: Sequence[Circle] = (),
    ) -> list[complex]:
        """Waypoints from `start` to `goal`, or to the nearest place to it that can be reached.

        A route may cross `keep_clear`, but does not stop short there if it can help it. Only
        circles that a trial route meets enter the search, so its cost does not grow with the team.
        """
        met: list[Circle] = []
        no_stopping: list[Circle] = []
        route = [goal] if self.roadmap.sees(start, goal) else self._search(start, goal, [], [])
        while True:
            hits = [hit for leg in pairwise([start, *route]) for hit in in_the_way(*leg, circles)]
            new = [circle for circle in dict.fromkeys(hits) if circle not in met]
            end = route[-1]
            taken = [c for c in keep_clear if end != goal and c.holds(end) and c not in no_stopping]
            if not new and not taken:
                return route
            met += new
            no_stopping += taken
            route = self._search(start, goal, met, no_stopping)

    def _search(
        self, start: complex, goal: complex, circles: list[Circle], no_stopping: list[Circle]
    ) -> list[complex]:
        """Dijkstra's search on the roadmap, with polygons around the circles added to it."""
        roadmap, nowhere = self.roadmap, np.zeros(2, complex)
        rings = [
            _OUTLINE._replace(points=c.center + (c.radius + self.margin) * _OUTLINE.points)
            for c in circles + no_stopping
        ]
        ends = Corners(np.array([start, goal]), nowhere, nowhere)
        corners = join(roadmap.corners, ends, *rings)
        points, source = corners.points.copy(), len(roadmap.corners.points)
        centers = np.array([circle.center for circle in circles], dtype=complex)
        radii = np.array([circle.radius for circle in circles])
        usable = (np.abs(points[:, None] - centers) >= radii).all(axis=1)
        usable &= self.keep_in.holds(points)
        usable[source : source + 2] = True
        points[source] = roadmap.eased(start)

        # The roadmap has its own legs. The rest join the start, the goal and the rings' corners.
        rows = np.flatnonzero(usable)
        one, other = np.nonzero(rows[:, None] < rows[rows >= source])
        one, other = rows[one], rows[rows >= source][other]
        spans = points[other] - points[one]
        direct = (one == source) | (other == source)  # a robot may stand inside an outline
        useful = direct | (corners.are_tangent(one, spans) & corners.are_tangent(other, spans))
        added = np.stack([one[useful], other[useful]])
        added = added[:, _miss(points, added, source, centers, radii)]
        added = added[:, roadmap.are_clear(points[added[0]], points[added[1]])]
        kept = roadmap.legs[:, usable[roadmap.legs].all(axis=0)]
        one, other = np.hstack([kept[:, _miss(points, kept, source, centers, radii)], added])
        lengths = np.abs(points[other] - points[one]) + GRAZE
        graph = sparse.csr_matrix((lengths, (one, other)), shape=(len(points), len(points)))
        costs, before = dijkstra(graph, directed=False, indices=source, return_predecessors=True)

        end = source + 1
        if np.isinf(costs[end]):
            drawbacks = np.abs(points - goal) + costs / _DETOUR_WORTH
            taken = np.zeros(len(points), dtype=bool)
            for circle in no_stopping:
                taken |= np.abs(points - circle.center) < circle.radius
            end = int(np.lexsort([drawbacks, taken, np.isinf(costs)])[0])
        path = [end]
        while end != source and before[path[-1]] != source:
            path.append(before[path[-1]])
        return points[path[::-1]].tolist()


def _miss(
    points: np.ndarray, legs: np.ndarray, source: int, centers: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Which legs keep out of the circles. One from the source need only go no deeper into them."""
    starts = points[legs[0], None]
    spans, offsets = points[legs[1], None] - starts, centers - starts
    along = (offsets * spans.conj()).real / np.maximum(np.abs(spans) ** 2, GRAZE**2)
    eased = np.minimum(radii, np.abs(centers - points[source]))
    least = np.where((legs == source).any(axis=0)[:, None], eased, radii)
    return (np.abs(offsets - spans * along.clip(0, 1)) >= least - GRAZE).all(axis=1)
