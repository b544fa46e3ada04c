"""Asks AMCL for a fix while the robot stands still."""

from __future__ import annotations

import math
from time import monotonic
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Empty

_SERVICE = "request_nomotion_update"
_GAP = 1.0  # seconds between two requests


class FixRequest:
    """AMCL's service is in the namespace of its `fix_topic`. Other localisers do not have it."""

    def __init__(self, node: Node, fix_topic: str) -> None:
        namespace = fix_topic.rpartition("/")[0]
        self._client: Any = node.create_client(Empty, f"{namespace}/{_SERVICE}")
        self._request: Any = None
        self._sent_at = -math.inf

    def send(self) -> None:
        """Ask, unless there is no such service or that has just been done."""
        if monotonic() - self._sent_at < _GAP or not self._client.service_is_ready():
            return
        if self._request is not None and not self._request.done():
            self._client.remove_pending_request(self._request)
        self._request, self._sent_at = self._client.call_async(Empty.Request()), monotonic()
