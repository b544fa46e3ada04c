"""An arena and its obstacles, and what a robot measures of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

_DRAWN_SIDES = 40


@dataclass(frozen=True)
class Solid:
    """An obstacle: a polygon with these corners, or a disc of `radius` about its one point.

    Drivers are not told of one that is `unlisted`, and only such a one has a `velocity`.
    """

    points: tuple[complex, ...]
    radius: float = 0.0
    unlisted: bool = False
    velocity: complex = 0j

    def outline(self) -> list[complex]:
        """Corners to draw it by."""
        if not self.radius:
            return list(self.points)
        turns = np.exp(1j * np.linspace(0, math.tau, _DRAWN_SIDES, endpoint=False))
        return (self.points[0] + self.radius * turns).tolist()


@dataclass(frozen=True)
class Room:
    """The corners of the arena, if there is one, and the obstacles."""

    arena: tuple[complex, ...] = ()
    solids: tuple[Solid, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.arena or self.solids)

    def listed(self) -> Room:
        """The room as drivers know it."""
        return replace(self, solids=tuple(solid for solid in self.solids if not solid.unlisted))

    def at(self, time: float) -> Room:
        """The room when its moving obstacles have gone on for `time`."""
        solids = (
            replace(solid, points=tuple(point + solid.velocity * time for point in solid.points))
            for solid in self.solids
        )
        return replace(self, solids=tuple(solids))


class Walls:
    """A room's surfaces, as segments that each have a radius. A disc is a segment of no length."""

    def __init__(self, room: Room) -> None:
        outlines = [Solid(room.arena)] * bool(room.arena) + list(room.solids)
        rows = [
            (start, end - start, solid.radius, index)
            for index, solid in enumerate(outlines)
            for start, end in zip(solid.points, (*solid.points[1:], solid.points[0]), strict=True)
        ]
        self._starts, self._spans, radii, owners = np.array(rows, dtype=complex).reshape(-1, 4).T
        self._radii, self._owners = radii.real, owners.real.astype(int)
        self._inverses = self._spans.conj() / np.maximum(np.abs(self._spans) ** 2, 1e-18)
        self._has_arena = bool(room.arena)

    def near(self, point: complex, reach: float) -> list[tuple[complex, float]]:
        """The direction and the distance from `point` to each surface within `reach`."""
        if not len(self._starts):
            return []
        shares = ((point - self._starts) * self._inverses).real.clip(0, 1)
        offsets = self._starts + shares * self._spans - point
        lengths = np.abs(offsets)
        close = np.flatnonzero(lengths - self._radii < reach)
        found = zip(offsets[close].tolist(), (lengths - self._radii)[close].tolist(), strict=True)
        return [(offset / abs(offset) if offset else 1 + 0j, gap) for offset, gap in found]

    def clearance(self, point: complex) -> float:
        """The distance to the nearest surface: below 0 in an obstacle, or outside the arena."""
        gap = min((gap for _, gap in self.near(point, math.inf)), default=math.inf)
        # A ray from a point inside a polygon crosses its outline an odd number of times.
        low, spans = self._starts - point, self._spans
        crossed = (low.imag > 0) != (low.imag + spans.imag > 0)
        crossed &= (low.conj() * spans).imag * spans.imag > 0
        inside = np.bincount(self._owners[crossed], minlength=1) % 2 == 1
        inside[0] ^= self._has_arena
        return -abs(gap) if inside.any() else gap

    def cast(self, origin: complex, angles: np.ndarray) -> np.ndarray:
        """The distance along each ray from `origin` to the first surface; infinite with none."""
        turns = np.exp(-1j * angles)[:, None]
        starts, spans = (self._starts - origin) * turns, self._spans * turns  # rays are the x axis
        with np.errstate(all="ignore"):
            shares = -starts.imag / spans.imag
            flat = np.where(
                (shares >= 0) & (shares <= 1), starts.real + shares * spans.real, np.inf
            )
            round_ = starts.real - np.sqrt(self._radii**2 - starts.imag**2)
            ranges = np.where(self._radii > 0, round_, flat)
            return np.where(ranges >= 0, ranges, np.inf).min(axis=1, initial=np.inf)


@lru_cache(maxsize=8)
def walls_of(room: Room) -> Walls:
    """The surfaces of a room that stands still, shared by the drivers of one process."""
    return Walls(room)
