"""The fault `jumped`."""

from __future__ import annotations

from dagt_ros.driving.localization.checks.check import Evidence, PoseCheck, RestingPose
from dagt_ros.driving.localization.thresholds import (
    JUMP,
    REST,
)
from dagt_ros.driving.traffic.reports import PoseFault
from dagt_ros.world.geometry import wrap


class JumpCheck(PoseCheck):
    """The pose makes a step that no robot can. It recovers if it comes back, as an outlier does."""

    fault = PoseFault.JUMPED

    def detects(self, evidence: Evidence) -> bool:
        if evidence.jump is None:  # a larger step would be learnt as noise
            return evidence.step > JUMP.correction
        if not evidence.absolute:
            return evidence.jump > JUMP.odometry and not evidence.is_drivable
        # A robot may have been carried while its body was occluded.
        return evidence.jump > JUMP.correction + JUMP.carrying_speed * evidence.unchanged_for

    def has_recovered(self, rest: RestingPose) -> bool:
        known = rest.estimate
        distance = abs(rest.pose.position - known.pose.position)
        angle = abs(wrap(rest.pose.heading - known.predicted.heading))
        is_back = distance <= known.uncertainty + REST.distance and angle <= JUMP.correction
        return rest.absolute and is_back
