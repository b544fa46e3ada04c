"""Notices when a measured pose has come to rest, and whether it moved there as commanded."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from dagt_ros.driving.localization.thresholds import FOLLOWING, HEADING, REST, SIGMAS
from dagt_ros.driving.robot.kinematics import Pose


class Rest(NamedTuple):
    """The mean of readings that kept still, their number, and the motion model's pose then."""

    pose: Pose
    readings: int
    commanded: Pose

    def has_followed(self, before: Rest, position_noise: float, heading_noise: float) -> bool:
        """Whether the pose has moved as commanded since `before`, beyond what noise can fake."""
        told, measured = (
            self.commanded.seen_from(before.commanded),
            self.pose.seen_from(before.pose),
        )
        length = abs(told.position)
        if length < FOLLOWING.least_move:
            return False
        sigmas = SIGMAS.pose * math.sqrt(1 / self.readings + 1 / before.readings)
        margin = sigmas * position_noise
        step = measured.position * length / told.position  # the commanded way is now along x
        least, most = FOLLOWING.least_share * length, FOLLOWING.most_share * length
        has_moved = max(least, margin) <= step.real <= most + margin
        is_straight = abs(step.imag) <= FOLLOWING.sideways * step.real + margin
        if abs(told.heading) < FOLLOWING.least_turn:
            return has_moved and is_straight
        turned = math.copysign(1, told.heading) * measured.heading + sigmas * heading_noise
        return (
            has_moved and is_straight and turned >= FOLLOWING.least_turn_share * abs(told.heading)
        )


class RestDetector:
    """Collects readings for as long as they keep still."""

    def __init__(self, pose: Pose, now: float) -> None:
        self.is_at_rest = False
        self._poses, self._since = [pose], now

    def restart(self, pose: Pose, now: float) -> None:
        """Note that the robot is not at rest."""
        self.is_at_rest = False
        self._poses, self._since = [pose], now

    def take(
        self, pose: Pose, commanded: Pose, position_noise: float, heading_noise: float, now: float
    ) -> Rest | None:
        """Take a reading. There is a result each time that they have kept still for `REST.time`."""
        poses, moved = self._poses, pose.seen_from(self._poses[0])
        if (
            abs(moved.position) > REST.distance + SIGMAS.step * position_noise
            or abs(moved.heading) > HEADING.usual + SIGMAS.step * heading_noise
        ):
            self.restart(pose, now)
            return None
        poses.append(pose)
        if now - self._since < REST.time:
            return None
        self.is_at_rest = True
        self._poses, self._since = [pose], now
        position = sum(each.position for each in poses) / len(poses)
        heading = cmath.phase(sum(each.facing for each in poses))
        return Rest(Pose(position, heading), len(poses), commanded)
