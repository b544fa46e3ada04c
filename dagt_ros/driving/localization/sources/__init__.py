"""Where a driver learns its robot's pose: a class for each kind of sensor, and their table."""

from dagt_ros.driving.localization.sources.localized import Localized
from dagt_ros.driving.localization.sources.odometry import WheelOdometry
from dagt_ros.driving.localization.sources.source import Input, PoseSource
from dagt_ros.driving.localization.sources.tf import TfPose
from dagt_ros.driving.localization.sources.tracker import ExternalTracker
from dagt_ros.driving.robot.drive import Drive

POSE_SOURCES: dict[str, type[PoseSource]] = {
    "odom": WheelOdometry,
    "pose": ExternalTracker,
    "localized": Localized,
    "tf": TfPose,
}


def pose_inputs(drive: Drive) -> tuple[Input, ...]:
    """The topics that a robot's pose source reads. The first must arrive steadily."""
    return POSE_SOURCES[drive.pose_source].inputs
