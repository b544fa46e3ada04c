"""Steps of a pose that the commands do not explain, and which of them a localiser has made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dagt_ros.driving.localization.pose_filter import PoseFilter
from dagt_ros.driving.localization.thresholds import JUMP, SIGMAS
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import DELAY_ERROR
from dagt_ros.driving.robot.response import SPEED_GAINS, Response
from dagt_ros.world.geometry import nearest_on_segment


class Jump(NamedTuple):
    """The metres or radians of a step that no delay explains, and that noise cannot either."""

    size: float = 0.0
    beyond_noise: float = 0.0


def measure_jump(
    step: Pose,
    before: Sequence[Pose],
    after: Sequence[Pose],
    estimate: PoseFilter,
    response: Response,
    drive: Drive,
) -> Jump:
    """Compare a measured step with every move that the commands can have caused.

    `before` and `after` are the motion model's `delayed_poses` at the two readings.
    """
    longest = after[-1].seen_from(before[0])
    reach = estimate.pose.facing * longest.position * SPEED_GAINS[1] / response.speed_gain
    bend = abs(reach * longest.heading)  # how far the path can be from its chord
    distance = abs(step.position - nearest_on_segment(step.position, 0j, reach)) - bend

    turns = [0.0] + [new.heading - old.heading for k, old in enumerate(before) for new in after[k:]]
    least = min(response.extreme_turns(Pose(longest.position, min(turns))))
    most = max(response.extreme_turns(Pose(longest.position, max(turns))))
    angle = max(step.heading - max(most, 0.0), min(least, 0.0) - step.heading)
    angle -= response.veer_error * abs(longest.position)
    if any(turns):  # between two of the delays, a turn can peak this much higher
        angle -= drive.max_turn_acceleration * (DELAY_ERROR * drive.lag) ** 2 / 2
    return Jump(
        max(distance, angle),
        max(
            distance - SIGMAS.step * estimate.position_noise.bound,
            angle - SIGMAS.step * estimate.heading_noise.bound,
        ),
    )


def is_drivable(step: Pose, duration: float, estimate: PoseFilter, drive: Drive) -> bool:
    """Whether the base can make this step by itself, as when it is teleoperated."""
    duration = min(duration, JUMP.longest_step)
    distance = max(JUMP.odometry, SPEED_GAINS[1] * drive.max_speed * duration)
    angle = JUMP.odometry + drive.max_turn_rate * duration
    return (
        abs(step.position) <= distance + SIGMAS.step * estimate.position_noise.bound
        and abs(step.heading) <= angle + SIGMAS.step * estimate.heading_noise.bound
    )


class Corrections:
    """Recognises the jumps by which a localiser corrects a pose. They are no fault."""

    def __init__(self) -> None:
        self._last_at = -math.inf

    def accept_announced(self, jump: Jump, now: float) -> bool:
        """Whether to accept a fix that the source has announced. The first may be of any size."""
        is_first, self._last_at = self._last_at == -math.inf, now
        return is_first or jump.size <= JUMP.correction

    def accept_unannounced(self, jump: Jump, now: float) -> bool:
        """Whether a jump in a steady stream of poses is small and rare enough to be a fix."""
        is_rare = now - self._last_at > JUMP.correction_gap
        if is_rare and jump.beyond_noise > JUMP.odometry and jump.size <= JUMP.correction:
            self._last_at = now
            return True
        return False
