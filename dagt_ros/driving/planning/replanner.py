"""Keeps a route to one place up to date, as parked robots and scanned obstacles come and go."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.planner import Planner
from dagt_ros.driving.planning.routes import Circle, circles_entered
from dagt_ros.driving.planning.static_obstacles import StaticObstacles
from dagt_ros.driving.planning.work import Job, Work
from dagt_ros.driving.robot.fleet import Member
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.keep_in import KeepIn

_REPLAN_PERIOD = 1.0  # seconds for which even a stale route is kept, unless the goal moves
_SQUEEZE = 0.6  # the share of its spacing that is kept from a robot which will yield
_ROUNDING = 1e-9

# Shares of the robot's radius.
_PADDING = 1 / 8  # added to a parked robot, which shuts gaps that are too tight to steer through
_WAYPOINT_REACHED = 1 / 8
_TARGET_MARGIN = 1 / 4  # kept from another robot's target, beyond the spacing

# Shares of the arrival tolerance.
_ROUTE_REACHES = 1 / 2  # a route that ends this near to its goal reaches it
_GOAL_OVERLAP = 1 / 4  # a goal may be this much too near to a parked robot, and still be free

_NOTABLE_SHIFT = 1 / 2  # of the clearance: a goal or a parked robot that moves so far has moved


class Route(NamedTuple):
    """The way from a robot to a goal, or to the nearest place that it can get to.

    Attributes:
        waypoints: Those that remain.
        reaches: Whether the route ends at the goal.
        needs_room: Whether it would only if the robots that can yield did so.
        keep_in: The robot's bounds if the route stays inside them, and else no bounds.
        provisional: Whether it merely points at the goal, because planning is not done yet.
    """

    waypoints: list[complex]
    reaches: bool = True
    needs_room: bool = False
    keep_in: KeepIn = KeepIn()
    provisional: bool = False


class _Situation(NamedTuple):
    """What a route was planned for."""

    time: float
    goal: complex
    parked: list[Circle]
    scanned: np.ndarray
    has_asked: bool
    can_yield: list[int]


class Replanner:
    """Goes straight to the goal when it can, and else plans a route and follows it along.

    Each call plans for at most about `budget` (see `work`). Until a new route is ready, the robot
    keeps to its old one, or heads for a new goal. The controller keeps it safe on any route.
    """

    def __init__(self, member: Member, budget: float) -> None:
        self._drive, self._bounds, self._budget = member.drive, member.keep_in, budget
        self._route, self._goal = Route([]), complex(math.inf)
        self._planned_for: _Situation | None = None
        self._job: Job[Route] | None = None

    def route(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        static: StaticObstacles,
        now: float,
        asked: Collection[int] = (),
    ) -> Route:
        """The route from `position`. The robots whose rows are in `asked` will yield."""
        parked = self._circles(goal, [other for other in others if other.row not in asked])
        avoided = parked + self._squeezed(others, asked, goal)
        is_direct = _is_clear(position, goal, avoided, static)
        has_jumped, self._goal = abs(goal - self._goal) > self._drive.radius, goal
        if is_direct or has_jumped:
            self._route = Route([goal], keep_in=self._bounds, provisional=not is_direct)
            self._planned_for = self._job = None
        if is_direct:
            return self._route
        if self._job is None:
            can_yield = [other.row for other in others if yielding_helps(other, goal)]
            situation = _Situation(now, goal, parked, static.scanned, bool(asked), can_yield)
            if self._needs_new_route(position, situation, static):
                self._job = Job(self._planning(position, goal, others, parked, static, asked))
                self._planned_for = situation
        if self._job and (planned := self._job.advance(self._budget)):
            self._route, self._job = planned, None
        waypoints = list(self._route.waypoints)
        if self._route.reaches:
            waypoints[-1] = goal
        while len(waypoints) > 1 and (
            abs(waypoints[0] - position) < _WAYPOINT_REACHED * self._drive.radius
            or _is_clear(position, waypoints[1], avoided, static)
        ):
            del waypoints[0]
        self._route = self._route._replace(waypoints=waypoints)
        return self._route

    def _needs_new_route(self, position: complex, new: _Situation, static: StaticObstacles) -> bool:
        old = self._planned_for
        if old is None or new.has_asked != old.has_asked:
            return True
        if abs(new.goal - old.goal) > self._drive.radius:
            return True
        if new.time - old.time < _REPLAN_PERIOD:
            return False
        if new.can_yield != old.can_yield or len(new.parked) != len(old.parked):
            return True
        shifts = [abs(new.goal - old.goal)] + [
            abs(after.center - before.center) + abs(after.radius - before.radius)
            for after, before in zip(new.parked, old.parked, strict=True)
        ]
        if max(shifts) > _NOTABLE_SHIFT * self._drive.clearance:
            return True
        waypoints = self._route.waypoints
        if not _is_clear(position, waypoints[0], new.parked, static):
            return True
        return static.is_obstructed(position, waypoints) or static.has_lost(old.scanned)

    def _planning(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        parked: list[Circle],
        static: StaticObstacles,
        asked: Collection[int],
    ) -> Work[Route]:
        """Try the choices from the best down, until one gets as far as static obstacles allow."""
        drive = self._drive
        planner = Planner(static, _PADDING * drive.radius)
        end, shortest = static.nearest_reachable(position, goal), None
        if len(static.scanned):  # only a search shows how near the scanned points let it get
            shortest = yield from planner.planning(position, end, [])
            end = shortest[-1]
        reaches = abs(end - goal) <= _ROUTE_REACHES * drive.arrival_tolerance
        squeezed = self._squeezed(others, asked, end)
        if shortest and not self._bounds.sides:
            legs = pairwise([position, *shortest])
            if not any(circles_entered(start, stop, parked + squeezed) for start, stop in legs):
                return Route(shortest, reaches)

        no_stopping = self._targets_to_avoid(goal, others)
        choices = [parked + squeezed, parked] if squeezed else [parked]
        fixed = self._circles(end, [o for o in others if not self._may_ask(o, end, reaches)])
        in_bounds = self._bounds.sides and self._bounds.holds(np.array([position, end])).all()
        for keep_in in [self._bounds, KeepIn()] if in_bounds else [KeepIn()]:
            planner = planner._replace(keep_in=keep_in)
            for circles in choices:
                waypoints = yield from planner.planning(position, end, circles, no_stopping)
                if waypoints[-1] == end:
                    return Route(waypoints, reaches, keep_in=keep_in)
            if len(fixed) < len(parked):
                if_asked = yield from planner.planning(position, end, fixed)
                if if_asked[-1] == end:
                    return Route(waypoints, reaches=False, needs_room=True, keep_in=keep_in)
        return Route(waypoints, reaches=False)

    def _targets_to_avoid(self, goal: complex, others: Sequence[Obstacle]) -> list[Circle]:
        """Never wait on another robot's target, or two robots might each wait for the other.

        Where the two targets overlap, the robot with right of way may take its own.
        """
        return [
            Circle(other.target, other.spacing + _TARGET_MARGIN * self._drive.radius)
            for other in others
            if other.target is not None
            and not other.arrived
            and (other.right_of_way or abs(other.target - goal) >= other.spacing)
        ]

    def _may_ask(self, other: Obstacle, end: complex, is_goal: bool) -> bool:
        """Two robots that are both shut out must not ask each other for the best place to wait."""
        waits_there = abs(other.position - end) < other.spacing + self._drive.radius
        return yielding_helps(other, end) and (is_goal or not waits_there)

    def _squeezed(
        self, others: Sequence[Obstacle], asked: Collection[int], goal: complex
    ) -> list[Circle]:
        """Smaller circles for the robots that will yield, so that a route goes between them."""
        circles = (
            Circle(other.position, _SQUEEZE * other.spacing)
            for other in others
            if other.row in asked and not other.driving
        )
        return [circle for circle in circles if not circle.holds(goal)]

    def _circles(self, goal: complex, others: Sequence[Obstacle]) -> list[Circle]:
        """Parked robots, and the targets too near our goal of robots with right of way."""
        drive = self._drive
        places = [(*other.disc, other.spacing) for other in others if not other.driving]
        places += [
            (other.target, 0.0, other.spacing)
            for other in others
            if other.right_of_way
            and other.target is not None
            and abs(other.target - goal) < other.spacing
        ]
        circles = []
        for center, uncertainty, spacing in places:
            least, distance = spacing + uncertainty, abs(center - goal)
            radius = least + _PADDING * drive.radius
            if distance > least - _GOAL_OVERLAP * drive.arrival_tolerance:
                radius = min(radius, distance)  # the padding never covers a free goal
            circles.append(Circle(center, radius))
        return circles


def _is_clear(
    start: complex, end: complex, circles: Sequence[Circle], static: StaticObstacles
) -> bool:
    return not circles_entered(start, end, circles) and static.in_sight(start, end)


def yielding_helps(other: Obstacle, goal: complex) -> bool:
    """Whether asking `other` to move can help. One whose target overlaps `goal` would come back."""
    return other.target is not None and abs(other.target - goal) >= other.spacing - _ROUNDING
