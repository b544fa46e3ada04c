"""The baseline for live rounds: one of five rclpy processes that trade six floats in lock step."""

import sys
import time
from array import array
from functools import partial

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from std_msgs.msg import Float64MultiArray

from dagt_ros.nodes.runtime import new_executor
from dagt_ros.signals import leave

SIZE, _WARM_UP = 5, 200


def main(index: int, rounds: int) -> None:
    """Print the rounds a second, start-up left out."""
    rclpy.init()
    node, executor, done = rclpy.create_node(f"bare{index}"), new_executor(), Future()
    qos = QoSProfile(depth=8, reliability=ReliabilityPolicy.BEST_EFFORT)
    publisher = node.create_publisher(Float64MultiArray, f"/bare{index}", qos)
    message, heard, times = Float64MultiArray(), [-1.0, -1.0], []
    current = 0

    def send() -> None:
        message.data = array("d", [current, 1, 2, 3, 4, 5])
        publisher.publish(message)

    def receive(side: int, received: Float64MultiArray) -> None:
        nonlocal current
        heard[side] = received.data[0]
        while min(heard) >= current and not done.done():
            current += 1
            send()
            if current in (_WARM_UP, _WARM_UP + rounds):
                times.append(time.perf_counter())
            if len(times) == 2:
                done.set_result(None)

    for side, other in enumerate(((index - 1) % SIZE, (index + 1) % SIZE)):
        node.create_subscription(Float64MultiArray, f"/bare{other}", partial(receive, side), qos)
    node.create_timer(0.1, send)  # until discovery is over
    executor.add_node(node)
    executor.spin_until_future_complete(done, timeout_sec=120)
    print(rounds / (times[1] - times[0]))
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    leave(0)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
