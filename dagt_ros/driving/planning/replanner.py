"""Keeps a route to one place up to date, as parked robots come and go."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import Circle, Planner, in_the_way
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
    """

    waypoints: list[complex]
    reaches: bool = True
    needs_room: bool = False
    keep_in: KeepIn = KeepIn()


class _Situation(NamedTuple):
    """What a route was planned for."""

    time: float
    goal: complex
    parked: list[Circle]
    has_asked: bool
    can_yield: list[int]


class Replanner:
    """Goes straight to the goal when it can, and else plans a route and follows it along."""

    def __init__(self, member: Member, roadmap: Roadmap) -> None:
        self._drive, self._roadmap, self._bounds = member.drive, roadmap, member.keep_in
        self._route = Route([])
        self._planned_for: _Situation | None = None

    def route(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        now: float,
        asked: Collection[int] = (),
    ) -> Route:
        """The route from `position`. The robots whose rows are in `asked` will yield."""
        parked = self._circles(goal, [other for other in others if other.row not in asked])
        avoided = parked + self._squeezed(others, asked, goal)
        if self._is_clear(position, goal, avoided):
            self._planned_for = None
            return Route([goal], keep_in=self._bounds)
        can_yield = [other.row for other in others if yielding_helps(other, goal)]
        situation = _Situation(now, goal, parked, bool(asked), can_yield)
        if self._needs_new_route(position, situation):
            self._route = self._plan(position, goal, others, parked, asked)
            self._planned_for = situation
        waypoints = list(self._route.waypoints)
        if self._route.reaches:
            waypoints[-1] = goal
        while len(waypoints) > 1 and (
            abs(waypoints[0] - position) < _WAYPOINT_REACHED * self._drive.radius
            or self._is_clear(position, waypoints[1], avoided)
        ):
            del waypoints[0]
        self._route = self._route._replace(waypoints=waypoints)
        return self._route

    def _is_clear(self, start: complex, end: complex, circles: Sequence[Circle]) -> bool:
        return not in_the_way(start, end, circles) and self._roadmap.sees(start, end)

    def _needs_new_route(self, position: complex, new: _Situation) -> bool:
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
        return not self._is_clear(position, self._route.waypoints[0], new.parked)

    def _plan(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        parked: list[Circle],
        asked: Collection[int],
    ) -> Route:
        """Try the choices from the best down, until one reaches as far as the walls allow."""
        drive = self._drive
        end = self._roadmap.nearest_reachable(position, goal)
        # Never wait on another robot's target, or two robots might each wait for the other.
        # Where the two targets overlap, the robot with right of way may take its own.
        no_stopping = [
            Circle(other.target, other.spacing + _TARGET_MARGIN * drive.radius)
            for other in others
            if other.target is not None
            and not other.arrived
            and (other.right_of_way or abs(other.target - goal) >= other.spacing)
        ]
        squeezed = self._squeezed(others, asked, end)
        choices = [parked + squeezed, parked] if squeezed else [parked]
        fixed = self._circles(end, [other for other in others if not yielding_helps(other, end)])
        in_bounds = self._bounds.sides and self._bounds.holds(np.array([position, end])).all()
        for keep_in in [self._bounds, KeepIn()] if in_bounds else [KeepIn()]:
            planner = Planner(self._roadmap, _PADDING * drive.radius, keep_in)
            for circles in choices:
                waypoints = planner.plan(position, end, circles, no_stopping)
                if waypoints[-1] == end:
                    reaches = abs(end - goal) <= _ROUTE_REACHES * drive.arrival_tolerance
                    return Route(waypoints, reaches, keep_in=keep_in)
            if len(fixed) < len(parked) and planner.plan(position, end, fixed)[-1] == end:
                return Route(waypoints, reaches=False, needs_room=True, keep_in=keep_in)
        return Route(waypoints, reaches=False)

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


def yielding_helps(other: Obstacle, goal: complex) -> bool:
    """Whether asking `other` to move can help. One whose target overlaps `goal` would come back."""
    return other.target is not None and abs(other.target - goal) >= other.spacing - _ROUNDING
