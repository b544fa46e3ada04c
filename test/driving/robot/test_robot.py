"""A robot's settings, its kinematics and the motion model."""

import math

import pytest

from dagt_ros.core.errors import InputError
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.fleet import Fleet, Member, require_drivable
from dagt_ros.driving.robot.kinematics import Command, Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.robot.response import Response

DRIVE = Drive()
APART = {"a": (0, 0), "b": (1, 0)}


@pytest.mark.parametrize(
    ("starts", "drive", "words"),
    [
        ({"a": (0, 0), "b": (0.39, 0)}, DRIVE, "a and b are 0.39 m apart"),
        (APART, Drive(rate=1), "drive.rate"),
        (APART, Drive(pose_timeout=0.05), "drive.pose_timeout"),
        (APART, Drive(command_timeout=0.05), "drive.command_timeout"),
        (APART, Drive(target_timeout=0.2), "drive.target_timeout"),
    ],
)
def test_what_cannot_be_driven_is_refused(starts, drive, words):
    fleet = Fleet([Member(name, Pose(complex(*at)), drive) for name, at in starts.items()])
    with pytest.raises(InputError, match=words):
        require_drivable(fleet)


def test_a_held_command_drives_an_exact_arc():
    pose = Pose(1 + 1j, math.pi / 2).advance(Command(2, 1.0), math.pi / 2)
    assert pose == pytest.approx((-1 + 3j, math.pi))


def test_odometry_is_measured_from_the_start_pose():
    assert Pose(2 + 9j, math.pi / 2).compose(Pose(1 + 2j, 0.5)) == pytest.approx(
        (10j, math.pi / 2 + 0.5)
    )


def test_the_motion_model_ramps_brakes_and_times_out_as_a_base_does():
    model = MotionModel(DRIVE)
    model.advance(0.0)
    model.command(Command(0.5), Response(safe_gain=1))
    model.advance(0.5)
    assert model.delayed_poses()[0].position == pytest.approx(0.2**2 / 2, abs=0.01)
    model.advance(1e6)  # Half a second up to speed, and then half a second down.
    assert model.travelled == pytest.approx(0.25, abs=0.03)
