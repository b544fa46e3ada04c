"""The fault `tilted`."""

from __future__ import annotations

from dagt_ros.driving.localization.checks.check import Evidence, PoseCheck, RestingPose
from dagt_ros.driving.localization.thresholds import (
    FLOOR,
)
from dagt_ros.driving.traffic.reports import PoseFault


class TiltCheck(PoseCheck):
    """The robot leans, or has left the floor. It recovers once it is level, down and still."""

    fault = PoseFault.TILTED

    def detects(self, evidence: Evidence) -> bool:
        deviation = evidence.deviation
        return evidence.tilt > FLOOR.tilt or (deviation is not None and deviation.off_the_floor)

    def has_recovered(self, rest: RestingPose) -> bool:
        return rest.absolute  # a pose that leans, or is off the floor, is never at rest
