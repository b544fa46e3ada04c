"""Decides which robots are missing, without raising an alarm for a report that is only late."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dagt_ros.core.graphs import Weights, edge_list
from dagt_ros.protocol.timing import Timing
from dagt_ros.protocol.wire import AgentReport, Condition

_STALL = 0.5  # more seconds than this between two updates mean that the monitor itself was paused


class Presence:
    """A silent robot is missing once its neighbours have dropped it too, or are silent themselves.

    Attributes:
        missing: The robots that are known to be gone, or never to have come.
    """

    def __init__(self, weights: Weights, timing: Timing, now: float) -> None:
        size = weights.shape[0]
        self.missing: list[int] = []
        self._timing, self._updated_at, self._began = timing, now, now
        self._heard_at = [-math.inf] * size
        self._neighbours: list[set[int]] = [set() for _ in range(size)]
        for one, other in edge_list(weights):
            self._neighbours[one].add(other)
            self._neighbours[other].add(one)
        self._links_in_use = [set(neighbours) for neighbours in self._neighbours]

    def hear(self, robot: int, now: float, report: AgentReport | None = None) -> None:
        """Note that the robot was heard, and which neighbours it uses if `report` says so."""
        self._heard_at[robot] = now
        if report and report.condition > Condition.REGROUPING:
            self._links_in_use[robot] = set(map(int, report.links))

    def update(self, now: float) -> Sequence[int]:
        """Bring `missing` up to date, and return the robots that are there and have been heard."""
        timing, stalled, self._updated_at = self._timing, now - self._updated_at, now
        if stalled > _STALL:  # that time must not count towards timeouts
            self._began = min(self._began + stalled, now)
            self._heard_at = [min(time + stalled, now) for time in self._heard_at]
        recently_heard = {
            row for row, time in enumerate(self._heard_at) if now - time <= timing.timeout
        }

        def is_missing(row: int) -> bool:
            silence = now - max(self._heard_at[row], self._began)
            live_neighbours = self._neighbours[row] & recently_heard
            if row in recently_heard or row in self.missing:
                return row not in recently_heard
            if any(row in self._links_in_use[other] for other in live_neighbours):
                # A neighbour still hears it, so only its link to the monitor may be down.
                return silence > timing.timeout + timing.startup_timeout
            known = live_neighbours or self._heard_at[row] > -math.inf
            return silence > (timing.timeout if known else timing.startup_timeout)

        self.missing = list(filter(is_missing, range(len(self._heard_at))))
        gone = set(self.missing)
        return [row for row, at in enumerate(self._heard_at) if at > -math.inf and row not in gone]
