"""DAGT, DAGT-HB and DAGT-NES, as a pure `init` and `update` over explicit state."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from dagt_ros.core.bounds import Region
from dagt_ros.core.costs import Array, Costs
from dagt_ros.core.errors import InputError

METHODS = ("dagt", "hb", "nes")
TUNABLES = ("step", "momentum", "tracker_momentum", "tracker_gain")
DIVERGENCE_ADVICE = (
    "Lower `step` or `momentum`, or set both to auto; `dagt check` predicts which values converge. "
    "If the optimum really is that far away, raise `stop.runaway`."
)


def method_name(text: str) -> str:
    """The entry of `METHODS` that `text` spells, such as `hb` for `DAGT-HB`."""
    name = "".join(filter(str.isalnum, str(text).lower()))
    name = name.removeprefix("dagt") or name
    name = {"heavyball": "hb", "nesterov": "nes"}.get(name, name)
    if name not in METHODS:
        raise InputError(f"unknown method {text!r}; expected one of {', '.join(METHODS)}")
    return name


@dataclass(frozen=True)
class Algorithm:
    """What the user asked for. `None` means `auto`, which `analysis.tuning.resolve` fills in."""

    method: str = "hb"
    step: float | None = None
    momentum: float | None = None
    tracker_momentum: float | None = None
    tracker_gain: float | None = None
    fallback: Algorithm | None = None

    def __post_init__(self) -> None:
        for key in ("step", "tracker_gain"):
            value = getattr(self, key)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{key} must be a finite number above 0, or auto; got {value}")
        for key in ("momentum", "tracker_momentum"):
            value = getattr(self, key)
            if value is not None and not 0 <= value < 1:
                raise InputError(f"{key} must be at least 0 and below 1, or auto; got {value}")


@dataclass(frozen=True)
class Settings:
    """The numbers that a team runs with. The trackers' defaults are the paper's.

    A `fallback` takes their place while any link of a live team is down.
    """

    method: str
    step: float
    momentum: float = 0.0
    tracker_momentum: float = 0.0
    tracker_gain: float = 1.0
    fallback: Settings | None = None


def numbers(settings: Settings) -> dict[str, float]:
    """The four numbers, by their scenario keys."""
    return {key: getattr(settings, key) for key in TUNABLES}


def as_block(settings: Settings) -> dict[str, Any]:
    """The scenario's `algorithm` block that gives these settings."""
    fallback = {"fallback": numbers(settings.fallback)} if settings.fallback else {}
    return {"method": settings.method, **numbers(settings), **fallback}


class State(NamedTuple):
    """`x` is the target, and `point` is where φ and the gradients are evaluated."""

    x: Array
    previous: Array
    point: Array


def init(start: Array, previous: Array | None = None) -> State:
    """Round 0: `y = x`, and `x⁻ = previous` or `x`."""
    return State(start, start if previous is None else previous, start)


def update(
    settings: Settings, costs: Costs, region: Region | None, state: State, u: Array, s: Array
) -> State:
    """One round, with `g(p) = ∇₁f_i(p, u) + ∇φ_i(p) s` and Π the projection onto the bounds.

    dagt:  x⁺ = Π(x − α g(x))
    hb:    x⁺ = Π(x − α g(x) + β (x − x⁻))
    nes:   x⁺ = Π(y − α g(y)),   y⁺ = x⁺ + γ (x⁺ − x)
    """
    x = state.point - settings.step * costs.direction(state.point, u, s)
    if settings.method == "hb":
        x += settings.momentum * (state.x - state.previous)
    if region is not None:
        x = region.project(x)
    point = x + settings.momentum * (x - state.x) if settings.method == "nes" else x
    return State(x, state.x, point)
