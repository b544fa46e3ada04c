"""The nodes of a visibility graph, and the legs between them that a short route can use."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.work import Work
from dagt_ros.world.free_space import FreeSpace
from dagt_ros.world.point_arrays import BoxIndex, batches, bounding_boxes

_ALMOST_TANGENT = 1e-4  # a product of two sines; it allows for rounding
_NODES_AT_ONCE, _LEGS_AT_ONCE = 32, 400
_BATCH_COST, _PAIR_COST, _LEG_COST = 100, 0.015, 1.0  # see `work`


class Nodes(NamedTuple):
    """Places where a route may turn.

    Attributes:
        points: Where the robot goes. At an obstacle's corner, that is a little outside the corner.
        corners: The corners themselves.
        back: Unit vectors from each corner along its outline, one way.
        onward: The same, the other way. Both are 0 at a node that legs may leave in any direction.
    """

    points: np.ndarray
    corners: np.ndarray
    back: np.ndarray
    onward: np.ndarray

    @classmethod
    def in_the_open(cls, points: np.ndarray) -> Nodes:
        """Nodes that are no corners."""
        return cls(points, points, np.zeros_like(points), np.zeros_like(points))

    @classmethod
    def around(cls, ring: np.ndarray) -> Nodes:
        """The convex corners of an outline that has the free space on its right."""
        back, onward = unit(np.roll(ring, 1) - ring), unit(np.roll(ring, -1) - ring)
        return cls(ring, ring, back, onward).select((onward.conj() * back).imag > 0)

    @classmethod
    def joined(cls, *parts: Nodes) -> Nodes:
        """All these nodes, in order."""
        none = cls.in_the_open(np.empty(0, complex))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def select(self, rows: np.ndarray) -> Nodes:
        """Some of the nodes."""
        return Nodes(*(column[rows] for column in self))

    def are_tangent(self, rows: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Whether each line leaves its corner's outline on one side, as a shortest route's must."""
        turn = directions.conj()
        sines = (self.back[rows] * turn).imag * (self.onward[rows] * turn).imag
        return sines >= -_ALMOST_TANGENT * (directions * turn).real


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors at a length of 1. A zero stays zero."""
    return vectors / np.maximum(np.abs(vectors), np.finfo(float).tiny)


def find_legs(
    space: FreeSpace, nodes: Nodes, first: int, reach: float, ends: tuple[int, ...] = ()
) -> Work[np.ndarray]:
    """The legs from each node at or after row `first` to earlier ones, as two rows of indices.

    A leg is clear of the walls, tangent at both its nodes, and no longer than `reach`. The route's
    `ends` may lie inside the outline of a later node, so legs between those need not be tangent.
    """
    points, found = nodes.points, [np.empty((2, 0), int)]
    rows, index = np.arange(first, len(points)), BoxIndex(bounding_boxes(points, points))
    # The two ends are far apart, so they have no neighbours in common.
    for batch in batches(len(rows), 1 if first in ends else _NODES_AT_ONCE):
        new = rows[batch]
        around = index.around(points[new], reach)
        around = around[around < new[-1]]
        yield _BATCH_COST + _PAIR_COST * len(new) * len(around)
        spans = nodes.corners[around] - nodes.corners[new, None]
        useful = nodes.are_tangent(new[:, None], spans) | np.isin(around, ends)
        row, column = np.nonzero(useful & (around < new[:, None]))
        legs, spans = np.stack([around[column], new[row]]), spans[row, column]
        legs = legs[:, nodes.are_tangent(legs[0], spans) & (np.abs(spans) <= reach)]
        for part in batches(legs.shape[1], _LEGS_AT_ONCE):
            tried = legs[:, part]
            yield _BATCH_COST + _LEG_COST * tried.shape[1]
            found.append(tried[:, space.are_clear(*points[tried])])
    return np.hstack(found)
