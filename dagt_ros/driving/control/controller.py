"""Follows a route, as fast as the surroundings allow."""

from __future__ import annotations

import cmath
import math

from dagt_ros.driving.control.avoidance import Rule, keep_right, nearest_allowed
from dagt_ros.driving.control.goal_checker import GoalChecker
from dagt_ros.driving.control.limits import Surroundings, contact_limits, gather_limits
from dagt_ros.driving.control.looking import LookAround, sees_ahead
from dagt_ros.driving.control.steering import head_for, limit_sideslip, to_command, turn_rate
from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.perception.scanner import ScanView
from dagt_ros.driving.planning.navigator import Plan
from dagt_ros.driving.planning.progress import ProgressChecker
from dagt_ros.driving.planning.routes import length
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command
from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.world.geometry import shorten

_STALL_TIME = 6.0
"""Seconds of going nowhere after which a robot reports that it is blocked. It keeps trying."""


class Controller:
    """Turns a plan into the robot's state, and the command that it wants."""

    def __init__(self, drive: Drive, rule: Rule) -> None:
        self.goal_checker = GoalChecker(drive)
        self._drive, self._rule = drive, rule
        self._look = LookAround(drive)
        self._progress = ProgressChecker(drive)
        # A slow base needs time to turn round and to leave its own footprint.
        self._stall_time = (
            _STALL_TIME + math.pi / drive.max_turn_rate + drive.radius / drive.max_speed
        )

    def pause(self) -> None:
        """Note that the robot stands for some other reason, which is no lack of progress."""
        self._progress.reset()

    def resume(self) -> None:
        """An operator has resumed, so look round again if that had failed."""
        self._look.reset()

    def follow(
        self,
        plan: Plan,
        target: complex,
        own: PoseEstimate,
        velocity: complex,
        around: Surroundings,
        speed_limit: float,
        now: float,
    ) -> tuple[DriverState, Command]:
        """Park at the end of the route, or else drive along it at no more than `speed_limit`."""
        if state := self.goal_checker.check(own, target, plan, now):
            self.pause()
            return state, STILL
        command, scan = self._steer(plan, own, velocity, around), around.scan
        if scan and self._must_look(scan, command):
            self.pause()
            command = self._look.command(scan, own.predicted)
            return DriverState.NO_SCAN if self._look.has_failed else DriverState.DRIVING, command
        self._look.reset()
        stalled = self._progress.stalled_for(own.predicted.position, now) > self._stall_time
        state = DriverState.BLOCKED if stalled else DriverState.DRIVING
        return state, command._replace(velocity=shorten(command.velocity, speed_limit))

    def _must_look(self, scan: ScanView, command: Command) -> bool:
        """A robot that cannot see ahead looks round, unless it is going where it can see."""
        is_going = command.velocity and scan.covers(command.velocity) and not scan.needs_turn
        return not (is_going or sees_ahead(scan))

    def _steer(
        self, plan: Plan, own: PoseEstimate, velocity: complex, around: Surroundings
    ) -> Command:
        drive, route, pivot = self._drive, plan.route, own.response.pivot
        here, facing = own.predicted.position, own.predicted.facing
        # `lag` is an upper bound, so the next command may take effect anywhere between these two.
        positions = (here, own.pose.position)
        roomy = around.with_room_to_turn(pivot)
        limits = gather_limits(
            positions, own.uncertainty, velocity, roomy, route.keep_in, drive, self._rule
        )
        remaining = length(here, route.waypoints)
        wanted = head_for(route.waypoints[0] - here, remaining, drive, own.response.speed_gain)
        if not (plan.yielding or plan.request):  # with either, it is settled who goes where
            wanted = keep_right(wanted, limits.traffic)
        allowed = nearest_allowed(wanted, limits.all, drive.max_speed)
        command = to_command(allowed, remaining, facing, limits.all, drive, pivot)
        if pivot and command.turn:
            tight = contact_limits(positions, velocity, around, drive, self._rule)
            command = limit_sideslip(command, facing, pivot, limits.all, tight)
        if around.scan and command.velocity and not around.scan.covers(command.velocity):
            # The scanner cannot see that way, so the robot turns to face it.
            return Command(0j, turn_rate(cmath.phase(allowed / facing), drive))
        return command
