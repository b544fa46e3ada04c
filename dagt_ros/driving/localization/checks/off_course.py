"""The fault `off_course`."""

from __future__ import annotations

from dagt_ros.driving.localization.checks.check import Evidence, PoseCheck, RestingPose
from dagt_ros.driving.traffic.reports import PoseFault


class OffCourseCheck(PoseCheck):
    """The pose moves, but not as commanded. It recovers if it follows again, or was carried."""

    fault = PoseFault.OFF_COURSE
    may_be_stall = True

    def detects(self, evidence: Evidence) -> bool:
        return evidence.deviation is not None

    def has_recovered(self, rest: RestingPose) -> bool:
        went_farther_than_it_could_roll = rest.moved > rest.estimate.uncertainty
        was_carried = rest.was_lifted or went_farther_than_it_could_roll
        return rest.followed or (rest.absolute and was_carried)
