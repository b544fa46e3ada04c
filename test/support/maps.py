"""Maps for tests: Nav2's three, seeded ones with the flaws of SLAM, and teams that cross them.

For a campaign on Nav2's, run it as a script:
`python test/support/maps.py FIRST_SEED LAST_SEED [MAP]`.
"""

import itertools
import math
import random
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from reference import ROOT, write
from rooms import BASES, report_campaign
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from shapely.affinity import affine_transform
from shapely.geometry import LineString, box
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.prepared import prep
from trial import Conditions, Layout, Trial

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.scenario.load import load
from dagt_ros.world.free_space import free_space_of
from dagt_ros.world.occupancy_map import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from dagt_ros.world.room import Room

NAV2_MAPS = ROOT.parent / "shared" / "cases" / "maps"
NO_NAV2_MAPS = f"the maps of nav2_bringup are not in {NAV2_MAPS}"
# The sandbox's pillars are 0.75 m apart, which is too little for the largest base.
BASES_ON = {"tb3_sandbox": BASES[:3], "depot": BASES, "warehouse": BASES}
TIME_LIMIT = 600.0


def room_of(path):
    """The room of a scenario that has only this map."""
    robots = [{"name": "a", "start": [0, 0], "anchor": [0, 0]}]
    with tempfile.TemporaryDirectory() as folder:
        return load(write(Path(folder), {"map": str(path), "robots": robots})).room


@cache
def nav2_room(name):
    return room_of(NAV2_MAPS / f"{name}.yaml")


def slam_room(seed, rows=160, columns=240):
    """A turned map with ragged walls that have gaps, with speckles, and with streaks of unknown."""
    draw, cells = np.random.default_rng(seed), np.full((rows, columns), FREE, np.int8)

    def line(value, length, kept):
        start = complex(*draw.uniform(0, [columns, rows]))
        points = start + np.exp(1j * draw.uniform(0, math.tau)) * np.arange(length)
        points += draw.normal(0, 0.4, length) + 1j * draw.normal(0, 0.4, length)
        points = points[draw.random(length) < kept]
        on_map = (points.imag.clip(0, rows - 1), points.real.clip(0, columns - 1))
        cells[tuple(part.astype(int) for part in on_map)] = value

    for _ in range(cells.size // 8000):
        line(UNKNOWN, 40, 0.6)
        line(OCCUPIED, 80, 0.9)
    cells[draw.random(cells.shape) < 4e-4] = OCCUPIED
    return Room(map=OccupancyMap(cells, 0.05, complex(*draw.uniform(-9, 9, 2)), draw.uniform(0, 6)))


def random_point(room, draw):
    rows, columns = room.map.cells.shape
    return complex(room.map.to_world(complex(draw.uniform(0, columns), draw.uniform(0, rows))))


def floor_point(room, wall_distance, draw):
    """A place on the largest piece of free floor."""
    piece = free_space_of(room, wall_distance).pieces[0]
    return next(filter(piece.contains, (random_point(room, draw) for _ in itertools.count())))


def random_team(room, seed, bases, robots=10):
    """Trips between any two places that each robot can reach. No two targets overlap."""
    draw = random.Random(seed)
    changes = [draw.choice(bases) for _ in range(robots)]
    drives = [Drive(**change) for change in changes]

    def scatter():
        points = []
        while len(points) < robots:
            drive = drives[len(points)]
            point = floor_point(room, drive.standoff, draw)
            others = zip(points, drives, strict=False)
            if all(abs(point - p) > drive.spacing_from(other) + 0.1 for p, other in others):
                points.append(point)
        return points

    starts = [Pose(point, draw.uniform(-math.pi, math.pi)) for point in scatter()]
    return Layout(starts, scatter(), room, changes)


def run_map(name, seed):
    layout = random_team(nav2_room(name), seed, BASES_ON[name])
    return Trial(layout, Drive(), Conditions(seed=seed)).run(TIME_LIMIT)


def shapely_floor(occupancy, cells=None):
    """The free cells, or the given ones, as one shape. It uses none of the package's geometry."""
    boxes = []
    for y, row in enumerate(~occupancy.wall_cells if cells is None else cells):
        changes = np.flatnonzero(np.diff(row, prepend=False, append=False))
        boxes += [box(first, y, end, y + 1) for first, end in changes.reshape(-1, 2).tolist()]
    turn, origin = occupancy.resolution * np.exp(1j * occupancy.yaw), occupancy.origin
    matrix = [turn.real, -turn.imag, turn.imag, turn.real, origin.real, origin.imag]
    return affine_transform(unary_union(boxes).simplify(0), matrix)


class ShortestRoutes:
    """A plain visibility graph. Its arcs are cut by chords, so no true route is shorter."""

    def __init__(self, floor, wall_distance):
        free = floor.buffer(-wall_distance, 4)
        self._free = prep(free.buffer(1e-6, 1))
        corners = []
        for part in getattr(free, "geoms", [free]):
            for ring in (orient(part).exterior, *orient(part).interiors):
                points = np.array(ring.coords)[:-1] @ [1, 1j]
                back, onward = np.roll(points, 1) - points, np.roll(points, -1) - points
                corners.append(np.stack([points, back, onward])[:, (onward / back).imag > 0])
        self._points, self._back, self._onward = np.hstack(corners)
        self._legs = []
        for one, point in enumerate(self._points):
            turn = (self._points - point).conj()
            tangent = (self._back[one] * turn).imag * (self._onward[one] * turn).imag > -1e-9
            self._legs += self._seen(one, point, tangent & (np.arange(len(turn)) < one))

    def length(self, start, goal):
        if self._is_clear(start, goal):
            return abs(goal - start)
        count = len(self._points)
        legs = self._legs + self._seen(count, start) + self._seen(count + 1, goal)
        one, other, lengths = zip(*legs, strict=True)
        graph = sparse.csr_matrix((lengths, (one, other)), shape=(count + 2, count + 2))
        return dijkstra(graph, directed=False, indices=count)[-1]

    def _seen(self, row, point, among=True):
        turn = (self._points - point).conj()
        tangent = (self._back * turn).imag * (self._onward * turn).imag > -1e-9
        others = np.flatnonzero(tangent & among).tolist()
        return [(row, k, abs(turn[k])) for k in others if self._is_clear(point, self._points[k])]

    def _is_clear(self, start, end):
        return self._free.contains(LineString([(start.real, start.imag), (end.real, end.imag)]))


if __name__ == "__main__":
    if not NAV2_MAPS.is_dir():
        sys.exit(NO_NAV2_MAPS)
    for name in sys.argv[3:] or BASES_ON:
        seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
        report_campaign(f"scenes on {name}", ((seed, run_map(name, seed)) for seed in seeds))
