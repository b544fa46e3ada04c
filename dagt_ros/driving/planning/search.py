"""The graph of one search: the roadmap, with the route's ends and what is in its way added."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from dagt_ros.driving.planning.discs import GRAZE, NO_DISCS, Discs
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.visibility import Nodes, find_legs
from dagt_ros.driving.planning.work import Work
from dagt_ros.world.keep_in import KeepIn
from dagt_ros.world.point_arrays import batches, bounding_boxes, overlapping

_PAIRS_AT_ONCE = 100_000  # of a leg and a disc
_LEAST_PAIRS_A_LEG = 20  # a leg takes as long as that, however few the discs are
# See `work`.
_BATCH_COST, _PAIR_COST, _FILTER_COST = 80, 0.01, 0.02
_MATRIX_COST, _DIJKSTRA_COST, _SHORTCUT_COST = 0.025, 0.06, 30


class Search:
    """Finds routes from `start`, which is clear of the walls, to `goal` and inside `keep_in`."""

    def __init__(self, roadmap: Roadmap, keep_in: KeepIn, start: complex, goal: complex) -> None:
        self._roadmap, self._keep_in = roadmap, keep_in
        self._start_row = len(roadmap.nodes.points)
        self._goal_row = self._start_row + 1
        self._nodes, self._legs, self._discs = roadmap.nodes, roadmap.legs, NO_DISCS
        self._new_nodes = [Nodes.in_the_open(np.array([start, goal], dtype=complex))]
        self._new_discs: list[Discs] = []
        if keep_in.sides and math.isfinite(roadmap.pitch):  # narrow bounds may hold no other nodes
            line = np.linspace(start, goal, 2 + int(abs(goal - start) / roadmap.pitch))
            self._new_nodes.append(Nodes.in_the_open(line[1:-1]))

    def add(self, nodes: Nodes, discs: Discs = NO_DISCS) -> None:
        """Let later routes turn at these nodes, and keep them out of these discs."""
        if len(nodes.points):
            self._new_nodes.append(nodes)
        self._new_discs.append(discs)

    def route(self, no_stopping: Discs, detour_worth: float) -> Work[list[complex]]:
        """The shortest route to the goal, or else to a node near it and outside `no_stopping`.

        Short of the goal, a metre nearer is worth `detour_worth` metres of driving.
        """
        yield from self._update()
        points, start, (one, other) = self._nodes.points, self._start_row, self._legs
        yield _BATCH_COST + _MATRIX_COST * len(one)
        lengths = np.abs(points[other] - points[one]) + GRAZE  # a length of 0 would be no leg
        graph = sparse.csr_matrix((lengths, (one, other)), shape=(len(points), len(points)))
        yield _BATCH_COST + _DIJKSTRA_COST * len(one)
        costs, before = dijkstra(graph, directed=False, indices=start, return_predecessors=True)

        end = self._goal_row
        if np.isinf(costs[end]):
            drawbacks = np.abs(points - points[end]) + costs / detour_worth
            taken = (np.abs(points[:, None] - no_stopping.centers) < no_stopping.radii).any(axis=1)
            end = int(np.lexsort([drawbacks, taken, np.isinf(costs)])[0])
        rows = [end]
        while rows[-1] != start:
            rows.append(before[rows[-1]])
        path = points[rows[::-1]].tolist()
        if math.isfinite(self._roadmap.pitch):
            path = yield from self._straightened(path)
        return path[1:] or path

    def _update(self) -> Work[None]:
        """Take in what has been added."""
        for discs in self._new_discs:
            self._legs = yield from self._missing(discs, self._legs)
        self._discs = Discs(*map(np.concatenate, zip(self._discs, *self._new_discs, strict=True)))
        legs = [self._legs]
        for nodes in self._new_nodes:
            first, self._nodes = len(self._nodes.points), Nodes.joined(self._nodes, nodes)
            space, ends = self._roadmap.space, (self._start_row, self._goal_row)
            found = yield from find_legs(space, self._nodes, first, self._roadmap.reach, ends)
            legs.append((yield from self._missing(self._discs, found)))
        yield _BATCH_COST + _FILTER_COST * self._legs.shape[1]
        self._legs, self._new_nodes, self._new_discs = np.hstack(legs), [], []
        if self._keep_in.sides:
            inside = self._keep_in.holds(self._nodes.points)
            inside[[self._start_row, self._goal_row]] = True
            self._legs = self._legs[:, inside[self._legs].all(axis=0)]

    def _missing(self, discs: Discs, legs: np.ndarray) -> Work[np.ndarray]:
        """The legs that keep out of the discs. One from the start need only go no deeper."""
        if not len(discs.centers):
            return legs
        yield _BATCH_COST + _FILTER_COST * legs.shape[1]
        starts, ends = self._nodes.points[legs]
        near = overlapping(bounding_boxes(starts, ends), discs.centers, discs.radii.max())
        rows, hit = np.flatnonzero(near), np.zeros(len(near), dtype=bool)
        pairs_a_leg = max(len(discs.centers), _LEAST_PAIRS_A_LEG)
        for batch in batches(len(rows), _PAIRS_AT_ONCE // pairs_a_leg):
            yield _BATCH_COST + _PAIR_COST * pairs_a_leg * len(rows[batch])
            tried = legs[:, rows[batch]]
            tried = np.where(tried[1] == self._start_row, tried[::-1], tried)
            leaving = tried[0] == self._start_row
            starts, ends = self._nodes.points[tried]
            hit[rows[batch]] = discs.are_hit(starts, ends, leaving)
        return legs[:, ~hit]

    def _straightened(self, path: list[complex]) -> Work[list[complex]]:
        """The path without the turns that only the greatest length of a leg called for."""
        kept = path[:1]
        for turn, after in pairwise(path[1:]):
            yield _SHORTCUT_COST
            leg = np.array([[kept[-1]], [after]])
            blocked = self._roadmap.space.crosses_outline(kept[-1], after)
            if blocked or self._discs.are_hit(leg[0], leg[1], leaving=len(kept) == 1)[0]:
                kept.append(turn)
        return kept + path[1:][-1:]
