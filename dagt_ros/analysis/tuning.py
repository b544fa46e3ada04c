"""Chooses the settings that the user left to `auto`."""

from __future__ import annotations

from dagt_ros.core.costs import Placement
from dagt_ros.core.errors import InputError
from dagt_ros.core.methods import Algorithm, Settings
from dagt_ros.core.problem import Problem


def resolve(problem: Problem, asked: Algorithm) -> Settings:
    """The numbers to run with."""
    momentum = 0.0 if asked.method == "dagt" else asked.momentum
    if momentum is None:
        momentum = 0.2
    step, costs = asked.step, problem.costs
    if step is None:
        if not isinstance(costs, Placement):
            raise InputError("give a number for step")
        stiffest = (costs.anchor_weight + 4 * costs.cohesion_weight + costs.center_weight).max()
        step = float(f"{(1 - momentum) / (4 * stiffest):.3g}")
    return Settings(
        asked.method, step, momentum, asked.tracker_momentum or 0.0, asked.tracker_gain or 1.0
    )
