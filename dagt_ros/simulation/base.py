"""A simulated base. Drivers have a motion model of their own, which it need not obey."""

from __future__ import annotations

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.world.geometry import clamp, plausible, shorten


class Base:
    """A simulated base. It keeps to the drive's limits, and stops when commands cease."""

    def __init__(self, drive: Drive, pose: Pose) -> None:
        self.pose = pose
        self.motion = STILL
        self._drive = drive
        self._wanted = STILL
        self._waited = 0.0

    def command(self, command: Command) -> None:
        """Take a new command. One that is not finite means stop."""
        drive, (velocity, turn) = self._drive, command
        if not plausible(velocity.real, velocity.imag, turn):
            velocity, turn = STILL
        if drive.model == "unicycle":
            velocity = complex(velocity.real)
        self._wanted = Command(shorten(velocity, drive.max_speed), clamp(turn, drive.max_turn_rate))
        self._waited = 0.0

    def step(self, duration: float) -> None:
        """Move on by `duration`."""
        if self._waited >= self._drive.command_timeout:
            self._wanted = STILL
        self._waited += duration
        self.motion = self.motion.towards(self._wanted, self._drive, duration)
        self.pose = self.pose.advance(self.motion, duration)
