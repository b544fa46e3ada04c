"""Shortest routes around walls, scanned obstacles and parked robots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.discs import Discs
from dagt_ros.driving.planning.routes import Circle, circles_entered
from dagt_ros.driving.planning.search import Search
from dagt_ros.driving.planning.static_obstacles import StaticObstacles
from dagt_ros.driving.planning.work import Work, finish
from dagt_ros.world.keep_in import KeepIn

# Short of the goal, a metre nearer is worth this many metres of driving. Robots may yet move.
_PAST_OBSTACLES, _PAST_ROBOTS = 50, 4
_CHECK_COST = 100  # see `work`


class Planner(NamedTuple):
    """Plans inside `keep_in`, with turns that are `margin` outside circles and scanned points."""

    static: StaticObstacles
    margin: float
    keep_in: KeepIn = KeepIn()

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
        static = self.static
        yield _CHECK_COST
        clear_start = static.pushed_clear(start)
        search = Search(static.roadmap, self.keep_in, clear_start, goal)
        met: list[Circle] = []
        stopped_in: list[Circle] = []
        stops, has_stops = None, False  # beside the scanned points, once a route has met those
        route = [goal]
        if not static.roadmap.space.in_sight(clear_start, goal):
            route = yield from search.route(_discs([]), _PAST_OBSTACLES)
        while True:
            yield _CHECK_COST
            hits = [
                hit for leg in pairwise([start, *route]) for hit in circles_entered(*leg, circles)
            ]
            hits = [circle for circle in dict.fromkeys(hits) if circle not in met]
            end, path = route[-1], np.array([clear_start, *route])
            taken = [c for c in no_stopping if end != goal and c.holds(end) and c not in stopped_in]
            if stops is None and static.discs.are_hit(path[:-1], path[1:], True).any():
                corners, stops = yield from static.nodes(self.margin, goal)
                search.add(corners, static.discs)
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
