"""An example cost: not quadratic, with a nonlinear φ and an aggregate of one number."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class Relay:
    """`anchor_weight · h(x − anchor) + range_weight · softplus(u − comfortable_range)`.

    `h(v) = sqrt(1 + |v|²) + |v|² / 4` rises more slowly than the built-in cost far from the anchor.
    `φ(x) = sqrt(1 + |x − base|²)` is a smooth range, so `u` is the team's mean range from the base.
    `anchor` and `anchor_weight` come from the robot's own keys, and the rest from `params`.
    """

    def __init__(
        self,
        anchor: Vector,
        anchor_weight: float,
        base: Sequence[float],
        comfortable_range: float,
        range_weight: float,
    ) -> None:
        self.anchor, self.anchor_weight = anchor, anchor_weight
        self.base, self.comfortable_range = np.array(base, dtype=float), comfortable_range
        self.range_weight = range_weight

    def value(self, x: Vector, u: Vector) -> float:
        squared = np.sum((x - self.anchor) ** 2)
        strain = np.logaddexp(0, u[0] - self.comfortable_range)
        return (
            self.anchor_weight * (np.sqrt(1 + squared) + squared / 4) + self.range_weight * strain
        )

    def grad_x(self, x: Vector, u: Vector) -> Vector:
        offset = x - self.anchor
        return self.anchor_weight * offset * (1 / np.sqrt(1 + offset @ offset) + 0.5)

    def grad_u(self, x: Vector, u: Vector) -> Vector:
        return self.range_weight * (1 + np.tanh((u - self.comfortable_range) / 2)) / 2

    def phi(self, x: Vector) -> Vector:
        return np.sqrt([1 + np.sum((x - self.base) ** 2)])

    def phi_jacobian(self, x: Vector) -> Vector:
        return (x - self.base)[None] / self.phi(x)
