"""Notices when a measured pose has come to rest."""

from __future__ import annotations

import cmath

from dagt_ros.driving.localization.thresholds import REST, SIGMAS
from dagt_ros.driving.robot.kinematics import Pose


class RestDetector:
    """Collects readings for as long as they keep still."""

    def __init__(self, pose: Pose, now: float) -> None:
        self.restart(pose, now)

    def restart(self, pose: Pose, now: float) -> None:
        """Begin again from this reading."""
        self._poses, self._since = [pose], now

    def take(self, pose: Pose, noise: float, now: float) -> Pose | None:
        """The mean pose, each time that the readings have kept still for `REST.time`."""
        poses = self._poses
        if abs(pose.position - poses[0].position) > REST.distance + SIGMAS.step * noise:
            self.restart(pose, now)
            return None
        poses.append(pose)
        if now - self._since < REST.time:
            return None
        self.restart(pose, now)
        position = sum(each.position for each in poses) / len(poses)
        return Pose(position, cmath.phase(sum(each.facing for each in poses)))
