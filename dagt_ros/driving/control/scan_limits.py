"""How what a laser scanner shows limits a robot's velocity."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from dagt_ros.driving.control.avoidance import Limit, surface_limit, surface_reach
from dagt_ros.driving.perception.bins import sector_of
from dagt_ros.driving.perception.known import without_teammates
from dagt_ros.driving.perception.scanner import WALKING_SPEED, ScanView
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.obstacles import Obstacle


def scan_limits(view: ScanView, drive: Drive) -> list[Limit]:
    """Treat the nearest return in each sector like a wall."""
    found = []
    for offsets in view.returns:
        gaps = np.abs(offsets) - view.standoff
        order = np.argsort(gaps)
        order = order[gaps[order] < surface_reach(drive)]
        _, firsts = np.unique(sector_of(offsets[order]), return_index=True)
        for row in order[firsts].tolist():
            normal = cmath.rect(1, cmath.phase(offsets[row]))
            found.append(surface_limit(normal, gaps[row], drive))
    return found


def scan_speed_limit(view: ScanView, teammates: Sequence[Obstacle], drive: Drive) -> float:
    """The speed from which the robot is at rest before anything that moves can reach it."""
    # A teammate that is where it says keeps to its own half of the gap.
    moving = without_teammates(view.origin + view.moving, teammates, drive) - view.origin
    delay = drive.lag + drive.period + view.age
    gap = max(np.abs(moving).min(initial=math.inf) - view.standoff - WALKING_SPEED * delay, 0.0)
    # Braking from v takes v / a, in which the gap closes by (walking speed + v / 2) · v / a.
    return math.sqrt(WALKING_SPEED**2 + 2 * drive.max_acceleration * gap) - WALKING_SPEED
