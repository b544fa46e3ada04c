"""Seeded rooms with doors and furniture, for robots of mixed sizes.

Run it as a script for a campaign: `python test/support/rooms.py FIRST_SEED LAST_SEED`.
"""

import csv
import math
import random
import sys

from trial import Conditions, Layout, Trial

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.scenario.load import load
from dagt_ros.world.room import Room, Solid, walls_of

BASES = [
    {"radius": 0.12, "max_speed": 0.3},
    {"radius": 0.2},
    {"radius": 0.18, "model": "holonomic"},
    {"radius": 0.3, "max_speed": 0.6, "max_acceleration": 0.6},
]
TIME_LIMIT = 240.0


def rectangle(low, high):
    return (low, complex(high.real, low.imag), high, complex(low.real, high.imag))


def wall_with_doors(x, depth, doors, thickness=0.2):
    """A wall across the room at `x`. Each door is its middle and its width."""
    edges = [0.0, *(y + side * width / 2 for y, width in sorted(doors) for side in (-1, 1)), depth]
    return [
        Solid(rectangle(complex(x - thickness / 2, low), complex(x + thickness / 2, high)))
        for low, high in zip(edges[::2], edges[1::2], strict=True)
    ]


def random_room(seed, robots=None, furniture=None):
    """Two or three rooms in a row, most doors too narrow for two robots, and trips between any two
    places. The largest robot can get everywhere, and no two targets overlap."""
    draw = random.Random(seed)
    robots = robots or draw.randint(4, 10)
    changes = [draw.choice(BASES) for _ in range(robots)]
    rooms, depth = draw.choice([2, 2, 3]), max(draw.uniform(4.5, 6), 0.45 * robots)
    width = draw.uniform(3.2, 4.5) * max(1, robots / 12)
    walls = []
    for index in range(1, rooms):
        middles = draw.choice([[draw.uniform(1, depth - 1)]] * 3 + [[1.2, depth - 1.2]])
        walls += wall_with_doors(
            index * width, depth, [(y, draw.uniform(0.85, 1.3)) for y in middles]
        )
    room = Room(rectangle(0j, complex(rooms * width, depth)), tuple(walls))

    def spot(clearance):
        for _ in range(2000):
            point = complex(draw.uniform(0, rooms * width), draw.uniform(0, depth))
            if walls_of(room).clearance(point) > clearance:
                return point
        return None

    for _ in range(draw.randint(0, 3) if furniture is None else furniture - len(walls)):
        size = draw.uniform(0.15, 0.4) if furniture is None else 0.15
        center = spot(1.42 * size + 0.85)
        if center is None:
            assert furniture is None, f"room {seed} is full"
            break
        table = Solid(rectangle(center - size * (1 + 1j), center + size * (1 + 1j)))
        room = Room(room.arena, (*room.solids, draw.choice([table, Solid((center,), size)])))

    def scatter():
        points = []
        while len(points) < robots:
            radius = changes[len(points)]["radius"]
            point = spot(radius + 0.08)
            if all(
                abs(point - p) > radius + c["radius"] + 0.15
                for p, c in zip(points, changes, strict=False)
            ):
                points.append(point)
        return points

    starts = [Pose(point, draw.uniform(-math.pi, math.pi)) for point in scatter()]
    return Layout(starts, scatter(), room, changes)


def least_gaps(folder):
    """In the log of the one run under `folder`: between two bodies, and from a body to a wall."""
    [file] = folder.glob("**/poses.csv")
    scenario = load(file.with_name("scenario.yaml"))
    radii = {robot.name: scenario.drive_of(robot).radius for robot in scenario.robots}
    places, bodies, walls = {}, math.inf, math.inf
    for row in csv.DictReader(file.read_text().splitlines()):
        name, place = row["robot"], complex(float(row["x"]), float(row["y"]))
        places[name] = place
        gaps = [abs(place - p) - radii[name] - radii[n] for n, p in places.items() if n != name]
        bodies = min([bodies, *gaps])
        walls = min(walls, walls_of(scenario.room).clearance(place) - radii[name])
    return bodies, walls


def run_room(seed):
    return Trial(random_room(seed), Drive(), Conditions(seed=seed)).run(TIME_LIMIT)


def report_campaign(what, seeded_trials):
    """Print each seed that failed, and then a line for them all."""
    count, times, bodies, walls = 0, [], math.inf, math.inf
    for seed, trial in seeded_trials:
        count += 1
        times += [trial.time] if trial.arrived else []
        bodies, walls = min(bodies, trial.least_gap), min(walls, trial.least_wall_gap)
        if not trial.arrived or min(trial.least_gap, trial.least_wall_gap) < 0:
            print(f"seed {seed}: {[state.label for state in trial.states]}", flush=True)
    median, longest = (sorted(times)[len(times) // 2], max(times)) if times else (math.nan,) * 2
    print(
        f"{count} {what}: {len(times)} arrived, in {median:.0f} s at the median and "
        f"{longest:.0f} s at most; least gaps {bodies:.3f} m between bodies and "
        f"{walls:.3f} m to a wall",
        flush=True,
    )


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    report_campaign("rooms", ((seed, run_room(seed)) for seed in seeds))
