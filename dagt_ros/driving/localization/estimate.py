"""What localization hands to the rest of the driver."""

from __future__ import annotations

from typing import NamedTuple

from dagt_ros.driving.localization.thresholds import UNCONFIRMED
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose, stopping_speed
from dagt_ros.driving.robot.response import Response

_SLOWEST = 0.25  # the share of top speed that is left as the residual nears its limit


class Place(NamedTuple):
    """Somewhere that a robot may be: within `uncertainty` of `pose`.

    `way_back` is the offset, in the robot's frame, to where it has just come from.
    """

    pose: Pose
    uncertainty: float
    heading_is_known: bool
    way_back: complex = 0j


class Stall(NamedTuple):
    """A fault that the base may have caused, by not obeying its commands.

    Attributes:
        places: Where the robot is if its sensor is right, and where it is if its base obeyed.
        at_rest: Whether the pose has kept still since the last command, for long enough to judge.
    """

    places: tuple[Place, ...]
    at_rest: bool


class PoseEstimate(NamedTuple):
    """Where the robot is, in the shared frame.

    Attributes:
        pose: The filtered pose. During a fault, it is the last one before the fault.
        predicted: That pose, moved by every command that the sensor may not show yet.
        sigma: The standard deviation of each coordinate of `pose.position`.
        uncertainty: How far the robot may be from the way between `pose` and `predicted`.
        confidence: 1 while the pose follows the commands, and less as it departs from them.
        heading_confirmed: Whether the robot is known to move the way that its heading says.
        response: What has been learnt of the base.
        stall: Set during a fault that a short move may show to be over.
    """

    pose: Pose
    predicted: Pose
    sigma: float
    uncertainty: float
    confidence: float
    heading_confirmed: bool
    response: Response
    stall: Stall | None

    def speed_limit(self, drive: Drive, free_gap: float) -> float:
        """A robot slows down as the doubt grows, so that a fault stops it sooner.

        `free_gap` is how far it can go in any direction before it may touch something.
        """
        speed = max(_SLOWEST, self.confidence) * drive.max_speed
        if self.heading_confirmed:
            return speed
        room = UNCONFIRMED.gap_share * free_gap
        cautious = stopping_speed(room, drive.max_acceleration, drive.lag)
        return min(speed, max(cautious, UNCONFIRMED.creep * drive.max_speed))
