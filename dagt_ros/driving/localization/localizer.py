"""A robot's own pose: from its source, through the checks, to what its driver may go by."""

from __future__ import annotations

from collections.abc import Sequence

from dagt_ros.driving.localization.checks.first_pose import check_frame, check_history
from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.localization.estimator import PoseEstimator
from dagt_ros.driving.localization.receiver import PoseReceiver
from dagt_ros.driving.localization.sources.source import Input, Reading
from dagt_ros.driving.robot.calibration import Calibration
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.robot.response import Response
from dagt_ros.driving.traffic.last_known import Region
from dagt_ros.driving.traffic.reports import PoseFault


class Localizer:
    """`located` is set once the first pose has passed its checks."""

    def __init__(self, start: Pose, drive: Drive, model: MotionModel) -> None:
        self.located = False
        self.receiver = PoseReceiver(start, drive)
        self._start, self._drive, self._model = start, drive, model
        self._calibration = Calibration()
        self._estimator: PoseEstimator | None = None
        self._first_fault = PoseFault.NONE
        self._resumed = self._was_located = False

    @property
    def fault(self) -> PoseFault:
        """Why the sensor is not trusted, if it is not."""
        return self._first_fault or (self._estimator.fault if self._estimator else PoseFault.NONE)

    @property
    def response(self) -> Response:
        """What has been learnt of the base."""
        return self._calibration.response

    def take(self, source: Input, reading: Reading | None, free_gap: float, now: float) -> None:
        """Take a reading from one of the source's inputs, or None for an invalid one."""
        reading = self.receiver.take(source, reading, now)
        if reading is None:
            return
        estimator = self._estimator
        if estimator is not None:
            estimator.take(reading, free_gap, now)
        # Until the first pose has passed, a jump only makes a new first pose.
        if estimator is None or (not self.located and estimator.fault is PoseFault.JUMPED):
            absolute = self.receiver.source.inputs[0].shared
            self._estimator = PoseEstimator(
                self._drive, absolute, self._model, self._calibration, reading, now
            )

    def localize(
        self, target: complex | None, regions: Sequence[Region] | None
    ) -> PoseEstimate | None:
        """The robot's pose, or None if there has been none or the first was refused.

        Args:
            target: Where the robot is to go, which tells how large the scene is.
            regions: Where the team last knew this robot to be; None until it has answered.
        """
        if self._estimator is None:
            return None
        if not (self.located or self.fault):
            self._check_first_pose(self._estimator, target, regions)
        if self.fault and not self.located:
            return None
        own = self._estimator.estimate()
        return own._replace(uncertainty=own.uncertainty + self.receiver.source.margin)

    def resume(self) -> None:
        """An operator says that the pose is right now. After a fault, begin again from it."""
        if self.fault:
            self.receiver.restart()
            self._was_located |= self.located
            self._estimator, self.located = None, False
            self._first_fault, self._resumed = PoseFault.NONE, True

    def _check_first_pose(
        self, estimator: PoseEstimator, target: complex | None, regions: Sequence[Region] | None
    ) -> None:
        reading, absolute = self.receiver.latest, self.receiver.source.absolute
        if reading is None or not self.receiver.is_valid or not estimator.filter.knows_noise:
            return
        fault = check_frame(reading, self._start, target, absolute)
        if fault is PoseFault.FAR_OUT and target is None:
            return  # a long trip may yet explain it
        if not fault:
            if regions is None:
                return
            fault = check_history(estimator.filter, self._start, regions, absolute, self._resumed)
            if fault is PoseFault.OFF_START and self._was_located:
                fault = PoseFault.NONE  # it began rightly, and has only turned on its start since
        self._first_fault, self.located, self._resumed = fault, not fault, False
