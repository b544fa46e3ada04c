"""Last known regions: where the robots that cannot report for themselves may be."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.reports import DriverReport

_KEPT = 8  # incarnations for each robot


class Region(NamedTuple):
    """A disc that holds a robot's centre until it is granted another lease.

    Attributes:
        robot: Its row in the scenario.
        incarnation: That of the beacon which this comes from.
        stamp: That beacon's stamp.
        pose: The middle of the disc, and the robot's heading.
        radius: The disc's radius.
        pose_failed: Whether its pose had failed a check.
        from_file: Whether this was read from a file, and so may be of an earlier run.
    """

    robot: int
    incarnation: int
    stamp: float
    pose: Pose
    radius: float
    pose_failed: bool = False
    from_file: bool = False


def region_of(robot: int, incarnation: int, stamp: float, report: DriverReport) -> Region:
    """All that a located robot can reach, going by this report."""
    assert report.pose is not None
    radius = report.uncertainty + max(report.lease, abs(report.predicted - report.pose.position))
    center = Pose(report.predicted, report.pose.heading)
    return Region(robot, incarnation, stamp, center, radius, bool(report.fault))


class LastKnownRegions:
    """The newest region from each incarnation of each robot's driver.

    Incarnations cannot be put in order, so the regions of all of them count.
    """

    def __init__(self) -> None:
        self._regions: dict[int, dict[int, Region]] = {}

    def add(self, regions: Iterable[Region]) -> None:
        """Keep those that are newer than what is known, or as new and more exact."""
        for new in regions:
            by_incarnation = self._regions.setdefault(new.robot, {})
            old = by_incarnation.get(new.incarnation)
            if old is None or _rank(new) > _rank(old):
                by_incarnation[new.incarnation] = new
            if len(by_incarnation) > _KEPT:
                oldest = next(iter(by_incarnation))
                del by_incarnation[oldest]

    def of(self, robot: int) -> list[Region]:
        """Every region in which this robot may be."""
        return list(self._regions.get(robot, {}).values())

    def forget(self, robot: int) -> None:
        """Drop the regions of a robot that reports for itself again."""
        self._regions.pop(robot, None)


def _rank(region: Region) -> tuple[float, bool, float]:
    return region.stamp, not region.from_file, -region.radius
