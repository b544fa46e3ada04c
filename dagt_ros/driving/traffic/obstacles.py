"""A teammate as something to avoid."""

from __future__ import annotations

from typing import NamedTuple

from dagt_ros.driving.traffic.reports import Request
from dagt_ros.world.geometry import nearest_on_segment


class Obstacle(NamedTuple):
    """A teammate whose centre stays within `slack` of a track: from `position`, along `run`.

    The track ends where the robot could stop. Without it, two robots side by side would each see
    the other's last position behind them, and converge while both seemed to draw away.

    Attributes:
        row: Its row in the scenario.
        spacing: The distance that this robot and that one keep between their centres.
        touch: The distance at which their bodies touch.
        driving: Whether it is under way, and so will move out of the way.
        target: Its target, if its driver is at work. Such a robot makes way when it is asked.
        arrived: Whether it stands on that target.
        right_of_way: Whether it is under way and comes earlier in the scenario.
        request: The way that it asks to have cleared.
        vouched: Whether an operator has said that a robot beside it may back away.
    """

    row: int
    spacing: float
    touch: float
    position: complex
    run: complex = 0j
    slack: float = 0.0
    velocity: complex = 0j
    driving: bool = False
    target: complex | None = None
    arrived: bool = False
    right_of_way: bool = False
    request: Request | None = None
    vouched: bool = False

    def nearest(self, point: complex) -> complex:
        """The place on the track that is nearest to `point`."""
        return nearest_on_segment(point, self.position, self.run)

    @property
    def disc(self) -> tuple[complex, float]:
        """The middle and radius of a disc that holds the track and its slack."""
        return self.position + self.run / 2, abs(self.run) / 2 + self.slack
