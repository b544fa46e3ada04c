"""Where robots that cannot say so themselves were last known to be."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.reports import DriverReport

_KEPT = 8  # incarnations for each robot


class Sighting(NamedTuple):
    """A disc that holds a robot's centre until it is granted more.

    Attributes:
        robot: Its row in the scenario.
        incarnation: That of the beacon which this comes from.
        stamp: That beacon's stamp.
        pose: The middle of the disc, and the robot's heading.
        radius: The disc's radius.
        doubtful: Whether its driver no longer believed its sensor.
        recalled: Whether this was read from a file, and so may be of an earlier run.
    """

    robot: int
    incarnation: int
    stamp: float
    pose: Pose
    radius: float
    doubtful: bool = False
    recalled: bool = False


def sighting_of(robot: int, incarnation: int, stamp: float, report: DriverReport) -> Sighting:
    """All that a located robot can reach, going by this report."""
    assert report.pose is not None
    radius = report.slack + max(report.claim, abs(report.ahead - report.pose.position))
    place = Pose(report.ahead, report.pose.heading)
    return Sighting(robot, incarnation, stamp, place, radius, bool(report.fault))


class Sightings:
    """The newest sighting of each life of each robot. Lives cannot be ordered, so all count."""

    def __init__(self) -> None:
        self._kept: dict[int, dict[int, Sighting]] = {}

    def add(self, sightings: Iterable[Sighting]) -> None:
        """Take in what is newer, or as new and more exact."""
        for new in sightings:
            lives = self._kept.setdefault(new.robot, {})
            old = lives.get(new.incarnation)
            if old is None or _worth(new) > _worth(old):
                lives[new.incarnation] = new
            if len(lives) > _KEPT:
                del lives[next(iter(lives))]

    def of(self, robot: int) -> list[Sighting]:
        """Every place where this robot may be."""
        return list(self._kept.get(robot, {}).values())

    def forget(self, robot: int) -> None:
        """Drop the sightings of a robot that speaks for itself again."""
        self._kept.pop(robot, None)


def _worth(sighting: Sighting) -> tuple[float, bool, float]:
    return sighting.stamp, not sighting.recalled, -sighting.radius
