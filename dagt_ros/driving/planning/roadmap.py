"""The visibility graph of a room, prepared once for robots of one size.

A shortest route turns only at convex corners of the walls. A map has thousands of those, and legs
between all pairs would take too long to find. So on a map legs have a greatest length, and routes
cross open floor by extra nodes: a square lattice, and points along each wall.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from dagt_ros.driving.planning.visibility import Nodes, find_legs, unit
from dagt_ros.driving.planning.work import finish
from dagt_ros.world.free_space import FreeSpace, free_space_of
from dagt_ros.world.point_arrays import columns, kd_tree
from dagt_ros.world.room import Room

_MARGINS = (0.025, 0.01, 0.004, 0.001)  # metres from a corner to its node: the first that has room
_NEAR_A_WALL = 4  # wall distances
_FEW_CORNERS = 300  # on a map with no more, legs may have any length
_CORNERS_IN_REACH = 80  # of a typical corner
_SAMPLED_CORNERS = 200
_REACH_IN_PITCHES = 2.5  # lattice nodes then have 16 directions, and a detour is at most 3%


class Roadmap:
    """The graph for a robot that keeps `wall_distance` from every wall.

    Attributes:
        space: Where its centre may be.
        nodes: The places where a route may turn.
        legs: The pairs of nodes, in two rows, that a route may go straight between.
        reach: The greatest length of a leg.
        pitch: The distance between the nodes that are no corners. Infinite if there are none.
    """

    def __init__(self, room: Room, wall_distance: float) -> None:
        space = self.space = free_space_of(room, wall_distance)
        outlines = [ring for piece in space.pieces for ring in piece.outlines]
        nodes = Nodes.joined(*map(Nodes.around, outlines))
        nodes = nodes._replace(points=_moved_out(space, nodes.corners, nodes.onward - nodes.back))
        self.pitch = math.inf
        if room.map and len(nodes.points) > _FEW_CORNERS:
            self.pitch = _pitch(nodes.points, np.concatenate(outlines))
            nodes = Nodes.joined(
                nodes, _along(space, outlines, self.pitch), _lattice(space, outlines, self.pitch)
            )
            nodes = nodes.select(kd_tree(nodes.points).indices)  # neighbours come together
        self.nodes, self.reach = nodes, _REACH_IN_PITCHES * self.pitch
        self.legs = finish(find_legs(space, nodes, 0, self.reach))

    def is_near_wall(self, point: complex) -> bool:
        """Whether a wall is so near that two robots might not get round each other here."""
        return bool(self.space.walls.near(point, _NEAR_A_WALL * self.space.wall_distance))


@lru_cache(maxsize=32)
def roadmap_of(room: Room, wall_distance: float) -> Roadmap:
    """The roadmap for robots of one size, shared by the drivers of one process."""
    return Roadmap(room, wall_distance)


def _moved_out(space: FreeSpace, points: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Points of outlines that run in the directions `along`, moved a little into the free space.

    In a narrow passage they move less, so that each stays on its own side of it.
    """
    outward, margins = -1j * unit(along), np.full(len(points), _MARGINS[-1])
    rows = np.arange(len(points))
    for margin in _MARGINS[:-1]:
        beyond = space.walls.clearances(points[rows] + 2 * margin * outward[rows])
        has_room = beyond >= space.outline_distance + margin
        margins[rows[has_room]] = margin
        rows = rows[~has_room]
    return points + margins * outward


def _pitch(corners: np.ndarray, outlines: np.ndarray) -> float:
    """Small enough that a corner has few others in reach, but with no more nodes than corners."""
    sample = corners[:: 1 + len(corners) // _SAMPLED_CORNERS]
    distances, _ = kd_tree(corners).query(columns(sample), [_CORNERS_IN_REACH])
    area = np.ptp(outlines.real) * np.ptp(outlines.imag)
    return max(float(np.median(distances)) / _REACH_IN_PITCHES, math.sqrt(area / len(corners)))


def _along(space: FreeSpace, outlines: list[np.ndarray], pitch: float) -> Nodes:
    """Nodes at every `pitch` of each outline. They serve corridors that the lattice misses."""
    points, directions = [], []
    for ring in outlines:
        edges = np.roll(ring, -1) - ring
        ends = np.cumsum(np.abs(edges))
        marks = np.arange(min(pitch, ends[-1]) / 2, ends[-1], pitch)
        rows = np.searchsorted(ends, marks)
        points.append(ring[rows] + edges[rows] - unit(edges[rows]) * (ends[rows] - marks))
        directions.append(edges[rows])
    return Nodes.in_the_open(_moved_out(space, np.concatenate(points), np.concatenate(directions)))


def _lattice(space: FreeSpace, outlines: list[np.ndarray], pitch: float) -> Nodes:
    x, y = (np.arange(a.min(), a.max(), pitch) for a in columns(np.concatenate(outlines)).T)
    points = (x + 1j * y[:, None]).ravel()
    free = space.walls.clearances(points) >= space.outline_distance + _MARGINS[0]
    return Nodes.in_the_open(points[free])
