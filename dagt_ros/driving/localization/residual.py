"""How far a robot's measured motion is from its commanded motion."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.world.geometry import dot, wrap

DELAYS = (1.0, 0.5, 0.0)
"""The shares of `lag` that are tried as the delay from a command to the pose that shows it."""

_PATH_MEMORY = 0.45  # metres of confirmed travel over which an error fades by 1/e
_TURN_MEMORY = 2.0  # for an error of heading: radians of confirmed turning, or metres of travel
_REST_MEMORY = 0.5  # for both: seconds at rest


class Residual:
    """The sum of measured steps less commanded ones, for each of `DELAYS`. The least counts.

    It fades only with motion that the sensor confirms. So slip and drift never add up, while a pose
    that stands still, or goes the wrong way, is wrong by the whole distance.
    """

    def __init__(self) -> None:
        self.distance = self.angle = 0.0
        self.confirmed = 0.0
        """The length of commanded path that the sensor has shown."""
        self.lasting_angle = 0.0
        """The lesser of the last two angles, which one noisy heading cannot raise."""
        self._offsets, self._turns = [0j] * len(DELAYS), [0.0] * len(DELAYS)
        self._responsive = True

    def add(self, step: complex, turn: float, facing: complex, moves: Sequence[Pose]) -> None:
        """Take a measured step and turn, the direction faced before it, and the commanded moves."""
        if moves[0].position or moves[0].heading:
            self._responsive = bool(step or turn)
        if wanted := facing * moves[0].position:
            self.confirmed += dot(step, wanted) / abs(wanted)
        for index, move in enumerate(moves):
            wanted = facing * move.position
            length = abs(wanted)
            confirmed = min(max(dot(step, wanted) / length, 0.0), length) if length else 0.0
            turned = min(abs(turn), abs(move.heading)) if turn * move.heading > 0 else 0.0
            fade = confirmed / _PATH_MEMORY
            self._offsets[index] = self._offsets[index] * math.exp(-fade) + step - wanted
            self._turns[index] *= math.exp(-(confirmed + turned) / _TURN_MEMORY)
            self._turns[index] += wrap(turn - move.heading)
        before = self.angle
        self.distance, self.angle = min(map(abs, self._offsets)), min(map(abs, self._turns))
        self.lasting_angle = min(before, self.angle)

    def rest(self, duration: float) -> None:
        """Let the errors fade while no command is under way, unless the sensor had frozen."""
        if self._responsive:
            kept = math.exp(-duration / _REST_MEMORY)
            self._offsets = [offset * kept for offset in self._offsets]
            self._turns = [turn * kept for turn in self._turns]
