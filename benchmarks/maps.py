"""Nav2's warehouse map: the time to prepare and to plan, the routes' lengths, and memory."""

from __future__ import annotations

import gc
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import yaml
from PIL import Image

from benchmarks.rooms import timed
from dagt_ros.driving.planning.planner import Planner
from dagt_ros.driving.planning.roadmap import roadmap_of
from dagt_ros.driving.planning.routes import Circle, first_part, length
from dagt_ros.driving.planning.static_obstacles import StaticObstacles
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.scenario.load import load

WALL_DISTANCE, MARGIN, SPACING = Drive().standoff, Drive().radius / 8, Drive().spacing
START = [0.0, 0.0]  # free on all three sizes of the map
ROUTES, ACROSS = 100, 30.0  # and the least metres between their ends
PARKED, REPEATS = 5, 3
SCENES, DURATION = 3, 40.0
DOMAIN = "102"


def main() -> None:
    """Print the tables."""
    from maps import NAV2_MAPS, NO_NAV2_MAPS

    if not NAV2_MAPS.is_dir():
        print(f"skipped: {NO_NAV2_MAPS}")
        return
    with tempfile.TemporaryDirectory() as folder:
        _sizes(NAV2_MAPS / "warehouse.yaml", Path(folder))
    _routes()
    _steps()


def _sizes(path: Path, folder: Path) -> None:
    keys = yaml.safe_load(path.read_text())
    image = Image.open(path.with_name(keys["image"]))
    finer = [round(side * 10**0.5) for side in image.size]
    variants = {
        "the warehouse": (image, keys["resolution"]),
        "with finer cells": (image.resize(finer, Image.NEAREST), keys["resolution"] / 10**0.5),
        "ten side by side": (Image.fromarray(np.tile(image, (2, 5))), keys["resolution"]),
    }
    print("| | cells | load and prepare | a driver's peak memory |\n|---|---|---|---|")
    for label, (picture, resolution) in variants.items():
        picture.save(folder / "map.pgm")
        changed = keys | {"image": "map.pgm", "resolution": resolution}
        (folder / "map.yaml").write_text(yaml.safe_dump(changed))
        robots = [{"name": "a", "start": START, "anchor": START}]
        (folder / "team.yaml").write_text(yaml.safe_dump({"map": "map.yaml", "robots": robots}))
        code = f"from benchmarks.maps import one_driver; one_driver({str(folder)!r})"
        confined = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": DOMAIN}
        environment = os.environ | confined | {"ROS_HOME": str(folder)}
        outputs = [
            subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
            for _ in range(REPEATS)
        ]
        seconds, megabytes = np.median([json.loads(text.splitlines()[-1]) for text in outputs], 0)
        cells = picture.width * picture.height
        print(f"| {label} | {cells:,} | {seconds:.2f} s | {megabytes:.0f} MB |")


def one_driver(folder: str) -> None:
    """In a new process: print the time to prepare, and the peak memory with a real node."""
    began = time.process_time()
    scenario = load(Path(folder, "team.yaml"))
    roadmap_of(scenario.room, WALL_DISTANCE)
    seconds = time.process_time() - began
    if find_spec("rclpy"):
        import rclpy

        from dagt_ros.nodes.driver.node import DriverNode

        rclpy.init()
        node = DriverNode(scenario, scenario.robots[0])
        for _ in range(20):
            rclpy.spin_once(node, timeout_sec=0.1)
    # Linux's `ru_maxrss` would count the parent's memory too.
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    print(json.dumps([seconds, int(status["VmHWM"].split()[0]) / 1000]))


def _routes() -> None:
    from maps import ShortestRoutes, floor_point, nav2_room, shapely_floor

    room, draw = nav2_room("warehouse"), random.Random(0)
    planner = Planner(StaticObstacles(roadmap_of(room, WALL_DISTANCE)), MARGIN)
    shortest = ShortestRoutes(shapely_floor(room.map), WALL_DISTANCE)
    plain: list[float] = []
    crowded: list[float] = []
    scanned: list[float] = []
    ratios = []
    while len(ratios) < ROUTES:
        start, goal = (floor_point(room, WALL_DISTANCE, draw) for _ in range(2))
        if abs(goal - start) < ACROSS:
            continue
        route = timed(planner.plan, plain)(start, goal, [])
        assert route[-1] == goal
        ratios.append(length(start, route) / shortest.length(start, goal))
        total = length(start, route)
        marks = [
            first_part(start, route, total * (k + 1) / (PARKED + 1))[-1] for k in range(PARKED)
        ]
        timed(planner.plan, crowded)(start, goal, [Circle(mark, SPACING) for mark in marks])
        box = np.outer([1, 1j, -1, -1j], 0.5 + 1j * np.arange(-0.5, 0.5, 0.05)).ravel()
        points = np.add.outer(marks, box).ravel()
        timed(Planner(StaticObstacles(planner.static.roadmap, points), MARGIN).plan, scanned)(
            start, goal, []
        )
    print(f"\n| {ROUTES} routes of over {ACROSS:g} m | median | greatest |\n|---|---|---|")
    print(f"| length against the shortest | {np.median(ratios):.3f} | {max(ratios):.3f} |")
    for label, durations in (
        ("time to plan", plain),
        (f"with {PARKED} robots parked on the route", crowded),
        (f"with {len(points)} scanned points on it, in {PARKED} boxes", scanned),
    ):
        print(f"| {label} | {1e3 * np.median(durations):.1f} ms | {1e3 * max(durations):.1f} ms |")


def _steps() -> None:
    """Ten drivers set off at once, and ten more robots stand parked on their routes."""
    from maps import nav2_room, random_team
    from trial import Conditions, Trial

    room, one, together = nav2_room("warehouse"), [], []
    planner = Planner(StaticObstacles(roadmap_of(room, WALL_DISTANCE)), MARGIN)
    for seed in range(SCENES):
        layout = random_team(room, seed, [{}])
        parked = []
        for (start, _), goal in zip(layout.starts, layout.targets, strict=True):
            route = planner.plan(start, goal, [])
            parked.append(first_part(start, route, length(start, route) / 2)[-1])
        layout = layout._replace(
            starts=[*layout.starts, *map(Pose, parked)], targets=[*layout.targets, *parked]
        )
        trial, durations = Trial(layout, Drive(), Conditions()), []
        for driver in trial.drivers[: -len(parked)]:
            driver.step = timed(driver.step, durations)
        gc.freeze()  # as a node does before it spins
        trial.wait(DURATION)
        one += durations
        together += np.reshape(durations, (-1, len(parked))).sum(axis=1).tolist()
    print("\n| processor time in ms | median | 99th percentile | longest |\n|---|---|---|---|")
    for label, durations in (("a driver's step", one), ("all ten steps of a period", together)):
        figures = 1e3 * np.percentile(durations, [50, 99, 100])
        print(f"| {label} | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |")
