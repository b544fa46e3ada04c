"""One robot's arithmetic: its target, its trackers and a ledger for each link."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from dagt_ros.core.costs import Array, Costs, Placement
from dagt_ros.core.methods import State, init, update
from dagt_ros.core.trackers import Ledger, track
from dagt_ros.protocol.brief import Brief
from dagt_ros.protocol.wire import Floats


class Diverged(ArithmeticError):
    """The next target would be outside the fence, or a tracker would not be finite."""


def repair(ours: Floats, theirs: Floats | None) -> Floats | None:
    """Our end of a link's ledger for a new epoch, given the other end if the link is active.

    A link that is out loses its ledger. The two ends of any other take opposite values, whatever
    they held, so the ledgers of a group sum to zero again after any fault.
    """
    return theirs and [(own - other) / 2 for own, other in zip(ours, theirs, strict=True)]


class Iterate:
    """`x`, `trackers` (`u`, then `s`) and `anchor` are plain lists, ready to send.

    Inside, a vector is a NumPy row. With the built-in cost, in the plane and with no bounds, it is
    a complex number instead: the same rules run on it several times faster.
    """

    def __init__(self, brief: Brief) -> None:
        self._brief, self._path = brief, brief.path
        self.settings = brief.settings
        self.d = brief.costs.phi(brief.state.x).shape[1]
        self.reach = brief.fence.reach
        self.x: list[float] = brief.state.x[0].tolist()
        self.anchor: list[float] = brief.costs.anchor[0].tolist()
        self.trackers: list[float] = []
        self.moved, self._still = True, 0.0
        self._center = brief.fence.center.tolist()
        self._next_anchor: Array | None = None
        self._planar = isinstance(brief.costs, Placement) and self.d == 2 and not brief.region
        self._vector = cast(Callable[..., Any], complex if self._planar else _row)
        self._listed: Callable[[Any], list[float]] = _parts if self._planar else _entries
        self._costs = self._native(brief.costs)
        self._state = State(*(self._vector(*part[0]) for part in brief.state))
        self._zero = self._u = self._s = self._vector(*[0.0] * self.d)
        self._ledgers: dict[int, tuple[Ledger, Ledger]] = {}
        self._links: list[tuple[float, Ledger, Ledger]] = []  # the active ones, with their gains

    def move_anchor(self, anchor: Array) -> None:
        """Use this anchor from the next round on, in place of any script."""
        self._path, self._next_anchor = None, anchor
        self.reach = max(self.reach, self._brief.fence.reach_for(anchor))

    def scripted(self, round_: int) -> bool:
        """Whether a script has yet to move the anchor."""
        return self._path is not None and round_ <= self._path.rounds[-1]

    def ledger(self, neighbour: int) -> list[float]:
        """Our end of a link's ledgers, for `u` and then `s`."""
        pair = self._ledgers.get(neighbour)
        return (
            [v for each in pair for v in self._listed(each.total)] if pair else [0.0] * 2 * self.d
        )

    def open(self, epoch: int, offers: Mapping[int, Floats | None]) -> None:
        """Begin an epoch on the links whose other end made an offer. An odd one lacks some link."""
        brief, d = self._brief, self.d
        settings = self.settings = (
            brief.settings.fallback if epoch % 2 else None
        ) or brief.settings
        # Trackers lag by up to about N² / gain rounds, so stillness is that much stricter.
        lag = len(brief.names) ** 2 / min(settings.tracker_gain, 1)
        self._still = brief.stop.tolerance * settings.step / lag
        if brief.directed:  # one-way ledgers do not cancel in pairs, so the trackers start afresh
            self._ledgers, offers = {}, dict.fromkeys(offers, [0.0] * 2 * d)
        self._ledgers = {
            index: (Ledger(settings, self._vector(*z[:d])), Ledger(settings, self._vector(*z[d:])))
            for index, offer in offers.items()
            if (z := repair(self.ledger(index), offer))
        }
        self._links = [
            (settings.tracker_gain * brief.weights[index], *self._ledgers[index])
            for index, offer in offers.items()
            if offer
        ]
        self._enter(epoch, init(self._state.x) if epoch else self._state)

    def step(self, round_: int, neighbours: Sequence[Floats]) -> None:
        """Go to `round_`, given each active link's trackers of the round before."""
        u, s, d, vector, before = self._u, self._s, self.d, self._vector, self.x
        try:
            state = update(self.settings, self._costs, self._brief.region, self._state, u, s)
        except OverflowError as error:
            raise Diverged from error
        for (gain, of_u, of_s), theirs in zip(self._links, neighbours, strict=True):
            of_u.add(gain * (vector(*theirs[:d]) - u))
            of_s.add(gain * (vector(*theirs[d:]) - s))
        self._enter(round_, state)
        # Movement of a few rounding errors is stillness too, unless the tolerance is 0.
        self.moved = not (
            self._still and math.dist(before, self.x) < self._still + 1e-15 * math.hypot(*before)
        )

    def _enter(self, round_: int, state: State) -> None:
        x = self._listed(state.x)
        if not math.dist(x, self._center) <= self.reach:
            raise Diverged
        anchor = self._next_anchor if self._path is None else self._path.at(round_)
        if anchor is not None and anchor.tolist() != self.anchor:
            self._costs = self._native(self._brief.costs.with_anchor(anchor[None]))
            self.anchor = anchor.tolist()
        self._next_anchor = None
        inflow_u = inflow_s = self._zero
        for of_u, of_s in self._ledgers.values():
            inflow_u, inflow_s = inflow_u + of_u.total, inflow_s + of_s.total
        try:
            u, s = track(self._costs, state.point, inflow_u, inflow_s)
        except OverflowError as error:
            raise Diverged from error
        trackers = self._listed(u) + self._listed(s)
        if not math.hypot(*trackers) < 1e100:
            raise Diverged
        self._state, self._u, self._s, self.x, self.trackers = state, u, s, x, trackers

    def _native(self, costs: Costs) -> Costs:
        return costs.on_complex() if self._planar and isinstance(costs, Placement) else costs


def _row(*values: float) -> Array:
    return np.array([values], dtype=float)


def _entries(row: Array) -> list[float]:
    return list(row[0].tolist())


def _parts(number: complex) -> list[float]:
    return [number.real, number.imag]
