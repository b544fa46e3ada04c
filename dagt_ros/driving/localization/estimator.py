"""Runs each reading through the checks and the filter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from dagt_ros.driving.localization.checks import CHECKS
from dagt_ros.driving.localization.checks.check import Evidence, PoseCheck, RestingPose
from dagt_ros.driving.localization.deviation import Checkpoint, Tolerance, find_deviation
from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.localization.jumps import Corrections, Jump, measure_jump
from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.residual import Residual
from dagt_ros.driving.localization.rest import RestDetector
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.localization.thresholds import FLOOR, POSITION, SIGMAS, UNCONFIRMED
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.reports import PoseFault
from dagt_ros.world.geometry import wrap


@dataclass
class _Failure:
    """A check that has failed, and what has happened since.

    Attributes:
        check: That check.
        pose: The reading that failed it.
        uncertainty: How far the robot could then be from its last good pose.
        travelled: The length of the commanded path until then.
        rest: Watches for the pose to keep still.
        was_lifted: Whether the robot has been off the floor since.
    """

    check: PoseCheck
    pose: Pose
    uncertainty: float
    travelled: float
    rest: RestDetector
    was_lifted: bool = False


class PoseEstimator:
    """Keeps a robot's pose. During a fault, that is the last one before the fault.

    With an `absolute` sensor, which measures in the shared frame, a fault that leaves the frame
    intact ends by itself. Any other lasts as long as this estimator. `model` is only read, and must
    have advanced to the time of each call.
    """

    def __init__(
        self, drive: Drive, absolute: bool, model: MotionModel, first: Reading, now: float
    ) -> None:
        self.filter = PoseFilter(drive, first.pose)
        self._drive, self._absolute, self._model = drive, absolute, model
        self._last, self._heard_at, self._changed_at = first, now, now
        self._corrections = Corrections()
        self._begin_at(first.pose, model.delayed_poses())
        self._run_checks(Evidence(absolute, first.tilt), first.pose, now)

    @property
    def fault(self) -> PoseFault:
        """Why the sensor is not trusted, if it is not."""
        return self._failure.check.fault if self._failure else PoseFault.NONE

    def estimate(self) -> PoseEstimate:
        """The pose, and how far it can be trusted."""
        pose, sigma, model = self.filter.pose, self.filter.sigma, self._model
        tolerance = Tolerance.of(self._drive, self.filter)
        if self._failure:
            uncertainty = self._failure.uncertainty + model.travelled - self._failure.travelled
        else:
            unusual = max(0.0, self._residual.distance - tolerance.usual_distance)
            uncertainty = SIGMAS.residual * sigma + unusual
        return PoseEstimate(
            pose,
            pose.compose(model.pose.seen_from(self._commanded[0])),
            sigma,
            uncertainty,
            tolerance.confidence(self._residual),
            self._is_heading_confirmed(self._residual),
        )

    def take(self, reading: Reading, free_gap: float, now: float) -> None:
        """Take a reading in the shared frame. `free_gap` is the gap to the nearest body or wall."""
        commanded = self._model.delayed_poses()
        if self._failure is None:
            self._follow(reading, commanded, free_gap, now)
        elif self._absolute:
            self._watch_for_recovery(self._failure, reading, commanded, now)
        if reading.pose != self._last.pose:
            self._changed_at = now
        self._last, self._heard_at = reading, now

    def _begin_at(self, pose: Pose, commanded: Sequence[Pose]) -> None:
        self._failure: _Failure | None = None
        self._residual = Residual()
        self._checkpoint = Checkpoint(pose, commanded[0], self._last.height)
        self._move_to(pose, commanded)

    def _move_to(self, pose: Pose, commanded: Sequence[Pose]) -> None:
        """Take a pose as it is, without filtering."""
        self.filter.restart(pose)
        self._commanded = commanded

    def _is_heading_confirmed(self, residual: Residual) -> bool:
        return not self._absolute or residual.confirmed >= UNCONFIRMED.distance

    def _follow(
        self, reading: Reading, commanded: Sequence[Pose], free_gap: float, now: float
    ) -> None:
        """Check a reading, and give it to the filter if it passes."""
        pose, last, before = reading.pose, self._last.pose, self._commanded
        step = Pose(pose.position - last.position, wrap(pose.heading - last.heading))
        moves = [new.seen_from(old) for new, old in zip(commanded, before, strict=True)]
        evidence = Evidence(
            self._absolute,
            reading.tilt,
            step=abs(step.position),
            unchanged_for=now - self._changed_at,
            earlier_residual=self._residual.distance,
        )
        if self.filter.knows_noise:
            jump = measure_jump(step, before, commanded, self.filter, self._drive)
            if self._is_correction(reading, jump, now):
                if self._run_checks(evidence._replace(jump=0.0), pose, now):
                    self._move_to(pose, commanded)
                return
            evidence = evidence._replace(jump=jump.beyond_noise)
            # The step must not count towards the residual if it is itself the fault.
            if not self._run_checks(evidence, pose, now):
                return
            if commanded[-1] == before[0]:
                self._residual = self._residual.after_rest(now - self._heard_at)
            self._residual = self._residual.after_step(step, self.filter.pose.facing, moves)
            evidence = self._with_deviation(evidence, reading, commanded[0], free_gap)
        if self._run_checks(evidence, pose, now):
            self.filter.update(pose, moves[0], commanded[-1].seen_from(commanded[0]))
            self._commanded = commanded

    def _is_correction(self, reading: Reading, jump: Jump, now: float) -> bool:
        if reading.corrected:
            return self._corrections.accept_announced(jump, now)
        usual = Tolerance.of(self._drive, self.filter).usual_distance
        on_course = self._residual.distance <= usual + POSITION.slack
        return self._absolute and on_course and self._corrections.accept_unannounced(jump, now)

    def _with_deviation(
        self, evidence: Evidence, reading: Reading, commanded: Pose, free_gap: float
    ) -> Evidence:
        """Judge the residual. While it is usual, move the checkpoint along."""
        residual = self._residual
        confirmed = self._is_heading_confirmed(residual)
        tolerance = Tolerance.of(self._drive, self.filter, None if confirmed else free_gap)
        if tolerance.is_usual(residual):
            self._checkpoint = self._checkpoint.moved_to(reading, commanded, evidence.step)
            return evidence
        deviation = find_deviation(
            residual,
            tolerance,
            self._checkpoint,
            reading.pose,
            commanded,
            repeated=reading.pose == self._last.pose,
            off_the_floor=self._is_off_the_floor(reading),
        )
        return evidence._replace(deviation=deviation)

    def _is_off_the_floor(self, reading: Reading) -> bool:
        return self._checkpoint.is_off_the_floor(reading, self.filter.position_noise.sigma)

    def _run_checks(self, evidence: Evidence, pose: Pose, now: float) -> bool:
        """Whether every check passes. If one does not, its fault begins."""
        check = next((check for check in CHECKS if check.detects(evidence)), None)
        if check is None:
            return True
        unseen = abs(self._model.pose.position - self._commanded[0].position)
        uncertainty = check.position_error(evidence) + unseen + SIGMAS.pose * self.filter.sigma
        self._failure = _Failure(
            check, pose, uncertainty, self._model.travelled, RestDetector(pose, now)
        )
        return False

    def _watch_for_recovery(
        self, failure: _Failure, reading: Reading, commanded: Sequence[Pose], now: float
    ) -> None:
        pose, lifted = reading.pose, self._is_off_the_floor(reading)
        failure.was_lifted |= lifted
        if failure.check.sensor_is_right:  # so teammates can go by it
            self._move_to(pose, commanded)
        if lifted or reading.tilt > FLOOR.tilt or commanded[0] != commanded[-1]:
            failure.rest.restart(pose, now)
        elif mean := failure.rest.take(pose, self.filter.position_noise.sigma, now):
            rest = RestingPose(
                mean,
                moved=abs(mean.position - failure.pose.position),
                turned=abs(wrap(mean.heading - failure.pose.heading)),
                was_lifted=failure.was_lifted,
                estimate=self.estimate(),
                position_noise=self.filter.position_noise.bound,
                heading_noise=self.filter.heading_noise.bound,
            )
            if failure.check.has_recovered(rest):
                self._begin_at(pose, commanded)
