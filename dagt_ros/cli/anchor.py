"""`dagt anchor` moves a running robot's anchor."""

from __future__ import annotations

import math
from importlib.util import find_spec
from time import monotonic

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.prepare import read, robot_rows
from dagt_ros.cli.errors import NO_ROS
from dagt_ros.cli.output import Flags, say, warn
from dagt_ros.core.errors import InputError
from dagt_ros.scenario.model import Robot, Scenario
from dagt_ros.scenario.values import LARGEST
from dagt_ros.signals import INTERRUPTED


def main(flags: Flags) -> int:
    """Run the command, and return its exit status."""
    scenario = read(Choices.parse(flags), run_code=False)
    row, *others = robot_rows("--robot", flags["robot"], scenario)
    robot, anchor, timeout = scenario.robots[row], flags["to"], flags["timeout"]
    if others:
        raise InputError(f"--robot: expected one robot; got {flags['robot']!r}")
    if len(anchor) != len(robot.anchor) or not all(abs(x) <= LARGEST for x in anchor):
        raise InputError(
            f"--to: expected {len(robot.anchor)} numbers of at most {LARGEST:g}, as in "
            f"{scenario.source}; got {anchor}"
        )
    if not 0 < timeout < math.inf:
        raise InputError(f"--timeout: expected a number of seconds above 0; got {timeout:g}")
    if find_spec("rclpy") is None:
        raise InputError(NO_ROS.format(cause="rclpy is not installed"))
    return _send(scenario, robot, anchor, timeout)


def _send(scenario: Scenario, robot: Robot, anchor: list[float], timeout: float) -> int:
    from dagt_ros.nodes.common.runtime import LEAN, Runtime
    from dagt_ros.nodes.operator.anchor_sender import AnchorSender

    runtime, status = Runtime(), 1
    try:
        sender, deadline = AnchorSender(scenario, robot, anchor, **LEAN), monotonic() + timeout
        runtime.spin([sender], lambda _: sender.tick() or monotonic() > deadline)
        if sender.delivered:
            status = 0
            say(f"{robot.name}'s agent has the anchor {anchor}")
        elif runtime.stopping():
            status = INTERRUPTED
        elif sender.found:
            warn(f"{sender.topic} was not acknowledged in {timeout:g} s. It may have arrived.")
        else:
            warn(
                f"no agent subscribed to {sender.topic} in {timeout:g} s. Check that it is "
                "running, and the namespace and ROS_DOMAIN_ID."
            )
    finally:
        runtime.shut_down(status)
    return status
