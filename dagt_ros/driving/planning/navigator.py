"""Where to head next: the goal, a way round walls and parked robots, or the nearest free spot."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import Circle, Planner, in_the_way
from dagt_ros.driving.robot.fleet import Member
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.world.keep_in import KeepIn

REPLAN = 1.0
"""Seconds for which a route is kept even if it is spoilt, unless the goal moves."""

_PADDING = 1 / 8  # of the radius: it shuts gaps too tight to steer through
_SQUEEZE = 0.6  # the share of its spacing that is kept from a robot which will make way


class Navigator:
    """Keeps one robot's route.

    Attributes:
        reaches: Whether the route ends at the goal.
        walled_out: Whether it would, if the robots that can make way did.
        keep_in: The robot's bounds if the route stays inside them, and else no bounds.
    """

    def __init__(self, member: Member, roadmap: Roadmap) -> None:
        self._drive, self._roadmap, self._bounds = member.drive, roadmap, member.keep_in
        self.reaches, self.walled_out, self.keep_in = True, False, member.keep_in
        self._route: list[complex] = []
        self._planned = -math.inf
        self._goal, self._pushing = complex(math.inf), False
        self._circles: list[Circle] = []
        self._helpers: list[int] = []

    def route(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        now: float,
        pushed: Collection[int] = (),
    ) -> list[complex]:
        """The waypoints that remain. The robots whose rows are in `pushed` will make way."""
        circles = self._circles_of(goal, [other for other in others if other.row not in pushed])
        avoided = circles + self._squeezed(others, pushed, goal)
        if not in_the_way(position, goal, avoided) and self._roadmap.sees(position, goal):
            self._route, self._goal = [goal], complex(math.inf)
            self.reaches, self.walled_out, self.keep_in = True, False, self._bounds
            return self._route
        moved = abs(goal - self._goal) > self._drive.radius or bool(pushed) != self._pushing
        helpers = [other.row for other in others if can_make_way(other, goal)]
        if moved or (
            now - self._planned >= REPLAN
            and (helpers != self._helpers or self._is_stale(position, goal, circles))
        ):
            self._plan(position, goal, others, circles, pushed)
            self._planned, self._goal, self._circles = now, goal, circles
            self._pushing, self._helpers = bool(pushed), helpers
        route = self._route
        if self.reaches:
            route[-1] = goal
        while len(route) > 1 and (
            abs(route[0] - position) < self._drive.radius / 8
            or (
                not in_the_way(position, route[1], avoided)
                and self._roadmap.sees(position, route[1])
            )
        ):
            del route[0]
        return route

    def _is_stale(self, position: complex, goal: complex, circles: list[Circle]) -> bool:
        near = self._drive.clearance / 2
        changed = len(circles) != len(self._circles) or any(
            abs(new.center - old.center) + abs(new.radius - old.radius) > near
            for new, old in zip(circles, self._circles, strict=True)
        )
        first = self._route[0]
        spoilt = in_the_way(position, first, circles) or not self._roadmap.sees(position, first)
        return changed or bool(spoilt) or abs(goal - self._goal) > near

    def _plan(
        self,
        position: complex,
        goal: complex,
        others: Sequence[Obstacle],
        circles: list[Circle],
        pushed: Collection[int],
    ) -> None:
        """Try the choices from the best down, until one reaches as far as the walls allow."""
        drive = self._drive
        end = self._roadmap.nearest_reachable(position, goal)
        # Never wait on another robot's target, or two robots might each wait for the other.
        # Where the two targets overlap, the robot with right of way keeps its claim.
        keep_clear = [
            Circle(other.target, other.spacing + drive.radius / 4)
            for other in others
            if other.target is not None
            and not other.arrived
            and (other.right_of_way or abs(other.target - goal) >= other.spacing)
        ]
        inside = self._bounds.sides and self._bounds.holds(np.array([position, end])).all()
        planners = [
            Planner(self._roadmap, drive.radius * _PADDING, keep_in)
            for keep_in in ([self._bounds, KeepIn()] if inside else [KeepIn()])
        ]
        squeezed = self._squeezed(others, pushed, end)
        firm = self._circles_of(end, [other for other in others if not can_make_way(other, end)])
        self.reaches = self.walled_out = False
        for planner in planners:
            self.keep_in = planner.keep_in
            for choice in [circles + squeezed] * bool(squeezed) + [circles]:
                self._route = planner.plan(position, end, choice, keep_clear)
                if self._route[-1] == end:
                    self.reaches = abs(end - goal) <= drive.arrival_tolerance / 2
                    return
            if len(firm) < len(circles) and planner.plan(position, end, firm)[-1] == end:
                self.walled_out = True
                return

    def _squeezed(
        self, others: Sequence[Obstacle], pushed: Collection[int], goal: complex
    ) -> list[Circle]:
        """Smaller circles for the robots that will make way, so that a route goes between them."""
        circles = (
            Circle(other.position, _SQUEEZE * other.spacing)
            for other in others
            if other.row in pushed and not other.driving
        )
        return [circle for circle in circles if not circle.holds(goal)]

    def _circles_of(self, goal: complex, others: Sequence[Obstacle]) -> list[Circle]:
        """Parked robots, and the targets too near our goal of robots with right of way."""
        places = [(*other.disc, other.spacing) for other in others if not other.driving]
        places += [
            (other.target, 0.0, other.spacing)
            for other in others
            if other.right_of_way
            and other.target is not None
            and abs(other.target - goal) < other.spacing
        ]
        circles = []
        for center, slack, spacing in places:
            least, distance = spacing + slack, abs(center - goal)
            radius = least + self._drive.radius * _PADDING  # which never covers a free goal
            free = distance > least - self._drive.arrival_tolerance / 4
            circles.append(Circle(center, min(radius, distance) if free else radius))
        return circles


def can_make_way(other: Obstacle, goal: complex) -> bool:
    """Whether asking `other` to move can help. One whose target overlaps `goal` would come back."""
    return other.target is not None and abs(other.target - goal) >= other.spacing - 1e-9
