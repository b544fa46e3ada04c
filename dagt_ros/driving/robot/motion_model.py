"""The driver's model of its base: where the commands sent so far should have taken the robot."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.world.geometry import shorten

DELAYS = (1.0, 0.5, 0.0)
"""The shares of `lag` that are tried as the delay from a command to the reading that shows it."""

DELAY_ERROR = 0.25
"""The share of `lag` by which the true delay can differ from the nearest of those."""

_LONGEST_GAP = 10.0
"""Seconds after which any base has timed out and stopped, so that more need not be replayed."""

_LONGEST_STEP = 1.5
"""Command periods that are integrated in one step. A longer time is cut into single periods."""


class _Arc(NamedTuple):
    """One step of the model: when and where it began, and the velocity during it."""

    began: float
    pose: Pose
    motion: Command


class MotionModel:
    """Dead reckoning from the commands alone, in a frame of its own.

    The model accelerates, brakes and times out as the `drive` block says. So it also covers a
    stop that skips the ramp, and a driver that was held up.

    Attributes:
        pose: The pose at the time of the last `advance`.
        motion: The velocity at that time.
        travelled: The length of the path so far.
    """

    def __init__(self, drive: Drive) -> None:
        self.pose, self.motion, self.travelled = Pose(0j), STILL, 0.0
        self._drive = drive
        self._command, self._command_age = STILL, 0.0
        self._time = -math.inf
        self._arcs: deque[_Arc] = deque()

    def command(self, command: Command) -> None:
        """Note a command that was sent at the time of the last `advance`."""
        self._command = command._replace(velocity=shorten(command.velocity, self._drive.max_speed))
        self._command_age = 0.0

    def advance(self, now: float) -> None:
        """Move the model on to `now`."""
        drive, arcs = self._drive, self._arcs
        self._time = max(self._time, now - _LONGEST_GAP - drive.command_timeout)
        while self._time < now:
            is_last = now - self._time < _LONGEST_STEP * drive.period
            self._step_to(now if is_last else self._time + drive.period)
        while len(arcs) > 1 and arcs[1].began <= now - drive.lag:
            arcs.popleft()

    def delayed_poses(self) -> list[Pose]:
        """The pose that a sensor shows now, for each of `DELAYS`: the oldest comes first."""
        return [self.earlier(share * self._drive.lag) for share in DELAYS]

    def earlier(self, delay: float) -> Pose:
        """The pose `delay` before the last `advance`. The delay is at most `Drive.lag`."""
        time = self._time - delay
        for began, pose, motion in reversed(self._arcs):
            if began <= time:
                return pose if motion == STILL else pose.advance(motion, time - began)
        return self._arcs[0].pose if self._arcs else self.pose

    def _step_to(self, end: float) -> None:
        duration = end - self._time
        if self._command_age >= self._drive.command_timeout:
            self._command = STILL
        self._command_age += duration
        self.motion = self.motion.towards(self._command, self._drive, duration)
        self._arcs.append(_Arc(self._time, self.pose, self.motion))
        self.pose = self.pose.advance(self.motion, duration)
        self.travelled += abs(self.motion.velocity) * duration
        self._time = end
