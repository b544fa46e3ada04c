"""The newest pose from a robot's pose source, before any check."""

from __future__ import annotations

import math

from dagt_ros.driving.localization.sources import POSE_SOURCES
from dagt_ros.driving.localization.sources.source import Input, Reading
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.world.geometry import plausible


class PoseReceiver:
    """Drops invalid readings, and knows the age of the last valid one.

    Attributes:
        source: Turns readings into poses in the shared frame.
        latest: The newest valid reading in that frame, or None if there has been none.
    """

    def __init__(self, start: Pose, drive: Drive) -> None:
        self.source = POSE_SOURCES[drive.pose_source](start, drive)
        self.latest: Reading | None = None
        self._timeout, self._valid_at = drive.pose_timeout, -math.inf

    @property
    def is_valid(self) -> bool:
        """Whether the newest message of the steady input held a pose."""
        return self._valid_at > -math.inf

    def is_fresh(self, now: float) -> bool:
        """Whether the pose is valid, and young enough to drive by."""
        return now - self._valid_at <= self._timeout

    def take(self, source: Input, reading: Reading | None, now: float) -> Reading | None:
        """Take a reading from one input, or None for an invalid one. Return any new pose."""
        if reading is None or not plausible(abs(reading.pose.position), reading.pose.heading):
            if source == self.source.inputs[0]:
                self._valid_at = -math.inf
            return None
        located = self.source.locate(source, reading)
        if located is not None:
            self.latest, self._valid_at = located, now
        return located

    def restart(self) -> None:
        """Forget the pose. If nothing better is known, the robot is now on its start."""
        self.source.restart()
        self.latest, self._valid_at = None, -math.inf
