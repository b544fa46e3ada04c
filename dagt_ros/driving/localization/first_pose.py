"""Whether the pose that a driver begins with can be right."""

from __future__ import annotations

from collections.abc import Sequence

from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.last_known import Sighting
from dagt_ros.driving.traffic.reports import PoseFault
from dagt_ros.world.geometry import wrap

FAR_OUT = 100.0
"""Metres from the start, beyond ten times the way to the target, at which no robot begins."""

_OFF_POSITION, _OFF_HEADING = 0.1, 0.05  # metres and radians by which a known pose may be missed
_PLACED = 0.3  # metres by which a robot that is put on its start by hand may miss it
_SIGMAS = 4.0


def check_frame(reading: Reading, start: Pose, target: complex | None, anchored: bool) -> PoseFault:
    """Look for what nobody can vouch for: a pose far outside the scene, or one that is Y-up."""
    position = reading.pose.position
    away = abs(position - start.position)
    if away > FAR_OUT + (0.0 if target is None else 10 * abs(target - start.position)):
        return PoseFault.FAR_OUT
    upright = complex(position.real, -reading.height)
    if (
        anchored
        and away > _PLACED > abs(upright - start.position)
        and abs(reading.height) > _PLACED
    ):
        return PoseFault.Y_UP
    return PoseFault.NONE


def check_history(
    estimate: PoseFilter, start: Pose, sightings: Sequence[Sighting], anchored: bool, vouched: bool
) -> PoseFault:
    """Check that dead reckoning begins on the start, or goes on from where the robot was.

    Args:
        estimate: The pose, in the shared frame.
        start: The robot's start.
        sightings: Where this robot's earlier drivers left it.
        anchored: Whether the pose was measured in the shared frame, and so may be anywhere.
        vouched: Whether an operator has resumed. That overrules all but a yaw at zero.
    """
    if not vouched and any(seen.doubtful for seen in sightings):
        return PoseFault.LOST_BEFORE
    if anchored:
        return PoseFault.NONE
    pose = estimate.pose
    near = _OFF_POSITION + _SIGMAS * estimate.position_noise.bound

    def is_at(place: Pose) -> bool:
        turned = abs(wrap(pose.heading - place.heading))
        facing = turned <= _OFF_HEADING + _SIGMAS * estimate.heading_noise.bound
        return facing and abs(pose.position - place.position) <= near

    def may_go_on_from(seen: Sighting) -> bool:
        """A robot that was moving may have turned. Near its start, that is just like a reset."""
        reach = seen.radius + near
        away = abs(seen.pose.position - start.position) > reach
        return away and seen.radius > near and abs(pose.position - seen.pose.position) <= reach

    if any(is_at(seen.pose) or may_go_on_from(seen) for seen in sightings):
        return PoseFault.NONE
    if not vouched and not all(seen.recalled for seen in sightings):
        return PoseFault.RESTARTED
    if is_at(start) or (vouched and (sightings or abs(pose.position - start.position) > near)):
        return PoseFault.NONE
    return PoseFault.OFF_START
