"""The optimum as a central computer would find it, to judge the team by."""

from __future__ import annotations

import numpy as np

from dagt_ros.core.bounds import Region
from dagt_ros.core.costs import Array, Costs, Placement
from dagt_ros.core.team import gradient, norm


def optimum(costs: Costs, region: Region | None, guess: Array, most: int = 20_000) -> Array:
    """The minimiser of the team's cost: in closed form, or in `most` steps from `guess`."""
    if (
        region is None
        and isinstance(costs, Placement)
        and costs.has_unique_optimum()
        and (costs.anchor_weight + costs.cohesion_weight).all()
    ):
        return _closed_form(costs)
    return _descend(costs, region, guess, most)


def _closed_form(costs: Placement) -> Array:
    """`x_i = (w_i r_i + c_i u − t) / (w_i + c_i)` with `t = s / 2`, which leaves 2 unknowns."""
    w, c, k = (
        v[:, None] for v in (costs.anchor_weight, costs.cohesion_weight, costs.center_weight)
    )
    h = 1 / (w + c)
    pull = h * w * costs.anchor
    share = np.mean(h * w)
    system = np.array([[share, np.mean(h)], [np.mean(h * w * c + k), -share]])
    known = np.array([pull.mean(axis=0), (c * pull + k * costs.center).mean(axis=0)])
    u, t = np.linalg.solve(system, known)
    return pull + h * (c * u - t)


def _descend(costs: Costs, region: Region | None, guess: Array, most: int) -> Array:
    """Accelerated projected gradient with backtracking and restarts, to rounding error."""
    project = (lambda points: points) if region is None else region.project
    x = y = project(guess)
    step, age = 1.0, 0
    for _ in range(most):
        slope = gradient(costs, y)
        while True:
            new = project(y - step * slope)
            moved = norm(new - y)
            if not moved > 1e-14 * (1 + norm(y)):
                return new if np.isfinite(moved) else x
            try:
                with np.errstate(all="ignore"):
                    if step * norm(gradient(costs, new) - slope) <= moved:
                        break
            except OverflowError:
                pass
            step /= 2
        age = 0 if np.vdot(y - new, new - x) > 0 else age + 1
        x, y = new, new + age / (age + 3) * (new - x)
        step *= 1.05
    return x
