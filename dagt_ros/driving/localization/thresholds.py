"""Every threshold by which a pose is judged. Units are metres, radians and seconds."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class ResidualThresholds:
    """For the residual of one quantity: the position or the heading."""

    usual: float
    """What an unknown delay can leave in the residual of a sound robot."""
    slack: float
    """How far the residual may pass `usual` before the robot begins to slow down."""
    slowing: float
    """The further rise over which the speed would fall to zero."""
    fault: float
    """The residual that stops the robot."""
    revived: float
    """The change that shows that a frozen sensor works again."""


POSITION = ResidualThresholds(usual=0.05, slack=0.05, slowing=0.1, fault=0.2, revived=0.1)
"""With its lag and its braking, a robot whose pose goes wrong stops within 0.6 m."""

HEADING = ResidualThresholds(usual=0.175, slack=0.175, slowing=0.35, fault=0.7, revived=0.35)


@dataclass(frozen=True)
class NoiseMargins:
    """How many standard deviations of the sensor's noise are allowed for."""

    residual: float = 2.0
    """In a residual, and in the uncertainty that teammates are told of."""
    pose: float = 4.0
    """In a test of one pose."""
    step: float = 8.5
    """In the step between two poses, which is tested at every reading."""


@dataclass(frozen=True)
class JumpThresholds:
    """For a step that the commands do not explain. The sizes are metres or radians."""

    odometry: float = 0.05
    """The largest such step of odometry. Wheel turns are counted, so they never jump."""
    longest_step: float = 0.2
    """Odometry may also follow a base that something else drives, for this long in one step."""
    correction: float = 0.5
    """The largest step by which a localiser may correct a pose."""
    correction_gap: float = 2.0
    """The least time between two corrections that the source does not announce."""
    carrying_speed: float = 2.5
    """How fast a person may carry a robot while its tracker does not see it."""


@dataclass(frozen=True)
class FloorThresholds:
    """For whether a robot stands on the floor."""

    tilt: float = math.radians(25)
    """The largest angle between its z axis and the vertical."""
    slope: float = 0.2
    """The gradient of the steepest ramp."""
    lift: float = 0.1
    """The height above or below the floor that shows that it has been lifted."""


@dataclass(frozen=True)
class MotionRatios:
    """These tell the faults apart, once a residual is too large."""

    frozen: float = 0.5
    """A pose is frozen if it shows less than this share of the commanded motion."""
    carried: float = 0.25
    """A robot is carried if the commands explain less than this share of its motion."""


@dataclass(frozen=True)
class RestThresholds:
    """A fault can end only when the pose has come to rest."""

    time: float = 1.0
    """For how long the pose must keep still."""
    distance: float = 0.03
    """How far it may move meanwhile."""


@dataclass(frozen=True)
class FollowingThresholds:
    """For whether a pose has followed the short move that is tried after a stall."""

    least_move: float = 0.02
    """A shorter commanded move proves nothing."""
    least_share: float = 0.4
    """Of the commanded distance, which the pose must show."""
    most_share: float = 2.5
    """And the most that it may show."""
    sideways: float = 0.25
    """How far it may go sideways, as a share of how far it goes the commanded way."""
    least_turn: float = 0.15
    """A smaller commanded turn is not judged."""
    least_turn_share: float = 0.2
    """Of the commanded turn, which the pose must show."""


@dataclass(frozen=True)
class UnconfirmedHeading:
    """A tracked body's x axis may not point forward, so a robot may set off in any direction."""

    distance: float = 0.15
    """The travel that the sensor must confirm before its heading is trusted."""
    gap_share: float = 0.5
    """Until then, the robot stops within this share of the gap to the nearest body or wall."""
    least_residual: float = 0.025
    """However small that gap is, a fault needs this much more than the usual residual."""
    creep: float = 0.1
    """The share of top speed that is always allowed, so that it can leave a neighbour's side."""


@dataclass(frozen=True)
class FirstPoseThresholds:
    """For the pose that a driver begins with."""

    far_out: float = 100.0
    """No robot begins farther from its start than this, plus `trips` times its trip."""
    trips: float = 10.0
    position: float = 0.1
    """How far odometry may be from a pose that it should match."""
    heading: float = 0.05
    """The same for its heading."""
    placement: float = 0.3
    """How far from its start a robot may be put down by hand."""


SIGMAS = NoiseMargins()
JUMP = JumpThresholds()
FLOOR = FloorThresholds()
RATIOS = MotionRatios()
REST = RestThresholds()
FOLLOWING = FollowingThresholds()
UNCONFIRMED = UnconfirmedHeading()
FIRST_POSE = FirstPoseThresholds()
