"""Gathers the limits that teammates, walls, bounds and scans put on a robot's velocity."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from dagt_ros.driving.control.avoidance import (
    Limit,
    Rule,
    retreat_limits,
    surface_limit,
    surface_reach,
)
from dagt_ros.driving.control.scan_limits import scan_limits, scan_speed_limit
from dagt_ros.driving.perception.scanner import ScanView
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.keep_in import KeepIn
from dagt_ros.world.room import Walls

_USABLE_CLEARANCE = 0.4


class Surroundings(NamedTuple):
    """What a robot must keep clear of. `scan` is None if it has no scanner."""

    walls: Walls
    teammates: Sequence[Obstacle]
    scan: ScanView | None

    def free_gap(self, position: complex, drive: Drive) -> float:
        """How far the robot can go in any direction before it may touch a wall or a teammate."""
        gaps = [
            abs(other.nearest(position) - position) - other.uncertainty - other.contact
            for other in self.teammates
        ]
        return min([self.walls.clearance(position) - drive.radius, *gaps])

    def with_room_to_turn(self, pivot: float) -> Surroundings:
        """A turn swings a robot's centre round its `pivot`, so in traffic it keeps farther off."""
        if not pivot:
            return self
        teammates = [
            other._replace(spacing=other.spacing + 2 * abs(pivot)) if other.driving else other
            for other in self.teammates
        ]
        return self._replace(teammates=teammates)

    def scan_speed_limit(self, drive: Drive) -> float:
        """The speed that anything which moves in the scan allows."""
        return scan_speed_limit(self.scan, self.teammates, drive) if self.scan else math.inf


class Limits(NamedTuple):
    """All the limits on the velocity, and those of them that moving robots set."""

    all: list[Limit]
    traffic: list[Limit]


def gather_limits(
    positions: Iterable[complex],
    uncertainty: float,
    velocity: complex,
    around: Surroundings,
    keep_in: KeepIn,
    drive: Drive,
    rule: Rule,
) -> Limits:
    """The limits for a robot that may be within `uncertainty` of any of these positions."""
    limits = scan_limits(around.scan, drive) if around.scan else []
    traffic, others = [], around.teammates
    standoff, reach = drive.standoff + uncertainty, surface_reach(drive)
    if uncertainty:
        others = [other._replace(uncertainty=other.uncertainty + uncertainty) for other in others]
    for position in positions:
        for other in others:
            limit = rule(position, velocity, other, drive)
            if limit.speed < drive.max_speed:
                limits.append(limit)
                if limit.speed == 0:
                    limits += retreat_limits(position, other)
                if other.driving:
                    traffic.append(limit)
        for normal, distance in around.walls.near(position, standoff + reach):
            limits.append(surface_limit(normal, distance - standoff, drive))
        for normal, gap in keep_in.gaps(position):
            if -drive.radius < gap < reach:  # a robot that is well outside is on its way in
                limits.append(surface_limit(normal, gap, drive))
    return Limits(limits, traffic)


def contact_limits(
    positions: Iterable[complex], velocity: complex, around: Surroundings, drive: Drive, rule: Rule
) -> list[Limit]:
    """The limits for a robot that may use up a part of its clearance, as it must to turn round."""
    used = _USABLE_CLEARANCE * drive.clearance
    teammates = [other._replace(spacing=other.spacing - used) for other in around.teammates]
    scan = around.scan and around.scan._replace(standoff=around.scan.standoff - used)
    nearer = Surroundings(around.walls, teammates, scan)
    smaller = replace(drive, clearance=drive.clearance - used)
    return gather_limits(positions, 0.0, velocity, nearer, KeepIn(), smaller, rule).all
