"""One TF tree, in a `tf2_ros` buffer. Import this only where tf2 is installed."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from dagt_ros.driving.localization.sources.tf import Link, Links
from dagt_ros.nodes.common.base_topics import stamp_of
from dagt_ros.scenario.frames import TfTopic

_DEPTH = 100  # as in tf2's own listener
# Best effort hears every publisher, and one lost message does not hold up the newer ones.
_MOVING_QOS = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_QOS = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_AUTHORITY = "dagt"


class TfTree:
    """Calls `on_change` with itself and the frames that a message has moved.

    `tf2_ros.TransformListener` is not used, because it reads only `/tf`.
    """

    def __init__(
        self,
        node: Node,
        topic: TfTopic,
        on_change: Callable[[TfTree, set[str]], None] = lambda tree, frames: None,
    ) -> None:
        self.topic, self.links = topic, Links()
        self._node, self._buffer, self._on_change = node, Buffer(), on_change
        self._subscriptions = [
            node.create_subscription(TFMessage, name, partial(self._take, is_static), profile)
            for name, is_static, profile in (
                (topic.name, False, _MOVING_QOS),
                (topic.static_name, True, _STATIC_QOS),
            )
        ]

    def close(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def newest(self, target: str, source: str) -> TransformStamped | None:
        """The newest pose of `source` in `target`, or None if they are not connected."""
        try:
            return self._buffer.lookup_transform_core(target, source, Time())
        except TransformException:
            return None

    def through(self, target: str, stamp: int, fixed: str, source: str) -> TransformStamped | None:
        """The newest pose of `source` in `fixed`, taken to `target` as that was at `stamp`."""
        then = Time(nanoseconds=stamp)
        try:
            return self._buffer.lookup_transform_full_core(target, then, source, Time(), fixed)
        except TransformException:
            return None

    def _take(self, is_static: bool, message: TFMessage) -> None:
        frames = set()
        for transform in message.transforms:
            parent, child = transform.header.frame_id, transform.child_frame_id
            stamp = None if is_static else stamp_of(transform)
            if stamp is not None and stamp <= 0:
                continue  # It would pass for a static one, which never grows old.
            link = Link(parent.lstrip("/"), child.lstrip("/"), stamp)
            if self.links.add(link):
                self._buffer.clear()  # or the old times stay the newest. Static links are kept.
            if is_static:
                self._buffer.set_transform_static(transform, _AUTHORITY)
            else:
                self._buffer.set_transform(transform, _AUTHORITY)
                frames.add(link.child)
        self._on_change(self, frames)
