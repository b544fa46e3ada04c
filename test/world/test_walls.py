"""Distances, rays and free space on maps, against Shapely on the cells themselves."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from maps import random_point, shapely_floor, slam_room
from rooms import rectangle, wall_with_doors
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from dagt_ros.world.free_space import FreeSpace
from dagt_ros.world.occupancy_map import OCCUPIED, OccupancyMap
from dagt_ros.world.room import Room, Solid, Walls


def shape(points):
    return Polygon([(point.real, point.imag) for point in points])


def at(point):
    return Point(point.real, point.imag)


def furnished(seed):
    """A map with an arena that cuts off one corner and with a box, and their floor."""
    room = slam_room(seed, 80, 120)
    a, b, c, d = room.map.corners.tolist()
    arena = (a - (c - a), b - (d - b), (b + c) / 2, (c + d) / 2, d - (b - d))
    table = rectangle((a + c) / 2, (a + c) / 2 + 0.5 + 0.7j)
    floor = shapely_floor(room.map).intersection(shape(arena)).difference(shape(table))
    return replace(room, arena=arena, solids=(Solid(table),)), floor


@pytest.mark.parametrize("seed", range(3))
def test_distances_agree_with_shapely(seed):
    (room, floor), draw = furnished(seed), random.Random(seed)
    points = np.array([random_point(room, draw) + draw.gauss(0, 1) for _ in range(300)])
    walls, outline = Walls(room), floor.boundary
    for point, gap in zip(points.tolist(), walls.clearances(points), strict=True):
        assert (gap > 0) == floor.contains(at(point))
        if gap > 0:
            assert gap == pytest.approx(outline.distance(at(point))) == walls.clearance(point)
            assert not walls.near(point, gap - 1e-9)
            normal, distance = walls.near(point, gap + 1e-9)[0]
            assert outline.distance(at(point + normal * distance)) < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_rays_stop_at_occupied_cells_alone(seed):
    room, draw = slam_room(seed, 80, 120), random.Random(seed)
    occupied = shapely_floor(room.map, room.map.cells == OCCUPIED).boundary
    angles, hits = np.linspace(9, 9 - math.tau, 90), 0
    for origin in (random_point(room, draw) for _ in range(4)):
        for angle, found in zip(angles, Walls(room).cast(origin, angles, 3.0), strict=True):
            ray = LineString([at(origin).coords[0], at(origin + 3 * np.exp(1j * angle)).coords[0]])
            hit = ray.intersection(occupied)
            assert found == pytest.approx(math.inf if hit.is_empty else hit.distance(at(origin)))
            hits += not hit.is_empty
    assert hits > 20


def test_no_ray_slips_between_two_cells():
    cells = np.pad(np.zeros((40, 40), np.int8), 1, constant_values=OCCUPIED)
    angles = np.arange(8) * math.pi / 4
    ranges = Walls(Room(map=OccupancyMap(cells, 0.05))).cast(1.05 + 1.05j, angles)
    assert ranges == pytest.approx([1, math.sqrt(2)] * 4)


def test_a_map_with_nothing_occupied_is_walled_by_its_edge_but_shows_nothing():
    walls = Walls(Room(map=OccupancyMap(np.zeros((10, 10), np.int8), 0.1)))
    assert walls.clearance(0.3 + 0.5j) == pytest.approx(0.3)
    for reach in (5, math.inf):
        assert np.isinf(walls.cast(0.5 + 0.5j, np.arange(6.0), reach)).all()


def test_boxes_tile_the_occupied_cells():
    occupancy = slam_room(0).map
    occupancy.cells[10:30, 20:25] = OCCUPIED
    turn = np.exp(1j * occupancy.yaw)
    boxes = [
        shape(center + turn * np.array(rectangle(-complex(x, y) / 2, complex(x, y) / 2)))
        for center, x, y in occupancy.occupied_boxes()
    ]
    occupied = shapely_floor(occupancy, occupancy.cells == OCCUPIED)
    assert sum(box.area for box in boxes) == pytest.approx(occupied.area)
    assert unary_union([box.buffer(1e-6) for box in boxes]).contains(occupied)
    assert max(box.area for box in boxes) > 50 * occupancy.resolution**2


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_free_place_agrees_with_shapely(seed):
    (room, floor), draw = furnished(seed), random.Random(seed)
    space = FreeSpace(room, 0.3)
    loose, tight = floor.buffer(-0.299), floor.buffer(-0.31)
    for point in (random_point(room, draw) + draw.gauss(0, 1) for _ in range(100)):
        found = space.nearest_free(point)
        assert space.walls.clearance(found) >= 0.299
        assert (found == point) == space.is_free(point)
        assert loose.distance(at(point)) <= abs(found - point) <= tight.distance(at(point)) + 1e-3


@pytest.mark.parametrize(("door", "pieces"), [(0.5, 2), (0.52, 1)])
def test_a_door_joins_two_pieces_if_the_robot_fits_with_a_little_to_spare(door, pieces):
    space = FreeSpace(Room(rectangle(0j, 8 + 4j), tuple(wall_with_doors(4, 4, [(2, door)]))), 0.25)
    assert len(space.pieces) == pieces
    assert space.piece_at(3.7 + 1j).contains(6 + 1j) == (pieces == 1)
    end = space.nearest_reachable(1 + 1j, 6 + 0.5j)
    assert end == pytest.approx(6 + 0.5j if pieces == 1 else 3.65 + 0.5j, abs=1e-3)


def test_a_place_at_exactly_the_wall_distance_is_free_and_in_sight():
    space = FreeSpace(Room(rectangle(0j, 8 + 4j)), 0.25)
    assert space.nearest_reachable(2 + 2j, 0.25 + 0.25j) == 0.25 + 0.25j
    assert space.in_sight(0.2 + 2j, 0.25 + 0.25j)
    assert not space.in_sight(2 + 2j, 0.2 + 2j)
