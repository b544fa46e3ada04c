"""One robot's arithmetic: its target, its trackers and a ledger for each link."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dagt_ros.core.costs import Array
from dagt_ros.core.methods import State, init, update
from dagt_ros.core.trackers import Ledger, track
from dagt_ros.protocol.brief import Brief
from dagt_ros.protocol.wire import Floats


class Diverged(ArithmeticError):
    """The next target would be outside the fence, or a tracker would not be finite."""


def repair(ours: Array, theirs: Array, active: Array) -> Array:
    """The ledgers for a new epoch, a row for each link.

    A link that is out loses its ledger. The two ends of any other take opposite values, whatever
    they held, so the ledgers of a group sum to zero again after any fault.
    """
    return active * (ours - theirs) / 2


class Iterate:
    """`x`, `trackers` (`u`, then `s`) and `anchor` are plain lists, ready to send."""

    def __init__(self, brief: Brief) -> None:
        self._brief = brief
        self._costs, self._state, self._path = brief.costs, brief.state, brief.path
        self._center = brief.fence.center.tolist()
        self._next_anchor: Array | None = None
        self.settings = brief.settings
        self.moved, self._still = True, 0.0
        self.d = brief.costs.phi(brief.state.x).shape[1]
        self.reach = brief.fence.reach
        self.x: list[float] = brief.state.x[0].tolist()
        self.anchor: list[float] = brief.costs.anchor[0].tolist()
        self.trackers: list[float] = []
        self.ledger = Ledger(brief.settings, np.zeros((len(brief.weights), 2 * self.d)))
        self._ones = np.ones((1, len(brief.weights)))
        self._gains = np.zeros_like(self.ledger.total)
        self._u = self._s = np.zeros((1, self.d))

    def move_anchor(self, anchor: Array) -> None:
        """Use this anchor from the next round on, in place of any script."""
        self._path, self._next_anchor = None, anchor
        self.reach = max(self.reach, self._brief.fence.reach_for(anchor))

    def scripted(self, round_: int) -> bool:
        """Whether a script has yet to move the anchor."""
        return self._path is not None and round_ <= self._path.rounds[-1]

    def open(self, epoch: int, offers: Sequence[Floats | None]) -> None:
        """Begin an epoch on the links whose other end made an offer. An odd one lacks some link."""
        brief, ours = self._brief, self.ledger.total
        self.settings = (brief.settings.fallback if epoch % 2 else None) or brief.settings
        # Trackers lag by up to about N² / gain rounds, so stillness is that much stricter.
        lag = len(brief.names) ** 2 / min(self.settings.tracker_gain, 1)
        self._still = brief.stop.tolerance * self.settings.step / lag
        active = np.array([offer is not None for offer in offers], dtype=float).reshape(-1, 1)
        theirs = np.array([offer or [0.0] * 2 * self.d for offer in offers]).reshape(ours.shape)
        # One-way ledgers do not cancel in pairs, so a directed team starts its trackers afresh.
        total = np.zeros_like(ours) if brief.directed else repair(ours, theirs, active)
        self.ledger = Ledger(self.settings, total)
        weights = np.array(list(brief.weights.values())).reshape(-1, 1)
        self._gains = np.repeat(active * self.settings.tracker_gain * weights, 2 * self.d, axis=1)
        self._enter(epoch, init(self._state.x) if epoch else self._state)

    def step(self, round_: int, neighbours: Sequence[Floats]) -> None:
        """Go to `round_`, given each link's trackers of the round before."""
        brief = self._brief
        try:
            state = update(self.settings, self._costs, brief.region, self._state, self._u, self._s)
        except OverflowError as error:
            raise Diverged from error
        if neighbours:
            self.ledger.add(self._gains * np.subtract(neighbours, self.trackers))
        before = self.x
        self._enter(round_, state)
        # Movement of a few rounding errors is stillness too, unless the tolerance is 0.
        still = self._still and self._still + 1e-15 * math.hypot(*before)
        self.moved = not math.dist(before, self.x) < still

    def _enter(self, round_: int, state: State) -> None:
        x = state.x[0].tolist()
        for coordinate, middle in zip(x, self._center, strict=True):
            if not abs(coordinate - middle) <= self.reach:
                raise Diverged
        anchor = self._next_anchor if self._path is None else self._path.at(round_)
        if anchor is not None and anchor.tolist() != self.anchor:
            self._costs, self.anchor = self._costs.with_anchor(anchor[None]), anchor.tolist()
        self._next_anchor = None
        inflow, d = self._ones @ self.ledger.total, self.d
        try:
            u, s = track(self._costs, state.point, inflow[:, :d], inflow[:, d:])
        except OverflowError as error:
            raise Diverged from error
        trackers = u[0].tolist() + s[0].tolist()
        if not math.hypot(*trackers) < 1e100:
            raise Diverged
        self._state, self._u, self._s, self.x, self.trackers = state, u, s, x, trackers
