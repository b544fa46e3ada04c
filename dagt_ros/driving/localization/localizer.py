"""A robot's own pose: from its source, through the checks, to what its driver may go by."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dagt_ros.driving.localization.first_pose import check_frame, check_history
from dagt_ros.driving.localization.pose_check import PoseCheck
from dagt_ros.driving.localization.sources import POSE_SOURCES
from dagt_ros.driving.localization.sources.source import Input, Reading
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.last_known import Sighting
from dagt_ros.driving.traffic.reports import DriverReport, DriverState, PoseFault
from dagt_ros.world.geometry import plausible


class Localisation:
    """`located` is set once the first pose has passed, and `check` holds the believed pose."""

    def __init__(self, start: Pose, drive: Drive, reckoning: MotionModel) -> None:
        self.check: PoseCheck | None = None
        self.located = False
        self._start, self._drive, self._reckoning = start, drive, reckoning
        self._source = POSE_SOURCES[drive.pose_source](start, drive)
        self._reading: Reading | None = None  # None if the last was invalid
        self._heard_at = -math.inf
        self._refusal = PoseFault.NONE
        self._vouched = False

    @property
    def fault(self) -> PoseFault:
        """Why the sensor is not believed, if it is not."""
        return self._refusal or (self.check.fault if self.check else PoseFault.NONE)

    def is_fresh(self, now: float) -> bool:
        """Whether there is a valid pose that is young enough to drive by."""
        return self._reading is not None and now - self._heard_at <= self._drive.pose_timeout

    def take(self, source: Input, reading: Reading | None, now: float) -> None:
        """Take a reading from one of the source's inputs, or None for an invalid one."""
        if reading is None or not plausible(abs(reading.pose.position), reading.pose.heading):
            if source == self._source.inputs[0]:
                self._reading = None
            return
        reading = self._source.locate(source, reading)
        if reading is None:
            return
        self._reading, self._heard_at = reading, now
        self._reckoning.advance(now)
        if self.check is not None:
            self.check.take(reading, now)
        # Until the first pose has passed, a jump only makes a new first pose.
        if self.check is None or (not self.located and self.check.fault is PoseFault.JUMPED):
            absolute = self._source.inputs[0].shared
            self.check = PoseCheck(self._drive, absolute, self._reckoning, reading, now)

    def examine(self, target: complex | None, sightings: Sequence[Sighting] | None) -> None:
        """Judge the first pose, if that can be done yet.

        Args:
            target: Where the robot is to go, which tells how large the scene is.
            sightings: Where the team last knew this robot to be; None until it has been asked.
        """
        check, reading, anchored = self.check, self._reading, self._source.anchored
        if self.fault or check is None or reading is None or not check.filter.knows_noise:
            return
        refusal = check_frame(reading, self._start, target, anchored)
        if refusal is PoseFault.FAR_OUT and target is None:
            return  # the way to the target may yet explain it
        if not refusal:
            if sightings is None:
                return
            refusal = check_history(check.filter, self._start, sightings, anchored, self._vouched)
        self._refusal, self.located, self._vouched = refusal, not refusal, False

    def vouch(self) -> None:
        """Take an operator's word that the pose is right now, and begin again from it."""
        if self.fault:
            self._source.restart()
            self.check, self._reading, self.located = None, None, False
            self._refusal, self._vouched = PoseFault.NONE, True

    def report(self, state: DriverState) -> DriverReport:
        """A report of the robot's place, at the time to which the dead reckoning has advanced."""
        check = self.check
        if check is None or (self.fault and not self.located):
            return DriverReport(state, fault=self.fault)
        pose = check.filter.pose
        ahead = pose.position if self.fault else check.ahead.position
        return DriverReport(
            state, pose, ahead, located=self.located, slack=check.slack, fault=self.fault
        )
