"""When a robot asks the others to yield, because avoidance alone would leave it stuck.

A robot that is shut out or held up asks for the next few metres of its route. Every robot with a
weaker request, or none, leaves that lane and waits until it has passed. One that is held up on its
way out asks in turn. So the strongest request makes progress, if there is room at all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dagt_ros.driving.planning.passing_places import Lane
from dagt_ros.driving.planning.progress import ProgressChecker
from dagt_ros.driving.planning.replanner import Route
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import first_part, length
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.beacons import MOST_WAYPOINTS
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import YieldRequest

_ASKED = 3.0  # metres of route that are asked for
_NEAR_LANE = 0.4  # metres beyond the spacing, within which a robot is taken to be waiting for us
_PASSED = 1.0  # metres that a robot goes on asking for, once it is moving again
_THERE = 0.25  # radii of route that remain, within which a robot asks for nothing
_AS_NEAR_AS_IT_CAN = 0.4  # the same short of its goal: more than a parked robot may leave
_HELD_UP = 2.5  # seconds without progress, and the time to turn round, before a robot asks
_HELD_UP_IN_THE_OPEN = 12.0  # the same where a crowd sorts itself out sooner as a roundabout
_GIVE_UP = 12.0  # seconds of asking without progress, after which others get their turn
_BACK_OFF = 4.0  # seconds before it asks again, for each time that it has given up
_DEEPEST = 6  # robots in a chain, each asking on behalf of the one before


class Trip(NamedTuple):
    """Where a robot is trying to go.

    Attributes:
        here: Its position.
        goal: Its target, or a passing place.
        route: The route there.
        can_help: The teammates that would help by yielding.
        yields_to: The request that it is clearing the way for, if any.
    """

    here: complex
    goal: complex
    route: Route
    can_help: Sequence[Obstacle]
    yields_to: YieldRequest | None = None


class Requester:
    """Begins, renews and ends one robot's `request`."""

    def __init__(self, row: int, robots: int, drive: Drive, roadmap: Roadmap) -> None:
        self.request: YieldRequest | None = None
        self._row, self._robots, self._drive, self._roadmap = row, robots, drive, roadmap
        self._progress = ProgressChecker(drive)
        self._turning_time = math.pi / drive.max_turn_rate / 2 + drive.radius / drive.max_speed
        self._may_ask_at, self._failures = -math.inf, 0
        self._asked_from = 0j

    def stronger_requests(self, others: Sequence[Obstacle]) -> list[Obstacle]:
        """The teammates whose requests come before ours, the strongest first."""
        own = _rank(self.request, self._row)
        stronger = [other for other in others if _rank(other.request, other.row) < own]
        return sorted(stronger, key=lambda other: _rank(other.request, other.row))

    def withdraw(self) -> None:
        """Ask for nothing, and begin to time the lack of progress anew."""
        self.request = None
        self._progress.reset()

    def note_arrival(self) -> None:
        """A robot that has reached its target regains its place in the queue."""
        self._failures = 0

    def update(self, trip: Trip, now: float) -> bool:
        """Bring `request` up to date. Return whether the robot has just given up on this trip."""
        here, route = trip.here, trip.route
        remaining = length(here, route.waypoints)
        there = _THERE if route.reaches else _AS_NEAR_AS_IT_CAN
        if remaining <= there * self._drive.radius and not route.needs_room:
            self.withdraw()
            return False
        # A provisional route may go through walls, so its length says nothing of progress.
        to_go = math.inf if route.provisional else remaining
        stalled = self._progress.stalled_for(trip.goal, now, to_go)
        path = tuple(first_part(here, route.waypoints, _ASKED)[:MOST_WAYPOINTS])
        if self.request is None:
            if now < self._may_ask_at:
                return False
            if route.needs_room or self._is_held_up(trip, path, stalled):
                self._asked_from = here
                self._progress.reset()
                self._ask(path, trip.yields_to)
        elif stalled > _GIVE_UP + self._turning_time:
            self._failures += 1
            self._may_ask_at = now if trip.yields_to else now + _BACK_OFF * self._failures
            self.withdraw()
            return True
        elif abs(here - self._asked_from) > _PASSED and not _is_anyone_near(path, trip.can_help):
            self.withdraw()
        else:
            self._ask(path, trip.yields_to)
        return False

    def _is_held_up(self, trip: Trip, path: Sequence[complex], stalled: float) -> bool:
        return (
            stalled > _HELD_UP + self._turning_time
            and (stalled > _HELD_UP_IN_THE_OPEN or self._roadmap.is_near_wall(trip.here))
            and _is_anyone_near(path, trip.can_help)
        )

    def _ask(self, path: tuple[complex, ...], yields_to: YieldRequest | None) -> None:
        if yields_to is None:
            self.request = YieldRequest(self._row + self._robots * self._failures, 0, path)
        elif yields_to.depth < _DEEPEST:
            self.request = YieldRequest(yields_to.priority, yields_to.depth + 1, path)


def _rank(request: YieldRequest | None, row: int) -> tuple[float, int, int]:
    """The lowest rank goes first, and a robot with no request goes last."""
    return (request.priority, request.depth, row) if request else (math.inf, 0, 0)


def _is_anyone_near(path: Sequence[complex], others: Sequence[Obstacle]) -> bool:
    return any(Lane(path, other.spacing + _NEAR_LANE).holds(other.position) for other in others)
