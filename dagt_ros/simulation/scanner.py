"""The model of a laser scanner that simulations use."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dagt_ros.driving.perception.scan import Scan, mounting
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.simulation.imperfections import Imperfections
from dagt_ros.world.room import Room, Solid, Walls

_BEAMS, _RANGES = 360, (0.1, 8.0)
_NO_RETURN = {"inf": math.inf, "zero": 0.0, "nan": math.nan}


def simulated_scan(drive: Drive, pose: Pose, room: Room, bodies: Iterable[Solid]) -> Scan:
    """What a scanner with a beam for each degree sees, from its mounting on a robot at `pose`.

    `bodies` are the other robots.
    """
    walls = Walls(replace(room, solids=(*room.solids, *bodies)))
    sensor, sense = mounting(drive)
    origin, heading = pose.compose(sensor)
    first, step = -math.pi, math.tau / _BEAMS
    ranges = walls.cast(origin, heading + sense * (first + step * np.arange(_BEAMS)), _RANGES[1])
    ranges[ranges < _RANGES[0]] = -np.inf
    return Scan(first, step, *_RANGES, ranges)


def degrade(scan: Scan, faults: Imperfections, time: float, random: np.random.Generator) -> Scan:
    """The scan as an imperfect scanner gives it, `time` seconds after its base first moved."""
    count = len(scan.ranges)
    ranges = scan.ranges + random.normal(0.0, faults.scan_noise, count)
    lost = (ranges == np.inf) | (random.random(count) < faults.scan_dropouts)
    ranges[lost | faults.is_covered(time)] = _NO_RETURN[faults.no_return]
    return scan._replace(ranges=ranges)
