"""An arena, its obstacles and its map, and what a robot measures of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from dagt_ros.world.occupancy_map import OccupancyMap
from dagt_ros.world.point_arrays import batches
from dagt_ros.world.segments import IndexedSegments, Segments

_DRAWN_SIDES = 40
_POINTS_AT_ONCE = 256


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
    """The corners of the arena, the obstacles and the map. Each may be absent, and all count."""

    arena: tuple[complex, ...] = ()
    solids: tuple[Solid, ...] = ()
    map: OccupancyMap | None = None

    def __bool__(self) -> bool:
        return bool(self.arena or self.solids or self.map)

    @property
    def map_digest(self) -> str:
        """What hosts compare to learn whether they have the same map. Empty with no map."""
        return self.map.digest if self.map else ""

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
    """A room's surfaces: the outlines of its arena, of its obstacles and of its map's walls."""

    def __init__(self, room: Room) -> None:
        outlines = [Solid(room.arena), *room.solids] if room.arena else list(room.solids)
        rows = [
            (start, end, solid.radius)
            for solid in outlines
            for start, end in zip(solid.points, (*solid.points[1:], solid.points[0]), strict=True)
        ]
        starts, ends, radii = np.array(rows, dtype=complex).reshape(-1, 3).T
        self._shapes = Segments(starts, ends, radii.real)
        self._first_rows = np.cumsum([0, *(len(solid.points) for solid in outlines)])[:-1]
        self._has_arena, self._map = bool(room.arena), room.map
        self._surfaces = [self._shapes] if rows else []
        self._visible = [self._shapes]
        if room.map:
            walls, occupied = _surfaces_of(room.map)
            self._surfaces.append(walls)
            self._visible.append(occupied)

    def near(self, point: complex, reach: float) -> list[tuple[complex, float]]:
        """The direction and the distance from `point` to each surface within `reach`."""
        return [found for surfaces in self._surfaces for found in surfaces.near(point, reach)]

    def clearance(self, point: complex) -> float:
        """The distance to the nearest surface: below 0 in a wall, or outside the arena or map."""
        return float(self.clearances(np.array([point], dtype=complex))[0])

    def clearances(self, points: np.ndarray) -> np.ndarray:
        """The `clearance` of each of these points."""
        gaps = np.full(len(points), np.inf)
        for surfaces in self._surfaces:
            gaps = np.minimum(gaps, surfaces.distances(points))
        inside = self._in_polygons(points)
        if self._map:
            inside |= self._map.in_walls(points)
        return np.where(inside, -np.abs(gaps), gaps)

    def cast(self, origin: complex, angles: np.ndarray, reach: float = math.inf) -> np.ndarray:
        """The distance along each ray to the first surface; infinite with none within `reach`.

        Rays pass through a map's unknown cells and over its edge, since nothing need stand there.
        """
        return np.min([surfaces.cast(origin, angles, reach) for surfaces in self._visible], axis=0)

    def _in_polygons(self, points: np.ndarray) -> np.ndarray:
        """Which points are in an obstacle's polygon, or outside the arena's."""
        found, spans = np.zeros(len(points), dtype=bool), self._shapes.spans
        for rows in batches(len(points) if len(spans) else 0, _POINTS_AT_ONCE):
            # A ray from a point inside a polygon crosses its outline an odd number of times.
            starts = self._shapes.starts - points[rows, None]
            crossed = (starts.imag > 0) != (starts.imag + spans.imag > 0)
            crossed &= (starts.conj() * spans).imag * spans.imag > 0
            inside = np.logical_xor.reduceat(crossed, self._first_rows, axis=1)
            inside[:, 0] ^= self._has_arena
            found[rows] = inside.any(axis=1)
        return found


@lru_cache(maxsize=8)
def walls_of(room: Room) -> Walls:
    """The surfaces of a room that stands still, shared by the drivers of one process."""
    return Walls(room)


@lru_cache(maxsize=4)
def _surfaces_of(occupancy: OccupancyMap) -> tuple[Segments, Segments]:
    """The outline of the map's walls, and that of its occupied cells."""
    walls, occupied = occupancy.wall_edges(), occupancy.occupied_edges()
    return IndexedSegments(*walls.T), IndexedSegments(*occupied.T)
