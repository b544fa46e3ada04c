"""The simulated base."""

import math

import pytest

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.simulation.base import Base

DRIVE = Drive()


def test_a_base_keeps_to_its_limits_and_stops_when_commands_cease():
    base, speeds = Base(DRIVE, Pose(0j)), []
    base.command(Command(9 + 9j))
    for _ in range(9):
        base.step(0.125)
        speeds.append(base.motion.velocity)
    assert speeds == pytest.approx([0.125, 0.25, 0.375, 0.5, 0.375, 0.25, 0.125, 0, 0])
    base.command(Command(complex(math.nan), 1.0))
    base.step(0.1)
    assert base.motion == STILL
