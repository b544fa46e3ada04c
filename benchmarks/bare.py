"""The baseline for live rounds: one of five rclpy processes that trade six floats in lock step.

It has the agents' own tricks: their executor, best-effort topics, and raw bytes both ways.
"""

import sys
from functools import partial

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from dagt_ros.nodes.common import floats, qos
from dagt_ros.nodes.common.runtime import Runtime
from dagt_ros.signals import leave

SIZE = 5
ROUND = 5  # the index of the round's number, as in a trackers message


class Bare(Node):
    """Sends its next round as soon as it has this one from both neighbours."""

    def __init__(self, index: int) -> None:
        super().__init__(f"bare{index}", start_parameter_services=False)
        self._round, self._heard = 0, [-1.0, -1.0]
        self._publisher = self.create_publisher(Float64MultiArray, f"/bare{index}", qos.TRACKERS)
        for side, other in enumerate(((index - 1) % SIZE, (index + 1) % SIZE)):
            take = partial(self._receive, side)
            self.create_subscription(
                Float64MultiArray, f"/bare{other}", take, qos.TRACKERS, raw=True
            )

    def send(self) -> None:
        """Publish the present round. A timer does so too, in case a message is lost."""
        self._publisher.publish(floats.pack((0, 1, 2, 3, 4, self._round)))

    def close(self) -> None:
        """There is nothing to hand over."""

    def _receive(self, side: int, raw: bytes) -> None:
        self._heard[side] = floats.unpack(raw)[ROUND]
        while min(self._heard) >= self._round:
            self._round += 1
            self.send()


if __name__ == "__main__":
    runtime = Runtime()
    runtime.spin([Bare(int(sys.argv[1]))], Bare.send, 0.1)
    runtime.shut_down(0)
    leave(0)
