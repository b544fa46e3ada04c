"""What every pose source provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose

ODOMETRY = "nav_msgs/msg/Odometry"
POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE = "geometry_msgs/msg/PoseWithCovarianceStamped"


class Input(NamedTuple):
    """One topic that a pose source reads. Drivers, simulators and the bridge are wired from these.

    Attributes:
        key: The key of a robot's `topics` that names it.
        types: The message types that it may carry. Simulators publish the first.
        shared: Whether its poses are in the shared frame, or else in the base's odometry frame.
        default: The topic, if `topics` does not name one.
    """

    key: str
    types: tuple[str, ...]
    shared: bool
    default: str


class Reading(NamedTuple):
    """One measured pose.

    Attributes:
        pose: Its place on the floor.
        height: Its z coordinate.
        tilt: The angle between its z axis and the vertical.
        stamp: Its time, on the sensor's own clock.
        corrected: Whether a localiser has moved the frame since the reading before.
    """

    pose: Pose
    height: float = 0.0
    tilt: float = 0.0
    stamp: float = 0.0
    corrected: bool = False


class PoseSource(ABC):
    """Turns one robot's readings into readings in the shared frame."""

    inputs: ClassVar[tuple[Input, ...]]
    """The first is the one that must arrive steadily."""

    def __init__(self, start: Pose, drive: Drive) -> None:
        self.start, self.drive = start, drive

    @property
    def absolute(self) -> bool:
        """Whether poses rest on a measurement in the shared frame, and not only on `start`."""
        return self.inputs[0].shared

    @property
    def stateless(self) -> bool:
        """Whether a teammate that begins to listen in mid-run gets the same poses."""
        return True

    @property
    def position_error(self) -> float:
        """The metres by which its poses may be off, beyond their noise."""
        return 0.0

    @property
    def margin(self) -> float:
        """The extra metres that the robot keeps from walls and teammates because of that."""
        return self.position_error

    def warning(self) -> str:
        """A present reason to doubt its poses, in words; or an empty text."""
        return ""

    @abstractmethod
    def locate(self, source: Input, reading: Reading) -> Reading | None:
        """The robot's pose, given a reading on one of `inputs`; or None if it gives no new one."""

    def restart(self) -> None:  # noqa: B027
        """After a resume, take the robot to be on its start, if nothing better is known."""
