"""Where a robot's centre can be in a room, and the visibility graph of that space."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry import Point, Polygon, box
from shapely.geometry.polygon import orient
from shapely.ops import nearest_points, unary_union

from dagt_ros.world.room import Room, Solid, walls_of

_WALL_STEPS, _CORNER_STEPS, _MOST_STEPS = 4, 3, 32  # segments in a quarter circle
_SAG = 0.01  # metres between a disc and the polygon that stands for it
_MARGIN = 0.01  # metres by which a route's corners are outside the standoff
_INSIDE = 1e-3  # metres by which a point that is moved into the free space is inside it
_HORIZON = 1e4  # metres around the obstacles, when there is no arena
_CONFINED = 4  # standoffs
_FLAT = 1e-9
_PAIRS_AT_ONCE = 200  # so that the products stay in the processor's cache


class Corners(NamedTuple):
    """Places where a route may turn, each with the directions to its outline's next two corners."""

    points: np.ndarray
    back: np.ndarray
    onward: np.ndarray

    def are_tangent(self, rows: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Whether each line leaves its corner's outline on one side, as a shortest route's must."""
        along = directions.conj()
        return (self.back[rows] * along).imag * (self.onward[rows] * along).imag >= -_FLAT


def join(*parts: Corners) -> Corners:
    """All these corners."""
    return Corners(*map(np.concatenate, zip(*parts, strict=True)))


def corners_of(ring: np.ndarray) -> Corners:
    """The corners of an outline that turn to the left: for a solid, anticlockwise, its tips."""
    back, onward = np.roll(ring, 1) - ring, np.roll(ring, -1) - ring
    tips = (onward.conj() * back).imag > 0
    return Corners(ring[tips], back[tips], onward[tips])


class Roadmap:
    """The free space of a robot that keeps `standoff` from every wall.

    Attributes:
        corners: Those of the obstacles, grown by the standoff.
        legs: The pairs of corners, in two rows, that a shortest route may go straight between.
    """

    def __init__(self, room: Room, standoff: float) -> None:
        self._walls, self._standoff = walls_of(room), standoff
        self._parts = _polygons(_free_space(room, standoff)) if room else []
        rings = [_ring(line) for part in self._parts for line in (part.exterior, *part.interiors)]
        self._starts = np.concatenate([np.empty(0, complex), *rings])
        ends = np.concatenate([self._starts[:0], *(np.roll(ring, -1) for ring in rings)])
        self._spans, self._origin = ends - self._starts, ends[0] if rings else 0j
        self._ends = [
            np.stack([points.real, points.imag, np.ones(len(points))])
            for points in (self._starts - self._origin, ends - self._origin)
        ]
        self._has_walls = bool(room)
        found = join(corners_of(self._starts[:0]), *map(corners_of, _outlines(room, standoff)))
        free = np.array([self.is_free(point) for point in found.points.tolist()], dtype=bool)
        self.corners = Corners(*(part[free] for part in found))
        points, pairs = self.corners.points, [np.empty((2, 0), int)]
        for one in range(len(points)):
            others = np.arange(one + 1, len(points))
            spans = points[others] - points[one]
            tangent = self.corners.are_tangent
            others = others[tangent(np.array([one]), spans) & tangent(others, spans)]
            pairs.append(np.stack([np.full_like(others, one), others]))
        legs = np.hstack(pairs)
        self.legs = legs[:, self.are_clear(points[legs[0]], points[legs[1]])]

    def is_free(self, point: complex) -> bool:
        """Whether a robot may stand here."""
        return not self._has_walls or self._walls.clearance(point) >= self._standoff

    def is_confined(self, point: complex) -> bool:
        """Whether a wall is so near that two robots might not get round each other here."""
        return bool(self._walls.near(point, _CONFINED * self._standoff))

    def are_clear(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Which of these legs stay in the free space, given that they begin in it."""
        clear = np.ones(len(starts), dtype=bool)
        for first in range(0, len(starts) * self._has_walls, _PAIRS_AT_ONCE):
            rows = slice(first, first + _PAIRS_AT_ONCE)
            clear[rows] = ~self._cross(starts[rows], (ends - starts)[rows])
        return clear

    def sees(self, start: complex, end: complex) -> bool:
        """Whether a robot at `start` can go straight to `end`."""
        if not self._has_walls:
            return True
        start = self.eased(start)
        return not self._cross(np.array([start]), np.array([end - start]))[0]

    def eased(self, point: complex) -> complex:
        """`point`, moved off any wall that it is too near, as a robot that follows one may be."""
        for _ in range(4):  # in a corner, leaving one wall may approach the other
            near = self._walls.near(point, self._standoff + _INSIDE / 2)
            if not near:
                break
            normal, gap = min(near, key=lambda wall: wall[1])
            point -= normal * (self._standoff + _INSIDE - gap)
        return point

    def nearest_reachable(self, start: complex, goal: complex) -> complex:
        """`goal`, or if the walls keep a robot at `start` from it, the nearest place they allow."""
        if not self._has_walls:
            return goal
        if not self._parts:
            return start
        here, there = Point(start.real, start.imag), Point(goal.real, goal.imag)
        part = min(self._parts, key=here.distance)
        if not part.contains(there):
            nearest = nearest_points(part, there)[0]
            goal = complex(nearest.x, nearest.y)
        return self.eased(goal)

    def _cross(self, starts: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """Which legs cross the edge of the free space."""
        # Most edges lie wholly on one side of a leg's line, and two matrix products find the rest.
        offsets = ((starts - self._origin) * spans.conj()).imag
        lines = np.stack([-spans.imag, spans.real, -offsets], axis=1)
        cut = (lines @ self._ends[0] > 0) != (lines @ self._ends[1] > 0)
        leg, edge = np.divmod(np.flatnonzero(cut), max(len(self._starts), 1))
        along = self._spans[edge].conj()
        before = ((starts[leg] - self._starts[edge]) * along).imag
        crossed = np.zeros(len(starts), dtype=bool)
        crossed[leg[before * (before + (spans[leg] * along).imag) < 0]] = True
        return crossed


@lru_cache(maxsize=32)
def roadmap_of(room: Room, standoff: float) -> Roadmap:
    """The roadmap for robots of one size, shared by the drivers of one process."""
    return Roadmap(room, standoff)


def shape_of(solid: Solid) -> Any:
    """A polygon as Shapely's, or a disc as its centre."""
    points = [(point.real, point.imag) for point in solid.points]
    return Point(points[0]) if solid.radius else Polygon(points)


def _steps(solid: Solid, standoff: float) -> int:
    """The segments in a quarter of the circle round a disc, or round a polygon's corner."""
    if not solid.radius:
        return _CORNER_STEPS
    half_angle = math.sqrt(2 * _SAG / (solid.radius + standoff))
    return min(max(math.ceil(math.pi / 4 / half_angle), _CORNER_STEPS), _MOST_STEPS)


def _free_space(room: Room, standoff: float) -> Any:
    grown = unary_union(
        [
            shape_of(s).buffer(s.radius + standoff, max(_WALL_STEPS, _steps(s, standoff)))
            for s in room.solids
        ]
    )
    if room.arena:
        return shape_of(Solid(room.arena)).buffer(-standoff, _WALL_STEPS).difference(grown)
    return box(*grown.envelope.buffer(_HORIZON).bounds).difference(grown)


def _outlines(room: Room, standoff: float) -> list[np.ndarray]:
    """Rings that have the free space on their right, and whose chords keep the standoff."""
    stretch = 1 / math.cos(math.pi / 4 / _CORNER_STEPS * 1.5)  # a buffer's arcs can be this coarse
    reach = standoff + _MARGIN
    rings = []
    for solid in room.solids:
        steps = _steps(solid, standoff)
        grown = (
            (solid.radius + reach) / math.cos(math.pi / 4 / steps)
            if solid.radius
            else reach * stretch
        )
        part = orient(shape_of(solid).buffer(grown, steps))
        rings += [_ring(line) for line in (part.exterior, *part.interiors)]
    if room.arena:
        for part in _polygons(shape_of(Solid(room.arena)).buffer(-reach * stretch, _CORNER_STEPS)):
            rings.append(_ring(orient(part, -1).exterior))
    return rings


def _polygons(shape: Any) -> list[Any]:
    return [part for part in getattr(shape, "geoms", [shape]) if part.area > 0]


def _ring(line: Any) -> np.ndarray:
    return np.array([complex(x, y) for x, y in line.coords[:-1]])
