"""What a driver tells its teammates of its own robot's place."""

from __future__ import annotations

from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic.reports import DriverReport


def with_place(
    report: DriverReport, own: PoseEstimate | None, model: MotionModel, drive: Drive
) -> DriverReport:
    """`report` with the robot's pose, and with all that it can roll while it brakes."""
    braking = drive.braking_distance(model.speed_bound)
    if own is None:
        return report._replace(uncertainty=braking)
    if report.fault:  # the direction in which it brakes is not known
        uncertainty = own.uncertainty + braking
        return report._replace(pose=own.pose, predicted=own.pose.position, uncertainty=uncertainty)
    return report._replace(
        pose=own.pose,
        predicted=own.predicted.position,
        velocity=model.next_velocity * own.predicted.facing,
        uncertainty=own.uncertainty,
        lease=max(report.lease, braking),
    )
