"""Shortest routes around walls, scanned obstacles and parked robots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.discs import GRAZE, Discs
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.search import Search
from dagt_ros.driving.planning.surroundings import NOTHING_SCANNED, Surroundings
from dagt_ros.driving.planning.work import Work, finish
from dagt_ros.world.geometry import dot
from dagt_ros.world.keep_in import KeepIn

# Short of the goal, a metre nearer is worth this many metres of driving. Robots may yet move.
_PAST_OBSTACLES, _PAST_ROBOTS = 50, 4
_CHECK_COST = 100  # see `work`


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
    scanned: np.ndarray = NOTHING_SCANNED

    def plan(
        self,
        start: complex,
        goal: complex,
        circles: Sequence[Circle],
        no_stopping: Sequence[Circle] = (),
    ) -> list[complex]:
        """The result of `planning`, at once."""
        return finish(self.planning(start, goal, circles, no_stopping))

    def planning(
        self,
        start: complex,
        goal: complex,
        circles: Sequence[Circle],
        no_stopping: Sequence[Circle] = (),
    ) -> Work[list[complex]]:
        """Waypoints from `start` to `goal`, or to the nearest place to it that can be reached.

        A route may cross `no_stopping`, but does not stop short there if it can help it. Only
        what a trial route meets enters the search, so its cost does not grow with the team.
        """
        surroundings = Surroundings(self.roadmap, self.scanned)
        clear_start = surroundings.pushed_clear(start)
        search = Search(self.roadmap, self.keep_in, clear_start, goal)
        met: list[Circle] = []
        stopped_in: list[Circle] = []
        stops, has_stops = None, False  # beside the scanned points, once a route has met those
        route = [goal]
        if not self.roadmap.space.in_sight(clear_start, goal):
            route = yield from search.route(_discs([]), _PAST_OBSTACLES)
        while True:
            hits = [hit for leg in pairwise([start, *route]) for hit in in_the_way(*leg, circles)]
            hits = [circle for circle in dict.fromkeys(hits) if circle not in met]
            end, path = route[-1], np.array([clear_start, *route])
            taken = [c for c in no_stopping if end != goal and c.holds(end) and c not in stopped_in]
            yield _CHECK_COST
            if stops is None and surroundings.discs.are_hit(path[:-1], path[1:], True).any():
                corners, stops = yield from surroundings.nodes(self.margin, goal)
                search.add(corners, surroundings.discs)
            elif stops is not None and end != goal and not has_stops:
                search.add(stops)
                has_stops = True
            elif not hits and not taken:
                return route
            search.add(_discs(hits + taken).nodes(self.margin), _discs(hits))
            met += hits
            stopped_in += taken
            worth = _PAST_ROBOTS if met else _PAST_OBSTACLES
            route = yield from search.route(_discs(stopped_in), worth)


def _discs(circles: Sequence[Circle]) -> Discs:
    centers = np.array([circle.center for circle in circles], dtype=complex)
    return Discs(centers, np.array([circle.radius for circle in circles]))
