"""How far a robot's measured motion is from its commanded motion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.motion_model import DELAYS
from dagt_ros.driving.robot.response import TURN_GAINS, Response
from dagt_ros.world.geometry import dot

_PATH_MEMORY = 0.45  # metres of confirmed travel over which an error of position fades by 1/e
_TURN_MEMORY = 2.0  # the same for heading, in radians of confirmed turning
_VEER_MEMORY = 1.5  # and in metres of confirmed travel, so that an unlearnt veer does not add up
_REST_MEMORY = 0.5  # the same for both: seconds at rest


class Residual(NamedTuple):
    """The sum of measured steps less commanded ones, for each of `DELAYS`. The least counts.

    It fades only with motion that the sensor confirms. So slip and drift never add up, while a pose
    that stands still, or goes the wrong way, is wrong by the whole distance.

    Attributes:
        offsets: The error of position, for each delay.
        turns: The errors of heading for each delay, at the least and at the most turn gain. If
            their signs differ, some gain between those explains the turns.
        distance: The least error of position.
        angle: The least error of heading.
        lasting_angle: The lesser of the last two angles, which one noisy heading cannot raise.
        confirmed: The length of commanded path that the sensor has shown.
        unanswered_turn: The least that a sound base has turned, either way, since the pose last
            changed at all. Turns to and fro do not cancel in this, as they do in `turns`.
        responsive: Whether the pose changed when the robot was last told to move.
    """

    offsets: Sequence[complex] = (0j,) * len(DELAYS)
    turns: Sequence[tuple[float, float]] = ((0.0, 0.0),) * len(DELAYS)
    distance: float = 0.0
    angle: float = 0.0
    lasting_angle: float = 0.0
    confirmed: float = 0.0
    unanswered_turn: float = 0.0
    responsive: bool = True

    def after_step(
        self, step: Pose, facing: complex, moves: Sequence[Pose], response: Response
    ) -> Residual:
        """The residual after one more reading.

        Args:
            step: The measured change of position and heading, in the shared frame.
            facing: The direction that the robot faced before it.
            moves: The commanded move for each of `DELAYS`, in the robot's frame.
            response: The one by which those moves were predicted.
        """
        offsets, turns = [], []
        for move, offset, (weak, strong) in zip(moves, self.offsets, self.turns, strict=True):
            wanted = facing * move.position
            travelled = min(max(_along(step.position, wanted), 0.0), abs(wanted))
            same_way = step.heading * move.heading > 0
            turned = min(abs(step.heading), abs(move.heading)) if same_way else 0.0
            offsets.append(offset * math.exp(-travelled / _PATH_MEMORY) + step.position - wanted)
            kept = math.exp(-travelled / _VEER_MEMORY - turned / _TURN_MEMORY)
            little, much = response.extreme_turns(move)
            turns.append((weak * kept + step.heading - little, strong * kept + step.heading - much))
        unanswered = 0.0
        if step == Pose(0j):
            told = abs(moves[0].heading) / response.turn_gain
            unanswered = self.unanswered_turn + TURN_GAINS[0] * told
        angle = max(unanswered, min(max(min(pair), -max(pair), 0.0) for pair in turns))
        told_to_move = moves[0] != Pose(0j)
        return Residual(
            offsets,
            turns,
            distance=min(map(abs, offsets)),
            angle=angle,
            lasting_angle=min(self.angle, angle),
            confirmed=self.confirmed + _along(step.position, facing * moves[0].position),
            unanswered_turn=unanswered,
            responsive=step != Pose(0j) if told_to_move else self.responsive,
        )

    def after_rest(self, duration: float) -> Residual:
        """The errors fade while no command is under way, unless the sensor had frozen."""
        if not self.responsive:
            return self
        kept = math.exp(-duration / _REST_MEMORY)
        return self._replace(
            offsets=[offset * kept for offset in self.offsets],
            turns=[(weak * kept, strong * kept) for weak, strong in self.turns],
        )


def _along(vector: complex, direction: complex) -> float:
    """The component of `vector` along `direction`, or 0 if there is no direction."""
    return dot(vector, direction) / abs(direction) if direction else 0.0
