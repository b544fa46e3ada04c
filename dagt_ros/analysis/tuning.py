"""Chooses the settings that the user left to `auto`."""

from __future__ import annotations

from dagt_ros.core.errors import InputError
from dagt_ros.core.methods import Algorithm, Settings
from dagt_ros.core.problem import Problem


def resolve(problem: Problem, asked: Algorithm) -> Settings:
    """The numbers to run with."""
    momentum = 0.0 if asked.method == "dagt" else asked.momentum
    if asked.step is None or momentum is None:
        raise InputError("give numbers for step and momentum")
    return Settings(
        asked.method, asked.step, momentum, asked.tracker_momentum or 0.0, asked.tracker_gain or 1.0
    )
