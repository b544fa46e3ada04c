"""How fast the iteration converges near the optimum, if it does."""

from __future__ import annotations

import numpy as np

from dagt_ros.core.costs import Placement
from dagt_ros.core.graphs import laplacian
from dagt_ros.core.methods import Settings, State, update
from dagt_ros.core.problem import Problem
from dagt_ros.core.trackers import Ledger, track


def will_diverge(problem: Problem, settings: Settings) -> str | None:
    """A warning if the iteration is sure to be unstable. `None` also when that is not known."""
    costs, size = problem.costs, len(problem.start)
    if not isinstance(costs, Placement) or problem.region is not None or size > 60:
        return None
    zero = np.zeros((size, 6 * size))
    costs = Placement(zero, costs.anchor_weight, costs.cohesion_weight, zero, costs.center_weight)
    x, previous, *books = np.split(np.eye(6 * size), 6)
    point = x + settings.momentum * (x - previous) if settings.method == "nes" else x
    u, s = track(costs, point, books[0], books[2])
    rows = [update(settings, costs, None, State(x, previous, point), u, s).x, x]
    for total, flow, value in ((*books[:2], u), (*books[2:], s)):
        ledger = Ledger(settings, total - flow)
        ledger.add(flow)
        ledger.add(-settings.tracker_gain * (laplacian(problem.weights) @ value))
        rows += [ledger.total - ledger.total.mean(axis=0), ledger.total - total]
    rate = np.abs(np.linalg.eigvals(np.vstack(rows))).max()
    if rate <= 1 + 1e-6:
        return None
    return f"these settings will diverge: the error grows by a factor of {rate:.4g} each round"
