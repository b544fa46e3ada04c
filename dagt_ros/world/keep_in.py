"""A robot's `bounds`, as a place that its path stays in."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from dagt_ros.core.bounds import Area, Disc, Polygon
from dagt_ros.world.geometry import dot

_DISC_SIDES = 48
LEEWAY = 0.01
"""Metres by which a robot may cross the edge, so that it can reach a target that is on it."""


@dataclass(frozen=True)
class KeepIn:
    """The points p with p · normal ≤ offset, for each normal and offset of `sides`."""

    sides: tuple[tuple[complex, float], ...] = ()

    @classmethod
    def of(cls, area: Area | None) -> KeepIn:
        """The sides of a planar area, or of a polygon just around it."""
        if area is None:
            return cls()
        if isinstance(area, Disc):
            normals = [cmath.rect(1, math.tau * k / _DISC_SIDES) for k in range(_DISC_SIDES)]
            return cls(tuple((n, dot(complex(*area.center[:2]), n) + area.radius) for n in normals))
        if isinstance(area, Polygon):
            ring = area.ring().tolist()
            normals = [1j * (ring[k - 1] - b) / abs(ring[k - 1] - b) for k, b in enumerate(ring)]
            return cls(tuple((n, dot(corner, n)) for n, corner in zip(normals, ring, strict=True)))
        offsets = (area.max[0], area.max[1], -area.min[0], -area.min[1])
        sides = zip((1 + 0j, 1j, -1 + 0j, -1j), offsets, strict=True)
        return cls(tuple(side for side in sides if math.isfinite(side[1])))

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Which of these points are inside."""
        inside = np.ones(len(points), dtype=bool)
        for normal, offset in self.sides:
            inside &= (points * normal.conjugate()).real <= offset + LEEWAY
        return inside

    def gaps(self, point: complex) -> list[tuple[complex, float]]:
        """The normal of each side, and how far `point` may still go along it."""
        return [(normal, offset + LEEWAY - dot(point, normal)) for normal, offset in self.sides]
