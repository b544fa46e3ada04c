"""Values that spread from neighbour to neighbour until the whole team has them."""

from __future__ import annotations

import numpy as np

from dagt_ros.core.costs import Array
from dagt_ros.protocol.iterate import Iterate
from dagt_ros.protocol.wire import CENTER_ROW, TIME_ROW, Trackers, find_row, padded_row


class Gossip:
    """Passes on the team's time, and the newest centre that any robot has had in a message.

    A centre carries a version, which each such message raises by one. The highest version wins.
    """

    def __init__(self, iterate: Iterate, keeps_time: bool) -> None:
        self._iterate, self._keeps_time = iterate, keeps_time
        self._center_version = 0.0  # 0 until a message has moved the centre
        self._center: list[float] = []

    def move_center(self, center: Array) -> None:
        """Take a centre from a message on the team's topic."""
        self._center_version += 1
        self._center = center.tolist()
        self._iterate.move(self._iterate.center, center)

    def receive(self, message: Trackers) -> bool:
        """Take the time and centre in a neighbour's message. Return whether our centre moved."""
        iterate, dimension = self._iterate, len(self._iterate.x)
        if time := find_row(message, TIME_ROW):
            iterate.clock.merge(time[0])
        row = find_row(message, CENTER_ROW)
        if row is None or len(row) < 1 + dimension:
            return False
        version, center = row[0], list(row[1 : 1 + dimension])
        # The coordinates break a tie between equal versions, so that all robots choose alike.
        if version < 1 or (version, center) <= (self._center_version, self._center):
            return False
        moved = center != self._center
        self._center_version, self._center = version, center
        iterate.move(iterate.center, np.array(center, dtype=float))
        return moved

    def rows(self) -> list[float]:
        """The rows to add to the table of our next message."""
        rows, d = [], self._iterate.d
        if self._keeps_time:
            rows += padded_row([TIME_ROW, self._iterate.clock.time], d)
        if self._center_version:
            rows += padded_row([CENTER_ROW, self._center_version, *self._center], d)
        return rows
