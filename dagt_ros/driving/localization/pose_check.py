"""Checks each pose against the commands that were sent, and says when to believe it again."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.residual import DELAYS, Residual
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose, stopping_speed
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.reports import PoseFault
from dagt_ros.world.geometry import clamp, nearest_on_segment, wrap

MOST_ERROR = 0.2
"""Metres of residual that stop a robot. With its lag and braking, it stops within 0.6 m."""

_MOST_TURN_ERROR = 0.7  # radians of residual that stop it
_CRAWL = 0.25  # the share of top speed that is left as the residual nears its limit
_PROBATION = 0.15  # metres of confirmed travel, before which a robot may be going any way at all
_CREEP = 0.1  # the share of top speed at which it then leaves a neighbour's side
_MOST_TILT = math.radians(25)
_ODOMETRY_JUMP = 0.05  # metres or radians; wheels are counted, so they never jump
_MOST_CORRECTION = 0.5  # metres or radians by which a localiser may move a pose at once
_CORRECTION_GAP = 2.0  # seconds between corrections that a source does not announce
_HAND_SPEED = 2.5  # metres a second at which a robot may be carried
_SLOPE = 0.2  # of the steepest ramp
_LIFT = 0.1  # metres of height that show that it was
_STEADY_TIME, _STEADY_REACH = 1.0, 0.03  # it has been put down once it keeps this still
_SIGMAS = 4.0  # standard deviations of noise that are allowed for in one pose
_STEP_SIGMAS = 8.5  # and in the step between two; this is tested far more often


class _Agreement(NamedTuple):
    """The measured and commanded poses when the residual was last small, and the floor's height."""

    measured: Pose
    commanded: Pose
    height: float


