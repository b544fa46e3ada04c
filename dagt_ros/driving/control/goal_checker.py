"""Decides when a robot parks, and what it then reports."""

from __future__ import annotations

from dagt_ros.driving.control.outside_motion import OutsideMotion
from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.planning.navigator import Plan
from dagt_ros.driving.planning.routes import length
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.reports import DriverState

# Shares of the arrival tolerance. Once a robot has arrived, it sets off only outside the whole.
_AIM = 0.4  # it brakes this near to its target
_MISS = 0.6  # and tries again if it turns out to have missed by more than this
_SETTLED = 0.1  # its measured pose is this near to the predicted one, once it has stopped

# Shares of the radius, for a route that ends short of the target.
_HALT = 0.25  # the robot halts this near to the route's end
_STAY = 0.35  # and stays while it is this near

_SURE = 2.5  # standard deviations of its position that must fit inside the tolerance


class GoalChecker:
    """`parked` is set while the robot does not want to move."""

    def __init__(self, drive: Drive) -> None:
        self.parked = False
        self._drive = drive
        self._confirmed: DriverState | None = None  # by the measured pose
        self._parked_for = 0j  # the target
        self._outside_motion: OutsideMotion | None = None  # once the robot has been seen to stop

    def destination(self, own: PoseEstimate, target: complex) -> complex:
        """The target, or the robot's own position if that is near enough to it."""
        here = own.predicted.position
        return here if abs(target - here) <= self._near(own) else target

    def check(
        self, own: PoseEstimate, target: complex, plan: Plan, now: float
    ) -> DriverState | None:
        """The state to report if the robot should park, and None if it should drive."""
        drive, here, near = self._drive, own.predicted.position, self._near(own)
        is_being_moved = self._is_being_moved(own, target, now)
        distance = abs(target - here)
        if distance <= near and not plan.yielding:
            sure = distance + _SURE * own.sigma <= drive.arrival_tolerance
            return self._park(DriverState.ARRIVED, own, sure)
        if plan.yielding or not plan.route.reaches:
            halt = drive.radius * (_STAY if self.parked and not plan.yielding else _HALT)
            if length(here, plan.route.waypoints) <= max(near, halt):
                will_clear = plan.yielding or plan.request is not None
                return self._park(DriverState.DRIVING if will_clear else DriverState.BLOCKED, own)
        if is_being_moved:  # it returns only when that is over
            return self._park(DriverState.DRIVING, own)
        self.parked, self._confirmed, self._outside_motion = False, None, None
        return None

    def _is_being_moved(self, own: PoseEstimate, target: complex, now: float) -> bool:
        """Whether the robot had parked for this target, and is being pushed or teleoperated."""
        if self._outside_motion is None:
            if not self._confirmed:
                return False
            self._outside_motion, self._parked_for = OutsideMotion(self._drive.radius), target
        is_same_target = abs(target - self._parked_for) <= self._drive.arrival_tolerance
        return self._outside_motion.is_under_way(own, now) and is_same_target

    def _near(self, own: PoseEstimate) -> float:
        tolerance = self._drive.arrival_tolerance
        if not self.parked:
            return _AIM * tolerance
        return tolerance if self._confirmed else _MISS * tolerance + own.sigma

    def _park(self, state: DriverState, own: PoseEstimate, sure: bool = True) -> DriverState:
        """The robot reports `driving` until its measured pose shows that it has stopped there."""
        self.parked = True
        pending = abs(own.predicted.position - own.pose.position)
        settled = pending < _SETTLED * self._drive.arrival_tolerance
        if self._confirmed is not state:
            self._confirmed = state if settled and sure else None
        return self._confirmed or DriverState.DRIVING
