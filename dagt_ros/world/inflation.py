"""Grows a room's walls by a robot's size, with Shapely."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import linemerge, unary_union

from dagt_ros.world.occupancy_map import OccupancyMap
from dagt_ros.world.point_arrays import columns
from dagt_ros.world.room import Room, Solid, walls_of

_ARC_STEPS, _MOST_ARC_STEPS = 4, 32  # chords in a quarter circle: round a corner, and a large disc
_HORIZON = 1e4  # metres around the obstacles, when there is no arena and no map
_EDGES_A_BUFFER = 8  # Shapely grows many short lines far more quickly than one long one

STRETCH = 1 / math.cos(math.pi / 4 / _ARC_STEPS)
"""Arcs become chords. Grown by this many times a distance, the chords too keep that distance."""


def free_polygons(room: Room, distance: float) -> list[Any]:
    """The pieces of floor that are left when the walls grow by `distance`, the largest first."""
    shapes = [_grown_solid(solid, distance) for solid in room.solids]
    grown = unary_union(shapes + (_grown_walls(room.map, distance) if room.map else []))
    if room.arena:
        floor = Polygon(columns(np.array(room.arena))).buffer(-distance, _ARC_STEPS)
    elif room.map:
        floor = Polygon(columns(room.map.corners))
    else:
        floor = box(*grown.envelope.buffer(_HORIZON).bounds)
    polygons = [part for part in _parts(floor.difference(grown)) if part.area > 0]
    # Only the outlines of a map's walls have grown, so the insides of thick ones are left too.
    samples = np.array([corners_of(part.representative_point())[0] for part in polygons], complex)
    on_floor = walls_of(room).clearances(samples) > distance / 2
    kept = [part for part, is_floor in zip(polygons, on_floor, strict=True) if is_floor]
    return sorted(kept, key=lambda part: -part.area)


def _grown_solid(solid: Solid, distance: float) -> Any:
    points = columns(np.array(solid.points, dtype=complex))
    if not solid.radius:
        return Polygon(points).buffer(distance, _ARC_STEPS)
    # A larger circle needs more chords, if they are to lie no deeper inside it than a corner's.
    radius = solid.radius + distance
    steps = math.ceil(_ARC_STEPS * math.sqrt(radius / distance))
    return Point(points[0]).buffer(radius, min(steps, _MOST_ARC_STEPS))


def _grown_walls(occupancy: OccupancyMap, distance: float) -> list[Any]:
    shapes = []
    for line in _parts(linemerge(columns(occupancy.wall_edges()).tolist())):
        points = np.array(line.coords)
        for first in range(0, len(points) - 1, _EDGES_A_BUFFER):
            part = LineString(points[first : first + _EDGES_A_BUFFER + 1])
            shapes.append(part.buffer(distance, _ARC_STEPS))
    return shapes


def _parts(shape: Any) -> list[Any]:
    return list(getattr(shape, "geoms", [shape]))


def corners_of(shape: Any) -> np.ndarray:
    """The coordinates of a Shapely line or point, as complex points."""
    return np.array(shape.coords) @ np.array([1, 1j])