class PoseCheck:
    """Keeps a robot's believed pose. While `fault` is set, that is the last one before the fault.

    With an `absolute` sensor, which measures in the shared frame, a fault that leaves the frame
    intact ends by itself. Any other ends only when the check is made anew.
    """

    def __init__(
        self, drive: Drive, absolute: bool, reckoning: MotionModel, first: Reading, now: float
    ) -> None:
        self.filter = PoseFilter(drive, first.pose)
        self.free_gap = math.inf
        """The gap to the nearest body. On probation, the caller keeps it up to date."""
        self._drive, self._absolute, self._reckoning = drive, absolute, reckoning
        self._last, self._heard_at, self._changed_at = first, now, now
        self._corrected_at = -math.inf
        self._trust(first.pose, self._commanded())
        if first.tilt > _MOST_TILT:
            self._trip(PoseFault.TILTED, first, now)

    @property
    def ahead(self) -> Pose:
        """The believed pose, moved by every command that it may not show yet."""
        return self.filter.pose.compose(self._reckoning.pose.seen_from(self._then[0]))

    @property
    def slack(self) -> float:
        """How far the robot may be from the way between its believed pose and `ahead`."""
        if self.fault:
            return self._doubt + self._reckoning.travelled - self._tripped_at_length
        return 2 * self.filter.sigma + max(0.0, self._residual.distance - self._usual_error())

    @property
    def top_speed(self) -> float:
        """The speed to keep to: less as the residual grows, so that a stop comes sooner."""
        drive, residual = self._drive, self._residual
        excess = residual.distance - self._usual_error() - MOST_ERROR / 4
        swerve = residual.angle - self._usual_turn_error() - _MOST_TURN_ERROR / 4
        share = max(_CRAWL, 1 - 2 * max(excess / MOST_ERROR, swerve / _MOST_TURN_ERROR, 0.0))
        if not self.on_probation:
            return share * drive.max_speed
        cautious = stopping_speed(self.free_gap / 2, drive.max_acceleration, drive.lag)
        return min(share * drive.max_speed, max(cautious, _CREEP * drive.max_speed))

    @property
    def on_probation(self) -> bool:
        """Whether the sensor has yet to show that its heading is the way that the robot goes."""
        return self._absolute and self._residual.confirmed < _PROBATION

    def take(self, reading: Reading, now: float) -> None:
        """Check a reading in the shared frame. The dead reckoning must have advanced to `now`."""
        commanded = self._commanded()
        if self.fault:
            self._watch_recovery(reading, commanded, now)
        elif fault := self._check(reading, commanded, now):
            self._trip(fault, reading, now)
        if reading.pose != self._last.pose:
            self._changed_at = now
        self._last, self._heard_at = reading, now

    def _commanded(self) -> list[Pose]:
        return [self._reckoning.earlier(share * self._drive.lag) for share in DELAYS]

    def _trust(self, pose: Pose, commanded: Sequence[Pose]) -> None:
        self.fault = PoseFault.NONE
        self.filter.restart(pose)
        self._residual, self._then = Residual(), commanded
        self._agreed = _Agreement(pose, commanded[0], self._last.height)

    def _usual_error(self) -> float:
        """What noise, and a delay between two of `DELAYS`, can leave in the residual."""
        drive = self._drive
        return min(drive.max_speed * drive.lag / 4, MOST_ERROR / 4) + 2 * self._noise

    def _usual_turn_error(self) -> float:
        return _MOST_TURN_ERROR / 4 + 2 * self.filter.heading_noise.sigma

    @property
    def _noise(self) -> float:
        return self.filter.position_noise.sigma

    def _check(self, reading: Reading, commanded: list[Pose], now: float) -> PoseFault:
        if reading.tilt > _MOST_TILT:
            return PoseFault.TILTED
        pose, before, residual = reading.pose, self._last.pose, self._residual
        moves = [new.seen_from(old) for new, old in zip(commanded, self._then, strict=True)]
        step, turn = pose.position - before.position, wrap(pose.heading - before.heading)
        widest = commanded[-1].seen_from(self._then[0])
        if self.filter.knows_noise:
            size, jump = self._jump(step, turn, widest, commanded)
            if self._is_correction(reading, size, jump, now):
                self.filter.restart(pose)
                self._then = commanded
                return PoseFault.NONE
            if self._is_jump(reading, jump, now):
                return PoseFault.JUMPED
            if widest == Pose(0j):
                residual.rest(now - self._heard_at)
            residual.add(step, turn, self.filter.pose.facing, moves)
            if fault := self._judge_residual(reading, commanded):
                return fault
        elif abs(step) > _MOST_CORRECTION:  # or it would be learnt as noise
            return PoseFault.JUMPED
        self.filter.update(pose, moves[0], commanded[-1].seen_from(commanded[0]))
        self._then = commanded
        return PoseFault.NONE

    def _jump(
        self, step: complex, turn: float, widest: Pose, commanded: Sequence[Pose]
    ) -> tuple[float, float]:
        """The metres or radians of a step that no delay explains, and that noise cannot either."""
        estimate = self.filter
        reach = estimate.pose.facing * widest.position
        distance = abs(step - nearest_on_segment(step, 0j, reach)) - abs(reach * widest.heading)
        turns = [0.0] + [
            new.heading - old.heading for k, old in enumerate(self._then) for new in commanded[k:]
        ]
        # Between two of `DELAYS`, a turn can peak this much higher.
        peak = self._drive.max_turn_acceleration * self._drive.lag**2 / 32 * any(turns)
        angle = max(turn - max(turns), min(turns) - turn) - peak
        return max(distance, angle), max(
            distance - _STEP_SIGMAS * estimate.position_noise.bound,
            angle - _STEP_SIGMAS * estimate.heading_noise.bound,
        )

    def _is_correction(self, reading: Reading, size: float, jump: float, now: float) -> bool:
        if reading.corrected:
            first, self._corrected_at = self._corrected_at == -math.inf, now
            return first or size <= _MOST_CORRECTION
        calm = self._residual.distance <= self._usual_error() + MOST_ERROR / 4
        rare = now - self._corrected_at > _CORRECTION_GAP
        if self._absolute and calm and rare and jump > _ODOMETRY_JUMP and size <= _MOST_CORRECTION:
            self._corrected_at = now
            return True
        return False

    def _is_jump(self, reading: Reading, jump: float, now: float) -> bool:
        """Whether no robot could have made this step, not even by hand while it was occluded."""
        if not self._absolute:
            return jump > _ODOMETRY_JUMP
        return jump > _MOST_CORRECTION + _HAND_SPEED * (now - self._changed_at)

    def _judge_residual(self, reading: Reading, commanded: list[Pose]) -> PoseFault:
        residual, pose = self._residual, reading.pose
        position_noise, heading_noise = self.filter.position_noise, self.filter.heading_noise
        if residual.distance <= self._usual_error() and residual.angle <= self._usual_turn_error():
            height = self._agreed.height
            height += clamp(
                reading.height - height, _SLOPE * abs(pose.position - self._last.pose.position)
            )
            self._agreed = _Agreement(pose, commanded[0], height)
        moved = abs(pose.position - self._agreed.measured.position)
        most = MOST_ERROR + 2 * position_noise.sigma
        if self.on_probation:
            least = self._usual_error() + MOST_ERROR / 8 + _SIGMAS * position_noise.bound
            most = min(most, max(self.free_gap / 2, least))
        if residual.distance > most:
            seen = moved
            told = abs(commanded[0].position - self._agreed.commanded.position)
        elif residual.lasting_angle > _MOST_TURN_ERROR + 2 * heading_noise.sigma:
            seen = abs(wrap(pose.heading - self._agreed.measured.heading))
            told = abs(commanded[0].heading - self._agreed.commanded.heading)
        else:
            return PoseFault.NONE
        if self._is_off_the_floor(reading):
            return PoseFault.TILTED
        if pose == self._last.pose or seen < told / 2:
            return PoseFault.FROZEN
        by_hand = abs(commanded[0].position - self._agreed.commanded.position) <= moved / 4
        return PoseFault.CARRIED if by_hand and told < seen / 4 else PoseFault.OFF_COURSE

    def _is_off_the_floor(self, reading: Reading) -> bool:
        return abs(reading.height - self._agreed.height) > _LIFT + _SIGMAS * self._noise

    def _trip(self, fault: PoseFault, reading: Reading, now: float) -> None:
        reckoning = self._reckoning
        unseen = abs(reckoning.pose.position - self._then[0].position)
        error = 0.0 if fault is PoseFault.CARRIED else self._residual.distance
        self.fault, self._doubt = fault, error + unseen + _SIGMAS * self.filter.sigma
        self._tripped_at_length, self._tripped_on = reckoning.travelled, reading.pose
        self._lifted = False
        self._steady, self._steady_since = [reading.pose], now

    def _watch_recovery(self, reading: Reading, commanded: list[Pose], now: float) -> None:
        if not self._absolute:
            return
        pose = reading.pose
        raised = self._is_off_the_floor(reading)
        self._lifted |= raised
        if self.fault is PoseFault.CARRIED:  # the sensor is right, so teammates can go by it
            self.filter.restart(pose)
            self._then = commanded
        moved = abs(pose.position - self._steady[0].position)
        still = (
            moved <= _STEADY_REACH + _STEP_SIGMAS * self._noise and commanded[0] == commanded[-1]
        )
        if not still or raised or reading.tilt > _MOST_TILT:
            self._steady, self._steady_since = [pose], now
            return
        self._steady.append(pose)
        if now - self._steady_since >= _STEADY_TIME:
            mean = sum(each.position for each in self._steady) / len(self._steady)
            heading = sum(each.facing for each in self._steady)
            if self._is_mended(Pose(mean, math.atan2(heading.imag, heading.real))):
                self._trust(pose, commanded)
            self._steady, self._steady_since = [pose], now

    def _is_mended(self, steady: Pose) -> bool:
        """Whether a pose that has come to rest shows that the sensor and its frame are sound."""
        moved = abs(steady.position - self._tripped_on.position)
        if self.fault is PoseFault.FROZEN:
            turned = abs(wrap(steady.heading - self._tripped_on.heading))
            return moved > MOST_ERROR / 2 + _SIGMAS * self.filter.position_noise.bound or (
                turned > _MOST_TURN_ERROR / 2 + _SIGMAS * self.filter.heading_noise.bound
            )
        if self.fault is PoseFault.JUMPED:  # an outlier, which has gone again
            turned = abs(wrap(steady.heading - self.ahead.heading))
            near = abs(steady.position - self.filter.pose.position) <= self.slack + _STEADY_REACH
            return near and turned <= _MOST_CORRECTION
        if self.fault is PoseFault.OFF_COURSE:  # it went on farther than it could have rolled
            return self._lifted or moved > self.slack
        return True
