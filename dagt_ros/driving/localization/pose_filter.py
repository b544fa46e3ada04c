"""A Kalman filter for a robot's pose, which learns how noisy its sensor is."""

from __future__ import annotations

import math
from typing import Any

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.robot.response import Response
from dagt_ros.world.geometry import wrap

_WINDOW = 40  # samples over which noise is averaged
_FEWEST, _FEWEST_IF_NOISY = 2, 12  # samples that are needed before the noise counts as known
_QUIET = 0.002  # metres or radians of noise that are too little to need knowing well
_DOUBT = 8.0  # with n samples, the noise may be 1 + this / n times the estimate
_SLIP = 0.15  # the share of a commanded move by which the true one may differ
_SLIP_SHARE = 0.5  # of the most that a learnt response can be off, which counts as slip too
_DELAY_SHARE = 0.5  # the share of `lag` by which the true delay may differ
_SECOND_DIFFERENCE = 6  # the variance of a second difference, over that of one sample
_STEADY = 0.002  # metres or radians of change in the pending move, below which noise is learnt
_GATE = 5.0  # standard deviations from the estimate, beyond which a measurement overrules it
_FINEST = 0.1  # of the arrival tolerance: the filter never trusts its estimate more


class Noise:
    """The standard deviation of one coordinate, from the second differences of a residual.

    Those take out a steady error, such as that of a base that is slower than commanded.
    """

    def __init__(self, coordinates: int) -> None:
        self._coordinates = coordinates
        self._last: Any = None
        self._count, self._variance = 0, 0.0
        self.sigma = 0.0

    @property
    def known(self) -> bool:
        """Whether there have been enough samples to go by."""
        return self._count >= (_FEWEST if self.sigma < _QUIET else _FEWEST_IF_NOISY)

    @property
    def bound(self) -> float:
        """A value that `sigma` is very unlikely to be above, however few the samples."""
        return self.sigma * (1 + _DOUBT / max(self._count, 1))

    def add(self, innovation: complex | float, usable: bool) -> None:
        """Take how far one measured step was from the commanded one, if that can only be noise."""
        if usable and self._last is not None:
            self._count += 1
            sample = abs(innovation - self._last) ** 2 / (_SECOND_DIFFERENCE * self._coordinates)
            self._variance += (sample - self._variance) / min(self._count, _WINDOW)
            self.sigma = math.sqrt(self._variance)
        self._last = innovation if usable else None


class PoseFilter:
    """Blends measurements with commanded moves. With no noise, `pose` is the last measurement.

    `sigma` is the standard deviation of each coordinate of `pose.position`.
    """

    def __init__(self, drive: Drive, first: Pose) -> None:
        self.position_noise, self.heading_noise = Noise(2), Noise(1)
        self._finest = _FINEST * drive.arrival_tolerance
        self._radius = drive.radius
        self.knows_noise = False
        self.restart(first)

    def restart(self, measured: Pose) -> None:
        """Forget the estimate, but not the noise."""
        self.pose = self._measured = measured
        self.sigma = self.position_noise.sigma
        self._heading_sigma = self.heading_noise.sigma
        self._pending = Pose(0j)

    def update(self, measured: Pose, move: Pose, pending: Pose, response: Response) -> None:
        """Take a measurement.

        Args:
            measured: The sensor's pose.
            move: The commanded move since the last one, taking the delay to be the full `lag`.
            pending: The commanded move of the last `lag`, which may or may not show yet.
            response: The one by which those moves were predicted.
        """
        # While the commands change, an unknown delay would pass for noise.
        speeding = abs(pending.position - self._pending.position)
        swerving = abs(pending.heading - self._pending.heading)
        noise = self.position_noise.sigma
        learning, steady = not self.knows_noise, max(speeding, swerving) < _STEADY
        expected = self._measured.position + self.pose.facing * move.position
        self.position_noise.add(measured.position - expected, steady)
        self.heading_noise.add(
            wrap(measured.heading - self._measured.heading - move.heading), steady
        )
        if learning:
            self.knows_noise = self.position_noise.known and self.heading_noise.known
            self.restart(measured)
            return
        prior = self.pose.compose(move)
        spread = _SLIP * abs(move.position) + _DELAY_SHARE * speeding
        turn = (
            max(_SLIP, _SLIP_SHARE * response.turn_error) * abs(move.heading)
            + _DELAY_SHARE * swerving
        )
        turn += _SLIP_SHARE * response.veer_error * abs(move.position)
        if abs(measured.position - prior.position) > _GATE * math.hypot(self.sigma + spread, noise):
            spread = abs(measured.position - prior.position)  # the estimate was far off
        gain, self.sigma = _blend(max(self.sigma + spread, self._finest), self.position_noise.sigma)
        heading_gain, self._heading_sigma = _blend(
            max(self._heading_sigma + turn, self._finest / self._radius), self.heading_noise.sigma
        )
        self.pose = Pose(
            measured.position + (1 - gain) * (prior.position - measured.position),
            wrap(measured.heading + (1 - heading_gain) * wrap(prior.heading - measured.heading)),
        )
        self._measured, self._pending = measured, pending


def _blend(prior: float, noise: float) -> tuple[float, float]:
    """The Kalman gain, and the standard deviation after the measurement."""
    gain = prior**2 / (prior**2 + noise**2)
    return gain, noise * math.sqrt(gain)
