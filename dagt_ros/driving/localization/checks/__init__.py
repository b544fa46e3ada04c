"""One class for each way in which a pose can go wrong, and the checks of a first pose."""

from dagt_ros.driving.localization.checks.carried import CarriedCheck
from dagt_ros.driving.localization.checks.check import PoseCheck
from dagt_ros.driving.localization.checks.frozen import FrozenCheck
from dagt_ros.driving.localization.checks.jumped import JumpCheck
from dagt_ros.driving.localization.checks.off_course import OffCourseCheck
from dagt_ros.driving.localization.checks.tilted import TiltCheck

CHECKS: tuple[PoseCheck, ...] = (
    TiltCheck(),
    JumpCheck(),
    FrozenCheck(),
    CarriedCheck(),
    OffCourseCheck(),
)
"""The first that detects its fault names it."""
