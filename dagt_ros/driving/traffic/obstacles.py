"""A teammate as something to avoid."""

from __future__ import annotations

from typing import NamedTuple

from dagt_ros.driving.traffic.reports import YieldRequest
from dagt_ros.world.geometry import nearest_on_segment


class Obstacle(NamedTuple):
    """A teammate whose centre is within `uncertainty` of a segment: from `position`, along `path`.

    The segment ends where the robot could stop. Without it, two robots side by side would each see
    the other's last position behind them, and converge while both seemed to draw away.

    Attributes:
        row: Its row in the scenario.
        spacing: The distance that this robot and that one keep between their centres.
        contact: The distance at which their bodies touch.
        driving: Whether it is under way, and so will move out of the way.
        target: Its target, if its driver is at work. Such a robot yields when it is asked.
        arrived: Whether it stands on that target.
        right_of_way: Whether it is under way and comes earlier in the scenario.
        request: The path that it asks to have cleared.
        may_back_away: Whether an operator's resume allows a robot beside it to back away.
    """

    row: int
    spacing: float
    contact: float
    position: complex
    path: complex = 0j
    uncertainty: float = 0.0
    velocity: complex = 0j
    driving: bool = False
    target: complex | None = None
    arrived: bool = False
    right_of_way: bool = False
    request: YieldRequest | None = None
    may_back_away: bool = False

    def nearest(self, point: complex) -> complex:
        """The place on the segment that is nearest to `point`."""
        return nearest_on_segment(point, self.position, self.path)

    @property
    def disc(self) -> tuple[complex, float]:
        """The middle and radius of a disc that holds the segment and its uncertainty."""
        return self.position + self.path / 2, abs(self.path) / 2 + self.uncertainty
