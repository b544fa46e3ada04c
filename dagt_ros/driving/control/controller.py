"""From a believed pose, a target and the obstacles to the command that a robot wants."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

from dagt_ros.driving.control.avoidance import (
    Limit,
    Rule,
    keep_right,
    nearest_allowed,
    retreat_limits,
    surface_limit,
    surface_reach,
)
from dagt_ros.driving.control.steering import head_for, to_command, turn_rate
from dagt_ros.driving.localization.pose_check import PoseCheck
from dagt_ros.driving.perception.scans import ScanGuard
from dagt_ros.driving.planning.roadmap import roadmap_of
from dagt_ros.driving.planning.routes import length
from dagt_ros.driving.planning.yielding import MakingWay
from dagt_ros.driving.robot.fleet import Fleet
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.driving.traffic.obstacles import Obstacle
from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.world.geometry import shorten
from dagt_ros.world.keep_in import KeepIn
from dagt_ros.world.room import walls_of

STALL_TIME = 6.0
"""Seconds of going nowhere after which a robot reports that it is blocked. It keeps trying."""

# Shares of the arrival tolerance: a robot brakes well inside it, and tries again if it turns out to
# have missed by more than the second. Once it has arrived, it sets off only outside the whole.
_AIM, _MISS = 0.4, 0.6
# Shares of the radius: short of its target, a robot halts this near its route's end, and stays.
_HALT, _STAY = 0.25, 0.35
_SURE = 2.5  # standard deviations of its position that must fit inside the tolerance


class Guidance:
    """Takes one robot to its target. `parked` is set while it does not want to move."""

    def __init__(self, row: int, fleet: Fleet, rule: Rule, scanner: ScanGuard | None) -> None:
        member = fleet.members[row]
        self.parked = False
        drive = self._drive = member.drive
        self._rule, self._scanner, self._walls = rule, scanner, walls_of(fleet.room)
        roadmap = roadmap_of(fleet.room, drive.standoff)
        self.making_way = MakingWay(row, len(fleet.members), member, roadmap)
        self._resting: DriverState | None = None
        self._progress = (0j, math.inf)
        # A slow base needs time to turn round and to leave its own footprint.
        self._stall_time = (
            STALL_TIME + math.pi / drive.max_turn_rate + drive.radius / drive.max_speed
        )

    def pause(self) -> None:
        """Note that the robot stands for some other reason, which is no stall."""
        self._progress = (0j, math.inf)
        self.making_way.pause()

    def free_gap(self, position: complex, others: Sequence[Obstacle]) -> float:
        """How far the robot can go in any direction before it may touch something."""
        gaps = [abs(o.nearest(position) - position) - o.slack - o.touch for o in others]
        return min([self._walls.clearance(position) - self._drive.radius, *gaps])

    def steer(
        self,
        own: PoseCheck,
        velocity: complex,
        target: complex,
        others: Sequence[Obstacle],
        top_speed: float,
        now: float,
    ) -> tuple[DriverState, Command]:
        """The robot's state, and the command that it wants, at no more than `top_speed`."""
        drive, pose, sigma = self._drive, own.ahead, own.filter.sigma
        here, tolerance = pose.position, drive.arrival_tolerance
        near = _AIM * tolerance
        if self.parked:
            near = tolerance if self._resting else _MISS * tolerance + sigma
        if self._scanner:
            top_speed = min(top_speed, self._scanner.top_speed(pose, others, now))
        if not top_speed:
            self.pause()
        distance = abs(target - here)
        route, navigator, waiting = self.making_way.course(
            here, here if distance <= near else target, others, now
        )
        if distance <= near and not waiting:
            return self._park(DriverState.ARRIVED, own, here, distance + _SURE * sigma <= tolerance)
        remaining = length(here, route)
        near_enough = drive.radius * (_STAY if self.parked and not waiting else _HALT)
        if (waiting or not navigator.reaches) and remaining <= max(near, near_enough):
            hopeful = waiting or self.making_way.request
            return self._park(
                DriverState.DRIVING if hopeful else DriverState.BLOCKED, own, here, True
            )

        self.parked, self._resting = False, None
        limits, traffic = self._limits(own, pose, velocity, others, navigator.keep_in)
        wanted = head_for(route[0] - here, remaining, drive)
        if not (waiting or self.making_way.request):  # then it is settled who goes where
            wanted = keep_right(wanted, traffic)
        allowed = nearest_allowed(wanted, limits, drive.max_speed)
        command = self._command(allowed, pose, limits, may_reverse=remaining < drive.radius / 2)
        if abs(here - self._progress[0]) > drive.radius / 2 or self._progress[1] > now:
            self._progress = (here, now)
        stuck = now - self._progress[1] > self._stall_time
        command = command._replace(velocity=shorten(command.velocity, top_speed))
        return DriverState.BLOCKED if stuck else DriverState.DRIVING, command

    def _limits(
        self,
        own: PoseCheck,
        pose: Pose,
        velocity: complex,
        others: Sequence[Obstacle],
        keep_in: KeepIn,
    ) -> tuple[list[Limit], list[Limit]]:
        """All the limits on the velocity, and those of them that moving robots set."""
        drive, slack = self._drive, own.slack
        limits = self._scanner.limits(pose) if self._scanner else []
        traffic, reach = [], surface_reach(drive)
        if slack:
            others = [other._replace(slack=other.slack + slack) for other in others]
        # `lag` is an upper bound, so the next command may take effect anywhere between these two.
        for position in (pose.position, own.filter.pose.position):
            for other in others:
                limit = self._rule(position, velocity, other, drive)
                if limit.speed < drive.max_speed:
                    limits.append(limit)
                    if limit.speed == 0:
                        limits += retreat_limits(position, other)
                    if other.driving:
                        traffic.append(limit)
            standoff = drive.standoff + slack
            for normal, distance in self._walls.near(position, standoff + reach):
                limits.append(surface_limit(normal, distance - standoff, drive))
            for normal, gap in keep_in.gaps(position):
                if -drive.radius < gap < reach:  # one that is well outside is on its way in
                    limits.append(surface_limit(normal, gap, drive))
        return limits, traffic

    def _command(
        self, velocity: complex, pose: Pose, limits: list[Limit], may_reverse: bool
    ) -> Command:
        """A robot with a scanner never moves where that cannot see. It turns to look first."""
        scanner, drive = self._scanner, self._drive
        command = to_command(velocity, pose.facing, limits, drive, may_reverse)
        if scanner is None or not command.velocity or scanner.covers(command.velocity):
            return command
        return Command(0j, turn_rate(cmath.phase(velocity / pose.facing), drive))

    def _park(
        self, state: DriverState, own: PoseCheck, here: complex, sure: bool
    ) -> tuple[DriverState, Command]:
        self.parked, self._progress = True, (0j, math.inf)
        # Only a measured pose counts as being there.
        measured = abs(here - own.filter.pose.position) < self._drive.arrival_tolerance / 10
        if self._resting is not state:
            self._resting = state if measured and sure else None
        return self._resting or DriverState.DRIVING, STILL
