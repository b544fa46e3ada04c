"""The fault `frozen`."""

from __future__ import annotations

from dagt_ros.driving.localization.checks.check import Evidence, PoseCheck, RestingPose
from dagt_ros.driving.localization.thresholds import (
    HEADING,
    POSITION,
    RATIOS,
    SIGMAS,
)
from dagt_ros.driving.traffic.reports import PoseFault


class FrozenCheck(PoseCheck):
    """The pose stands still while the robot is told to move. It recovers once it moves."""

    fault = PoseFault.FROZEN
    may_be_stall = heading_is_right = True

    def detects(self, evidence: Evidence) -> bool:
        deviation = evidence.deviation
        if deviation is None:
            return False
        return deviation.repeated or deviation.measured < RATIOS.frozen * deviation.commanded

    def has_recovered(self, rest: RestingPose) -> bool:
        has_moved = rest.moved > POSITION.revived + SIGMAS.pose * rest.position_noise
        has_turned = rest.turned > HEADING.revived + SIGMAS.pose * rest.heading_noise
        return rest.followed or (rest.absolute and (has_moved or has_turned))
