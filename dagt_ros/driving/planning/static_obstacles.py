"""All that stands still around a robot: the known walls, and the obstacles that it has scanned."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree  # now, since an import while driving would hold up a command

from dagt_ros.driving.planning.discs import SIDES, Discs
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.visibility import Nodes, unit
from dagt_ros.driving.planning.work import Work
from dagt_ros.world.point_arrays import batches, columns

NOTHING_SCANNED = np.empty(0, complex)

_NOISE = 0.01  # metres more that a new route keeps from scanned points, since they waver
_PAST_THE_EDGE = 0.002  # metres; a row of discs has a bumpy edge, and a start must clear the bumps
_PUSHES = 6  # between two points, leaving one may approach the other
_SAME_PLACE = 0.1  # metres within which a point of a later scan counts as the same
_CELL = 4  # wall distances: the side of the squares in each of which a few nodes are kept
_NODES_AT_ONCE, _NODE_COST, _SORTING_COST = 1000, 0.8, 2.0  # see `work`


class StaticObstacles:
    """The robot keeps `distance` from the `scanned` points, and at least as much as from a wall.

    Attributes:
        roadmap: The graph of the known walls.
        scanned: The points, in the shared frame.
        discs: What a new route keeps out of, around them.
    """

    def __init__(
        self, roadmap: Roadmap, scanned: np.ndarray = NOTHING_SCANNED, distance: float = 0.0
    ) -> None:
        scanned = scanned[np.isfinite(scanned)]  # a copy, since planning may outlast the step
        self.roadmap, self.scanned, self._space = roadmap, scanned, roadmap.space
        self._distance = max(distance, self._space.wall_distance)
        self._least = Discs(scanned, np.full(len(scanned), self._distance))
        self.discs = Discs(scanned, self._least.radii + _NOISE)

    def pushed_clear(self, point: complex) -> complex:
        """`point`, moved off any wall or scanned point that it is too near."""
        clear = off_walls = self._space.pushed_clear(point)
        if not len(self.scanned):
            return clear
        radius = self._distance + _NOISE
        for _ in range(_PUSHES):
            offsets = clear - self.scanned
            offset = complex(offsets[np.abs(offsets).argmin()])
            if abs(offset) >= radius + _PAST_THE_EDGE:
                return clear
            away = offset / abs(offset) if offset else 1
            clear += away * (radius + 2 * _PAST_THE_EDGE) - offset
            clear = self._space.pushed_clear(clear)
        return off_walls  # there is no room here, so it can only go no nearer

    def nearest_reachable(self, start: complex, goal: complex) -> complex:
        """The place nearest to `goal` that the walls allow, moved off scanned points."""
        return self.pushed_clear(self._space.nearest_reachable(start, goal))

    def in_sight(self, start: complex, end: complex) -> bool:
        """Whether a robot at `start`, which may be too near something, can go straight to `end`."""
        return self._space.in_sight(start, end) and not self.is_obstructed(start, [end])

    def is_obstructed(self, start: complex, route: Sequence[complex]) -> bool:
        """Whether the route from `start` comes too near to a scanned point."""
        if not len(self.scanned):
            return False
        points = np.array([self.pushed_clear(start), *route])
        return bool(self._least.are_hit(points[:-1], points[1:], leaving=True).any())

    def are_clear(self, start: complex, ends: np.ndarray) -> np.ndarray:
        """Which `ends` a robot can go straight to from `start`, and stand at."""
        starts = np.full(len(ends), start)
        clear = self._space.are_clear(starts, ends)
        if len(self.scanned):
            clear &= ~self._least.are_hit(starts, ends, leaving=True)
            clear &= ~self.discs.are_hit(ends, ends)
        return clear

    def covers(self, point: complex) -> bool:
        """Whether a robot at `point` would be too near to a scanned point."""
        return bool((np.abs(self.scanned - point) < self._distance).any())

    def has_lost(self, earlier: np.ndarray) -> bool:
        """Whether any of these points, which were scanned earlier, has gone."""
        if not len(earlier) or not len(self.scanned):
            return bool(len(earlier))
        return bool((cKDTree(columns(self.scanned)).query(columns(earlier))[0] > _SAME_PLACE).any())

    def nodes(self, margin: float, goal: complex) -> Work[tuple[Nodes, Nodes]]:
        """Nodes that lead round the scanned points, and places beside them that are near `goal`.

        A row of points has a node beside each, and a few of those do as well as all. So of the
        nodes in one cell that face one way, only the outermost and the two at the ends are kept.
        """
        nodes, tree = self.discs.nodes(margin), cKDTree(columns(self.scanned))
        radius = self._distance + _NOISE + _PAST_THE_EDGE
        free = np.zeros(len(nodes.points), dtype=bool)
        for rows in batches(len(free), _NODES_AT_ONCE):
            yield _NODE_COST * len(free[rows])
            gaps, _ = tree.query(columns(nodes.points[rows]), distance_upper_bound=radius)
            free[rows] = np.isinf(gaps)
        yield _SORTING_COST * int(free.sum())
        nodes, facings = nodes.select(free), np.flatnonzero(free) % SIDES
        cells = np.floor(columns(nodes.points) / (_CELL * self._distance))
        groups = np.column_stack([facings, cells])
        along_and_in = nodes.points * unit(nodes.onward - nodes.back).conj()
        measures = (along_and_in.imag, along_and_in.real, -along_and_in.real)
        kept = np.unique(np.concatenate([_least_of_each(groups, by) for by in measures]))
        stops = nodes.points[_least_of_each(groups, np.abs(nodes.points - goal))]
        return nodes.select(kept), Nodes.in_the_open(stops)


def _least_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each distinct row of `groups`, the index of the least value that has that row."""
    order = np.lexsort([values, *groups.T])
    return order[np.diff(groups[order], axis=0, prepend=np.nan).any(axis=1)]
