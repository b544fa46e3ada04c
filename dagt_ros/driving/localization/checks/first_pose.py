"""Whether the pose that a driver begins with can be right."""

from __future__ import annotations

from collections.abc import Sequence

from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.localization.thresholds import FIRST_POSE, SIGMAS
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.last_known import Region
from dagt_ros.driving.traffic.reports import PoseFault
from dagt_ros.world.geometry import wrap


def check_frame(reading: Reading, start: Pose, target: complex | None, absolute: bool) -> PoseFault:
    """Look for what no resume can excuse: a pose far outside the scene, or one that is Y-up."""
    position, placement = reading.pose.position, FIRST_POSE.placement
    away = abs(position - start.position)
    trip = 0.0 if target is None else abs(target - start.position)
    if away > FIRST_POSE.far_out + FIRST_POSE.trips * trip:
        return PoseFault.FAR_OUT
    away_if_y_up = abs(complex(position.real, -reading.height) - start.position)
    if absolute and away_if_y_up < placement < min(away, abs(reading.height)):
        return PoseFault.Y_UP
    return PoseFault.NONE


def check_history(
    estimate: PoseFilter, start: Pose, regions: Sequence[Region], absolute: bool, resumed: bool
) -> PoseFault:
    """Check that odometry begins on the start, or goes on from where the robot was.

    Args:
        estimate: The pose, in the shared frame.
        start: The robot's start.
        regions: Where this robot's earlier drivers left it.
        absolute: Whether the pose was measured in the shared frame, and so may be anywhere.
        resumed: Whether an operator has resumed. That excuses all but a wrong yaw on the start.
    """
    if not resumed and any(region.pose_failed for region in regions):
        return PoseFault.LOST_BEFORE
    if absolute:
        return PoseFault.NONE
    pose = estimate.pose
    near = FIRST_POSE.position + SIGMAS.pose * estimate.position_noise.bound
    aligned = FIRST_POSE.heading + SIGMAS.pose * estimate.heading_noise.bound

    def is_at(place: Pose) -> bool:
        angle = abs(wrap(pose.heading - place.heading))
        return angle <= aligned and abs(pose.position - place.position) <= near

    def may_go_on_from(region: Region) -> bool:
        """A robot that was moving may have turned. Near its start, that looks like a reset."""
        center, reach = region.pose.position, region.radius + near
        was_moving = region.radius > near
        return was_moving and abs(pose.position - center) <= reach < abs(start.position - center)

    if any(is_at(region.pose) or may_go_on_from(region) for region in regions):
        return PoseFault.NONE
    if not resumed and not all(region.from_file for region in regions):
        return PoseFault.RESTARTED
    is_elsewhere = abs(pose.position - start.position) > near
    if is_at(start) or (resumed and (regions or is_elsewhere)):
        return PoseFault.NONE
    return PoseFault.OFF_START
