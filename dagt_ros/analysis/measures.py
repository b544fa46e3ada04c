"""How far a group of robots is from its optimum, round by round."""

from __future__ import annotations

from typing import NamedTuple

from dagt_ros.core.bounds import Region
from dagt_ros.core.costs import Array, Costs
from dagt_ros.core.team import exact_trackers, gradient_norm, norm, total_cost


class Measures(NamedTuple):
    """One value of each for every round of a batch. All but `cost` are norms over the group."""

    cost: Array
    gradient_norm: Array
    distance: Array
    u_error: Array
    s_error: Array


def measure(
    costs: Costs, region: Region | None, best: Array, x: Array, u: Array, s: Array
) -> Measures:
    """Judge `x`, `u` and `s`, of shape (..., robots, n or d), against the optimum `best`."""
    exact_u, exact_s = exact_trackers(costs, x)
    return Measures(
        total_cost(costs, x),
        gradient_norm(costs, region, x),
        norm(x - best),
        norm(u - exact_u),
        norm(s - exact_s),
    )
