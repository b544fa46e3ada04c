"""The time that timed paths follow, agreed among robots whose own clocks may differ."""

from __future__ import annotations

import math


class TeamClock:
    """Counts the seconds since every agent of the team started its rounds.

    The time is the larger of this agent's own count and the highest time that a neighbour has
    sent. The own count starts from the neighbours' time, and is not corrected after that. If it
    were, two agents could keep pushing each other's clocks ahead.
    """

    def __init__(self) -> None:
        self._own_count: float | None = None  # None until the team has started
        self._neighbours_time = 0.0
        self._last_ros_time = math.inf

    @property
    def time(self) -> float:
        """The team's time, in seconds."""
        return max(self._own_count or 0.0, self._neighbours_time)

    def update(self, ros_time: float, team_started: bool) -> None:
        """Add the ROS time that has passed since the last call, once the team has started."""
        if self._own_count is not None:
            self._own_count += max(ros_time - self._last_ros_time, 0.0)
        elif team_started:
            self._own_count = self._neighbours_time
        self._last_ros_time = ros_time

    def merge(self, time: float) -> None:
        """Take the `time` that a neighbour has sent."""
        self._neighbours_time = max(self._neighbours_time, time)
