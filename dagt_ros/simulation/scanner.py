"""The model of a laser scanner that simulations use."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dagt_ros.driving.perception.scan import Scan, mounting
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.world.room import Room, Solid, Walls

_BEAMS, _RANGES = 360, (0.1, 8.0)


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
