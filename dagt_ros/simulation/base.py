"""A simulated base. Drivers have a motion model of their own, which it need not obey."""

from __future__ import annotations

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.simulation.imperfections import PERFECT, Imperfections
from dagt_ros.world.geometry import clamp, plausible, shorten

_WHEEL_OFFSET = 0.8  # from the centre to each wheel, in radii of the robot


class Base:
    """Ramps its wheels to each command, within the drive's limits, and stops when commands cease.

    Attributes:
        pose: Where it truly is.
        motion: Its true velocity.
        running_time: Seconds since it was first told to move.
    """

    def __init__(self, drive: Drive, pose: Pose, imperfections: Imperfections = PERFECT) -> None:
        self.pose, self.motion, self.running_time = pose, STILL, 0.0
        self._drive, self._imperfections = drive, imperfections
        self._wanted = self._setpoint = STILL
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
        wanted = STILL if self._imperfections.is_stalled(self.running_time) else self._wanted
        self._waited += duration
        if self.running_time or self._wanted != STILL:
            self.running_time += duration
        self._setpoint = self._setpoint.towards(wanted, self._drive, duration)
        self.motion = self._over_the_floor(self._setpoint)
        self.pose = self.pose.advance(self.motion, duration)

    def _over_the_floor(self, setpoint: Command) -> Command:
        """The motion that unequal wheels, and their slip, make of a setpoint."""
        (velocity, turn), faults = setpoint, self._imperfections
        offset = _WHEEL_OFFSET * self._drive.radius
        left_error = -faults.wheel_mismatch * (velocity.real - turn * offset)
        right_error = faults.wheel_mismatch * (velocity.real + turn * offset)
        velocity += (left_error + right_error) / 2
        turn += (right_error - left_error) / (2 * offset)
        return Command(faults.speed_gain * velocity, faults.turn_gain * turn)
