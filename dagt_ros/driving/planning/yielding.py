"""Who gives way to whom, when avoidance alone would leave a robot stuck.

A robot that is walled out or held up asks for the next few metres of its route. Every robot with a
weaker request, or none, leaves that lane and waits until it has passed. One that is held up on its
way out asks in turn. So the strongest request makes progress, if there is room at all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dagt_ros.driving.planning.navigator import Navigator, can_make_way
from dagt_ros.driving.planning.passing_places import Lane, find_refuge
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import first_part, length
from dagt_ros.driving.robot.fleet import Member
from dagt_ros.driving.traffic.beacons import MOST_WAYPOINTS
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import Request

_ASKED = 3.0  # metres of route that are asked for
_LOOK_AHEAD = 0.9  # metres of its own route that a robot keeps out of a lane
_LANE_MARGIN = 0.04  # metres beyond the spacing
_NEAR_LANE = 0.4  # metres beyond the spacing, within which a robot is taken to be waiting for us
_PASSED = 1.0  # metres that a robot goes on asking for, once it is moving again
_HELD_UP = 2.5  # seconds without progress, and the time to turn round, before a robot asks
_HELD_UP_IN_THE_OPEN = 12.0  # where a crowd sorts itself out sooner as a roundabout
_GIVE_UP = 12.0  # seconds of asking without progress, after which others get their turn
_PAUSE = 4.0  # seconds before it asks again, for each time that it has given up
_RETHINK = 0.5  # seconds between searches for a refuge
_DEEPEST = 6


class Course(NamedTuple):
    """The route to follow. `waiting` means that it ends at a refuge, and not at the target."""

    route: list[complex]
    navigator: Navigator
    waiting: bool = False


class Progress:
    """When a robot last came nearer to the end of its route than it had been."""

    def __init__(self, step: float) -> None:
        self._step = step
        self._least, self._goal, self._at = math.inf, complex(math.inf), math.inf

    def reset(self) -> None:
        """Begin again at the next `idle_for`."""
        self._goal = complex(math.inf)

    def idle_for(self, goal: complex, remaining: float, now: float) -> float:
        """Take the length of route that remains, and give the seconds without progress."""
        if abs(goal - self._goal) > self._step or remaining < self._least - self._step:
            self._least, self._goal, self._at = remaining, goal, now
        return now - self._at


class MakingWay:
    """One robot's part in that. `request` is what it asks of the others."""

    def __init__(self, row: int, robots: int, member: Member, roadmap: Roadmap) -> None:
        drive = member.drive
        self.request: Request | None = None
        self._row, self._robots, self._member, self._roadmap = row, robots, member, roadmap
        self._to_target, self._to_refuge = Navigator(member, roadmap), Navigator(member, roadmap)
        self._progress = Progress(drive.radius / 2)
        self._turning = math.pi / drive.max_turn_rate / 2 + drive.radius / drive.max_speed
        self._refuge: complex | None = None
        self._searched_at = -math.inf
        self._may_ask_at, self._failures = -math.inf, 0
        self._asked_from = 0j

    def pause(self) -> None:
        """Note that the robot stands for some other reason, and so asks for nothing."""
        self.request = None
        self._progress.reset()

    def course(
        self, here: complex, target: complex, others: Sequence[Obstacle], now: float
    ) -> Course:
        """The route to the target, or out of the way of those who come first."""
        request = self.request
        own = (request.priority, request.depth, self._row) if request else (math.inf, 0, 0)
        ahead = sorted((o for o in others if o.request and _rank(o) < own), key=_rank)
        pushing = request is not None and not request.depth
        route = self._route(self._to_target, here, target, others, ahead, pushing, now)
        if abs(target - here) <= self._member.drive.arrival_tolerance:
            self._failures = 0
        lanes = [Lane(o.request.way, o.spacing + _LANE_MARGIN) for o in ahead if o.request]
        crossed = _first_crossed(here, route, lanes)
        if crossed is None:
            if self._refuge is not None:
                self._refuge = None
                self.pause()
            self._ask(here, target, self._to_target, route, others, None, now)
            return Course(route, self._to_target)

        refuge = self._find_refuge(here, lanes, others, now)
        if pushing:
            self.pause()
        route = self._route(
            self._to_refuge, here, refuge, others, ahead, self.request is not None, now
        )
        self._ask(here, refuge, self._to_refuge, route, others, ahead[crossed].request, now)
        return Course(route, self._to_refuge, waiting=True)

    def _route(
        self,
        navigator: Navigator,
        here: complex,
        goal: complex,
        others: Sequence[Obstacle],
        ahead: Sequence[Obstacle],
        pushing: bool,
        now: float,
    ) -> list[complex]:
        if navigator is self._to_refuge:  # a refuge is only for a while, so targets do not matter
            others = [o._replace(right_of_way=False, arrived=True) for o in others]
        pushed = (
            [o.row for o in others if o not in ahead and self._helps(o, goal)] if pushing else []
        )
        return navigator.route(here, goal, others, now, pushed)

    def _helps(self, other: Obstacle, goal: complex) -> bool:
        return can_make_way(other, goal) or (self._refuge is not None and other.target is not None)

    def _find_refuge(
        self, here: complex, lanes: Sequence[Lane], others: Sequence[Obstacle], now: float
    ) -> complex:
        refuge = self._refuge
        spoilt = (
            refuge is None
            or any(lane.holds(refuge) for lane in lanes)
            or any(
                abs(other.position - refuge) < other.spacing
                for other in others
                if not other.driving
            )
        )
        if refuge is None or (spoilt and now - self._searched_at >= _RETHINK):
            self._searched_at = now
            refuge = find_refuge(self._member, self._roadmap, here, lanes, others)
            if refuge is None:  # the others may make room, if they are asked
                firm = [other for other in others if other.target is None or other.request]
                refuge = find_refuge(self._member, self._roadmap, here, lanes[:1], firm)
        self._refuge = here if refuge is None else refuge
        return self._refuge

    def _ask(
        self,
        here: complex,
        goal: complex,
        navigator: Navigator,
        route: list[complex],
        others: Sequence[Obstacle],
        making_way_for: Request | None,
        now: float,
    ) -> None:
        """Begin, renew or end this robot's request."""
        remaining, radius = length(here, route), self._member.drive.radius
        if remaining <= radius / 4 and not navigator.walled_out:
            self.pause()
            return
        idle = self._progress.idle_for(goal, remaining, now)
        way = tuple(first_part(here, route, _ASKED)[:MOST_WAYPOINTS])
        if self.request is None:
            held_up = (
                idle > _HELD_UP + self._turning
                and (idle > _HELD_UP_IN_THE_OPEN or self._roadmap.is_confined(here))
                and self._anyone_near(way, goal, others)
            )
            if now < self._may_ask_at or not (navigator.walled_out or held_up):
                return
            self._asked_from = here
            self._progress.reset()
        elif idle > _GIVE_UP + self._turning:
            self._failures += 1
            self._may_ask_at = now + _PAUSE * self._failures * (making_way_for is None)
            self._refuge = None
            self.pause()
            return
        elif abs(here - self._asked_from) > _PASSED and not self._anyone_near(way, goal, others):
            self.pause()
            return
        if making_way_for is None:
            self.request = Request(self._row + self._robots * self._failures, 0, way)
        elif making_way_for.depth < _DEEPEST:
            self.request = Request(making_way_for.priority, making_way_for.depth + 1, way)

    def _anyone_near(
        self, way: Sequence[complex], goal: complex, others: Sequence[Obstacle]
    ) -> bool:
        return any(
            self._helps(other, goal) and Lane(way, other.spacing + _NEAR_LANE).holds(other.position)
            for other in others
        )


def _rank(other: Obstacle) -> tuple[float, int, int]:
    assert other.request is not None
    return other.request.priority, other.request.depth, other.row


def _first_crossed(here: complex, route: Sequence[complex], lanes: Sequence[Lane]) -> int | None:
    """The index of the first lane that a robot is in, or is about to enter."""
    if not lanes:
        return None
    part = first_part(here, route, _LOOK_AHEAD)
    points = [here] + [
        a + (b - a) * share for a, b in pairwise(part) for share in (1 / 3, 2 / 3, 1)
    ]
    return next((k for k, lane in enumerate(lanes) if any(map(lane.holds, points))), None)
