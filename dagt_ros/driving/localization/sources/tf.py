"""`pose_source: tf`, and the part of reading TF that needs no tf2."""

from __future__ import annotations

import math
from typing import NamedTuple

from dagt_ros.driving.localization.sources.source import Input, PoseSource, Reading

TRANSFORMS = Input("tf", ("tf2_msgs/msg/TFMessage",), shared=True, default="tf")

LOCALIZER_TIMEOUT = 1.5
"""Seconds without a new `map` to `odom` transform, after which the localiser counts as dead."""

_CORRECTION_PERIOD = 0.5  # seconds; the pose checks need some readings between two corrections
_TIME_RESET = 2.0  # seconds by which a stamp goes back when a simulator or a clock is reset


class TfPose(PoseSource):
    """The base's frame, as the driver's node has looked it up in the scenario's."""

    inputs = (TRANSFORMS,)

    @property
    def stateless(self) -> bool:
        return False

    def locate(self, source: Input, reading: Reading) -> Reading:
        return reading


class Link(NamedTuple):
    """The newest transform from a frame's parent. A static one has no stamp."""

    parent: str
    child: str
    stamp: float | None


class Links:
    """The shape of a TF tree: each frame's parent, and which links move."""

    def __init__(self) -> None:
        self._by_child: dict[str, Link] = {}

    def add(self, link: Link) -> bool:
        """Take a link, and say whether its time has been reset."""
        before = self._by_child.get(link.child)
        self._by_child[link.child] = link
        if before is None or before.stamp is None or link.stamp is None:
            return False
        return link.stamp < before.stamp - _TIME_RESET

    def above(self, frame: str) -> list[Link]:
        """The links from this frame up to its root, or as far as a loop."""
        found: list[Link] = []
        while (link := self._by_child.get(frame)) and link not in found:
            found.append(link)
            frame = link.parent
        return found

    def motion_link(self, frame: str) -> Link | None:
        """The first link above this frame that moves: odometry's, or a tracker's."""
        return next((link for link in self.above(frame) if link.stamp is not None), None)

    def is_on_robot(self, frame: str, base: str) -> bool:
        """Whether this frame moves with `base`, and is not only in the same tree."""
        is_below = base in (frame, *(link.parent for link in self.above(frame)))
        return is_below or self.motion_link(frame) == self.motion_link(base)


class CorrectionClock:
    """Follows a localiser's transform, from the scenario's frame to the odometry's.

    A stamp does not show whether the localiser is alive: AMCL stamps a second ahead, and clocks
    differ. So it is alive while its stamps keep changing.

    Attributes:
        stamp: The stamp of the transform to go by, in nanoseconds. A static one has 0.
    """

    def __init__(self, pose_timeout: float) -> None:
        self.stamp = 0
        self.timeout = max(LOCALIZER_TIMEOUT, pose_timeout)
        self._newest: int | None = None
        self._changed_at = self._taken_at = -math.inf

    def update(self, newest: int, now: float) -> bool:
        """Take the newest transform's stamp, and say whether the localiser is alive.

        A first stamp shows nothing, since it may have been waiting in the buffer.
        """
        if self._newest not in (None, newest):
            self._changed_at = now
        self._newest = newest
        if now - self._taken_at >= _CORRECTION_PERIOD or newest < self.stamp:
            self.stamp, self._taken_at = newest, now
        return newest == 0 or now - self._changed_at <= self.timeout
