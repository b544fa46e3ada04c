"""What a route must avoid besides the walls: parked robots and scanned points, as discs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.visibility import Nodes, unit
from dagt_ros.world.point_arrays import overlapping, to_the_left

GRAZE = 1e-6
"""Metres by which a leg may cut into a disc, for rounding."""

SIDES = 12
"""Of the polygon whose corners a route round a disc turns at."""

_POLYGON = Nodes.around(np.exp(2j * np.pi * np.arange(SIDES) / SIDES) / math.cos(math.pi / SIDES))


class Discs(NamedTuple):
    """Places where a robot's centre must not go."""

    centers: np.ndarray
    radii: np.ndarray

    def are_hit(
        self, starts: np.ndarray, ends: np.ndarray, leaving: np.ndarray | bool = False
    ) -> np.ndarray:
        """Which legs enter a disc. A leg that is `leaving` may begin in one, but go no deeper."""
        hit = np.zeros(len(starts), dtype=bool)
        if not len(starts) or not len(self.centers):
            return hit
        x, y = self.centers.real, self.centers.imag
        near = overlapping((x, y, x, y), np.concatenate([starts, ends]), self.radii.max())
        centers, radii, spans = self.centers[near] - starts[0], self.radii[near], ends - starts
        starts, directions = starts - starts[0], unit(spans)
        # Most discs are far from a leg's line, and one matrix product finds the rest.
        leg, disc = np.nonzero(np.abs(to_the_left(starts, directions, centers)) < radii)
        offsets, radii = centers[disc] - starts[leg], radii[disc]
        along = (offsets * directions[leg].conj()).real.clip(0, np.abs(spans)[leg])
        may_begin_inside = np.broadcast_to(leaving, hit.shape)[leg]
        radii = np.where(may_begin_inside, np.minimum(radii, np.abs(offsets)), radii)
        hit[leg[np.abs(offsets - along * directions[leg]) < radii - GRAZE]] = True
        return hit

    def nodes(self, margin: float) -> Nodes:
        """The corners of a polygon that is `margin` outside each disc: `SIDES` a disc, in order."""
        points = (self.centers[:, None] + (self.radii[:, None] + margin) * _POLYGON.points).ravel()
        back, onward = (np.tile(way, len(self.centers)) for way in (_POLYGON.back, _POLYGON.onward))
        return Nodes(points, points, back, onward)


NO_DISCS = Discs(np.empty(0, complex), np.empty(0))
