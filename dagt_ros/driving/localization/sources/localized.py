"""`pose_source: localized`."""

from __future__ import annotations

from collections import deque

from dagt_ros.driving.localization.sources.odometry import WHEELS
from dagt_ros.driving.localization.sources.source import (
    ODOMETRY,
    POSE_STAMPED,
    POSE_WITH_COVARIANCE,
    Input,
    PoseSource,
    Reading,
)
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose

FIXES = Input(
    "pose", (POSE_WITH_COVARIANCE, POSE_STAMPED, ODOMETRY), shared=True, default="amcl_pose"
)

_HISTORY = 512  # odometry readings that a late fix can be matched with
_SAME_TIME = 0.25  # seconds between a fix and its odometry, beyond which their clocks must differ
_RESET = 0.3  # metres beyond top speed between two readings, which only a reset explains


class Localized(PoseSource):
    """Sparse fixes from AMCL or SLAM, with odometry between them.

    A localiser may say nothing until the robot has moved, so until then it is taken to have begun
    on its start. A fix describes the moment of its stamp, and odometry carries it on from there.
    """

    inputs = (WHEELS, FIXES)

    def __init__(self, start: Pose, drive: Drive) -> None:
        super().__init__(start, drive)
        self._history: deque[Reading] = deque(maxlen=_HISTORY)
        self._fix: Reading | None = None  # one that has not been applied yet
        self._known: Pose | None = start  # a pose in the shared frame; None after a reset
        self._odometry: Pose | None = None  # the odometry at that pose
        self._fixed = False

    @property
    def absolute(self) -> bool:
        return self._fixed

    @property
    def stateless(self) -> bool:
        return False

    def locate(self, source: Input, reading: Reading) -> Reading | None:
        if source == FIXES:
            self._fix = reading
            return None
        if self._history and self._was_reset(self._history[-1], reading):
            self._history.clear()
            self._known, self._fixed = None, False
        self._history.append(reading)
        fix, self._fix = self._fix, None
        if fix is not None:
            then = min(reversed(self._history), key=lambda old: abs(old.stamp - fix.stamp))
            matched = abs(then.stamp - fix.stamp) <= _SAME_TIME
            self._known, self._odometry = fix.pose, (then if matched else reading).pose
            self._fixed = True
        if self._known is None:
            return None
        self._odometry = self._odometry or reading.pose
        pose = self._known.compose(reading.pose.seen_from(self._odometry))
        return reading._replace(pose=pose, corrected=fix is not None)

    def restart(self) -> None:
        if not self._fixed:
            self._known, self._odometry = self.start, None

    def _was_reset(self, before: Reading, after: Reading) -> bool:
        elapsed = min(max(after.stamp - before.stamp, 0.0), self.drive.pose_timeout)
        step = abs(after.pose.position - before.pose.position)
        return step > _RESET + self.drive.max_speed * elapsed
