"""Chooses where a robot goes next: to its target, or to a passing place while another passes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.passing_places import Lane, find_passing_place, first_lane_entered
from dagt_ros.driving.planning.replanner import Replanner, Route, yielding_helps
from dagt_ros.driving.planning.roadmap import roadmap_of
from dagt_ros.driving.planning.static_obstacles import NOTHING_SCANNED, StaticObstacles
from dagt_ros.driving.planning.work import SECOND
from dagt_ros.driving.planning.yielding import Requester, Trip
from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import YieldRequest

_LANE_MARGIN = 0.04  # metres that are kept from a requested path, beyond the spacing
_SEARCH_PERIOD = 0.5  # the fewest seconds between two searches for a passing place

# The share of each command period that may go on planning. A team's drivers may all be in one
# process and plan at once, so they divide a share among them, and each gets from the least to most.
_TEAM_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.3, 0.02, 0.1


class Plan(NamedTuple):
    """What planning hands to the controller.

    Attributes:
        route: The route to follow.
        yielding: Whether that leads to a passing place, and not to the target.
        request: The path that this robot asks the others to clear.
    """

    route: Route
    yielding: bool
    request: YieldRequest | None


class Navigator:
    """The top of `planning`. The driver calls `plan` once a period."""

    def __init__(self, row: int, fleet: Fleet) -> None:
        member = self._member = fleet.members[row]
        roadmap = self._roadmap = roadmap_of(fleet.room, member.drive.standoff)
        share = min(max(_TEAM_SHARE / len(fleet.members), _LEAST_SHARE), _MOST_SHARE)
        budget = share * member.drive.period * SECOND
        self._to_target = Replanner(member, budget)
        self._to_passing_place = Replanner(member, budget)
        self._requester = Requester(row, len(fleet.members), member.drive, roadmap)
        self._passing_place: complex | None = None
        self._searched_at = -math.inf

    def pause(self) -> None:
        """Note that the robot stands for some other reason, and so asks for nothing."""
        self._requester.withdraw()

    def plan(
        self,
        here: complex,
        target: complex,
        others: Sequence[Obstacle],
        now: float,
        scanned: np.ndarray = NOTHING_SCANNED,
        scan_distance: float = 0.0,
    ) -> Plan:
        """The route to the target, or out of the way of those who come first.

        `scanned` has the static obstacles that the scanner has seen and that are not known walls,
        as points in the shared frame. They should be about 5 cm apart, and a few hundred at most.
        `scan_distance` is kept from them, if the scanner's blind zone needs more than a wall does.
        """
        requester, static = self._requester, StaticObstacles(self._roadmap, scanned, scan_distance)
        stronger = requester.stronger_requests(others)
        asks_for_itself = requester.request is not None and not requester.request.depth
        asked = self._asked(others, stronger, target) if asks_for_itself else []
        route = self._to_target.route(here, target, others, static, now, asked)
        if abs(target - here) <= self._member.drive.arrival_tolerance:
            requester.note_arrival()

        lanes = [Lane(o.request.path, o.spacing + _LANE_MARGIN) for o in stronger if o.request]
        entered = first_lane_entered(here, route.waypoints, lanes)
        if entered is None:
            if self._passing_place is not None:
                self._passing_place = None
                requester.withdraw()
            trip = Trip(here, target, route, self._can_help(others, target))
        else:
            if asks_for_itself:
                requester.withdraw()
            trip = self._leave_lanes(here, lanes, others, stronger, static, now)
            trip = trip._replace(yields_to=stronger[entered].request)
        has_given_up = requester.update(trip, now)
        if has_given_up:
            self._passing_place = None
        return Plan(trip.route, entered is not None, requester.request)

    def _leave_lanes(
        self,
        here: complex,
        lanes: Sequence[Lane],
        others: Sequence[Obstacle],
        stronger: Sequence[Obstacle],
        static: StaticObstacles,
        now: float,
    ) -> Trip:
        place = self._passing_place
        may_search = now - self._searched_at >= _SEARCH_PERIOD
        if place is None or (may_search and _is_taken(place, lanes, others, static)):
            found = find_passing_place(self._member, static, here, lanes, others)
            place, self._searched_at = here if found is None else found, now
        self._passing_place = place
        # The robot waits there only for a while, so the others' targets do not matter.
        others = [other._replace(right_of_way=False, arrived=True) for other in others]
        asked = self._asked(others, stronger, place) if self._requester.request else []
        route = self._to_passing_place.route(here, place, others, static, now, asked)
        return Trip(here, place, route, self._can_help(others, place))

    def _can_help(self, others: Sequence[Obstacle], goal: complex) -> list[Obstacle]:
        """The teammates that would help by yielding. To reach a passing place, any that can."""
        if self._passing_place is not None:
            return [other for other in others if other.target is not None]
        return [other for other in others if yielding_helps(other, goal)]

    def _asked(
        self, others: Sequence[Obstacle], stronger: Sequence[Obstacle], goal: complex
    ) -> list[int]:
        """The rows of the teammates that will yield to our request."""
        return [other.row for other in self._can_help(others, goal) if other not in stronger]


def _is_taken(
    place: complex, lanes: Sequence[Lane], others: Sequence[Obstacle], static: StaticObstacles
) -> bool:
    if static.covers(place):
        return True
    parked = (other for other in others if not other.driving)
    return any(lane.holds(place) for lane in lanes) or any(
        abs(other.position - place) < other.spacing for other in parked
    )
