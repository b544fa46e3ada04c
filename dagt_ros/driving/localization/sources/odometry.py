"""`pose_source: odom`."""

from __future__ import annotations

from dagt_ros.driving.localization.sources.source import ODOMETRY, Input, PoseSource, Reading
from dagt_ros.driving.robot.kinematics import Pose

WHEELS = Input("odom", (ODOMETRY,), shared=False, default="odom")


class WheelOdometry(PoseSource):
    """Dead reckoning. At the robot's start it reads zero, or with `odom_origin: first` anything."""

    inputs = (WHEELS,)
    _first: Pose | None = None

    @property
    def stateless(self) -> bool:
        return self.drive.odom_origin == "zero"

    def locate(self, source: Input, reading: Reading) -> Reading:
        if self._first is None:
            self._first = Pose(0j) if self.stateless else reading.pose
        return reading._replace(pose=self.start.compose(reading.pose.seen_from(self._first)))

    def restart(self) -> None:
        self._first = None
