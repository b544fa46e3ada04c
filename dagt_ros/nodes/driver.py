"""The driver node: `motion.pilot.Pilot` on topics."""

from __future__ import annotations

import math
import secrets
import traceback
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

from geometry_msgs.msg import PoseStamped
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray

from dagt_ros.bringup.bases import base_topic
from dagt_ros.core.errors import InputError
from dagt_ros.motion.kinematics import STILL, Command, Pose, plausible
from dagt_ros.motion.pilot import Pilot
from dagt_ros.motion.reports import Report, State
from dagt_ros.nodes import base_topics, floats, qos, traffic
from dagt_ros.nodes.base_topics import PoseFeed, start_pose
from dagt_ros.nodes.health import ERROR, OK, WARN, Health
from dagt_ros.nodes.team_stop import TeamStop, stop_file
from dagt_ros.protocol.traffic import Beacon, encode_beacon, robot_id
from dagt_ros.scenario.model import Scenario

_WATCH_PERIOD = 0.25
_GRACE = 3.0
"""Seconds that discovery is given before anything is called missing."""

_REPEAT = 15.0
"""Seconds after which a warning that still holds is given again."""

_WELL = (State.STARTING, State.DRIVING, State.ARRIVED)
_FAULTS = (State.NO_POSE, State.NO_TARGET, State.CUT_OFF, State.DUPLICATE, State.NO_CLOCK)
_EXPLANATIONS = {
    State.BLOCKED: "blocked: the target is too close to another robot, parked robots bar the way, "
    "or the base is not moving",
    State.STOPPED: "stopped by /dagt/stop. To go on: "
    "ros2 service call /dagt/resume std_srvs/srv/Trigger",
    State.CUT_OFF: "standing still: most of the team has gone silent, and may take this robot for "
    "parked. Check the network. If those robots are switched off, call /dagt/resume.",
    State.DUPLICATE: "standing still: a second driver is running for this robot. End one of them.",
    State.NO_CLOCK: "standing still: use_sim_time is set, but /clock is not advancing. Is the "
    "simulator paused, or its bridge not running?",
}


class DriverNode(Node):
    """Drives one robot to its agent's target.

    Motion follows simulated time if `use_sim_time` is set. The agent, and the watch that is kept
    on simulated time itself, follow the steady clock.
    """

    def __init__(self, scenario: Scenario, name: str, **node_options: Any) -> None:
        super().__init__("driver", namespace=f"/{name}", **node_options)
        self._name, self._frame, self._drive = name, scenario.frame, scenario.drive
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._id, self._incarnation = robot_id(name), secrets.randbits(48)
        self._pilot = self._new_pilot()
        self._target: complex | None = None
        self._target_fault = ""
        self._target_times = (-math.inf, -math.inf)
        self._born = monotonic()
        self._clock_read = 0.0
        self._stepped_at = self._twin_at = self._health_at = -math.inf
        self._located = self._closed = False
        self._warned: dict[str, float] = {}
        self._logged = State.STARTING
        self._borrowed: dict[str, PoseFeed] = {}

        robot, drive = self._robots[name], self._drive
        self._commands = self.create_publisher(
            base_topics.command_type(drive), base_topic(robot, "cmd_vel"), 1
        )
        self._beacons = self.create_publisher(
            Float64MultiArray, traffic.TOPIC, traffic.traffic_qos(1)
        )
        self._health = Health(self)
        self._feed = PoseFeed(self, robot, drive, self._on_pose)
        self._targets = self.create_subscription(
            PoseStamped, f"/{name}/target", self._on_target, qos.LATCHED
        )
        traffic.listen(self, scenario.names, self._on_beacon)
        remember = self._flag("remember_stop", True)
        file = stop_file(self.context.get_domain_id(), name) if remember else None
        self._stop = TeamStop(self, name, len(self._robots), file, self._on_stop_or_resume)

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        clock = self.get_clock() if self._simulated else steady
        self.create_timer(drive.period, partial(self._safely, self._control), clock=clock)
        self.create_timer(_WATCH_PERIOD, partial(self._safely, self._watch), clock=steady)

    def close(self) -> None:
        """Stop the base, and tell the team that this robot stays where it is."""
        if self._closed:
            return
        self._closed = True
        self._send(STILL)
        self._announce(self._pilot.report._replace(state=State.OFF, target=None))
        # Otherwise the process may end before a lost zero is sent again.
        self._commands.wait_for_all_acked(Duration(seconds=0.2))

    def _flag(self, name: str, default: bool) -> bool:
        loose = ParameterDescriptor(dynamic_typing=True, read_only=True)
        value: object = self.declare_parameter(name, default, loose).value
        if not isinstance(value, bool):
            raise InputError(f"{name}: expected true or false, got {value!r}")
        return value

    def _new_pilot(self) -> Pilot:
        starts = {name: start_pose(robot).position for name, robot in self._robots.items()}
        return Pilot(self._name, starts, self._drive)

    def _now(self) -> float:
        if not self._simulated:
            return monotonic()
        now = self.get_clock().now().nanoseconds / 1e9
        if now < self._clock_read:  # The world was reset, so all that was known of it is wrong.
            self._pilot = self._new_pilot()
        self._clock_read = now
        return now

    def _safely(self, job: Callable[[], None]) -> None:
        """Run a timer's job. A failure stops this robot, and not the others in the process."""
        if self._closed:
            return
        try:
            job()
        except Exception:
            self._send(STILL)
            text = f"stopped by an internal error:\n{traceback.format_exc()}"
            self.get_logger().error(text, throttle_duration_sec=_REPEAT)

    # Inputs

    def _on_pose(self, pose: Pose | None) -> None:
        now = self._now()
        self._pilot.locate(pose, now)
        if pose is not None and not self._located:
            self._located = True
            self._check_first_pose(pose)

    def _on_target(self, message: PoseStamped) -> None:
        frame, point = message.header.frame_id, message.pose.position
        self._target, self._target_fault = None, ""
        if not self._is_shared(frame):
            self._target_fault = f"its frame is {frame!r}, not the scenario's {self._frame!r}."
        elif not plausible(point.x, point.y, point.z):
            self._target_fault = "its position is not finite."
        else:
            self._target = complex(point.x, point.y)
        self._target_times = (self._target_times[1], monotonic())

    def _is_shared(self, frame: str) -> bool:
        return frame.lstrip("/") in ("", self._frame)

    def _live_target(self) -> complex | None:
        """The target, if its agent has a heartbeat. One message alone may be a stored old one."""
        earlier, last = self._target_times
        beating = max(last - earlier, monotonic() - last) <= self._drive.target_timeout
        return self._target if beating else None

    def _on_beacon(self, name: str, beacon: Beacon) -> None:
        if name != self._name:
            now = self._now()
            self._pilot.roster.hear(name, beacon.report, now)
        elif beacon.incarnation != self._incarnation:
            self._twin_at = monotonic()

    def _on_teammate_pose(self, name: str, pose: Pose | None) -> None:
        if pose is not None:
            now = self._now()
            self._pilot.roster.see(name, pose, now)

    def _on_stop_or_resume(self) -> None:
        if self._stop.stopped:
            self._safely(self._control)
        else:
            now = self._now()
            self._pilot.roster.write_off(now)

    # Outputs

    def _control(self) -> None:
        now, self._stepped_at = self._now(), monotonic()
        hold = State.STOPPED if self._stop.stopped else None
        if hold is None and self._stepped_at - self._twin_at < 1:
            hold = State.DUPLICATE
        self._send(self._pilot.step(self._live_target(), now, hold))
        self._announce(self._pilot.report)

    def _send(self, command: Command) -> None:
        message = base_topics.command_type(self._drive)()
        if self._drive.stamped:
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = "base_link"
        base_topics.fill_twist(message.twist if self._drive.stamped else message, command)
        self._commands.publish(message)

    def _announce(self, report: Report) -> None:
        beacon = Beacon(self._id, self._incarnation, report)
        self._beacons.publish(floats.pack(encode_beacon(beacon)))

    # Watching

    def _watch(self) -> None:
        wall, now = monotonic(), self._now()
        frozen = self._simulated and wall - self._stepped_at > max(1.0, self._drive.pose_timeout)
        if frozen:
            self._send(self._pilot.step(self._live_target(), now, State.NO_CLOCK))
            self._announce(self._pilot.report)
        settled_in = wall - self._born >= _GRACE
        if wall - self._born >= _GRACE / 3:
            self._borrow_poses(self._pilot.roster.silent(now))
        state = self._pilot.report.state
        if state is self._logged and wall - self._health_at < 1:
            return
        problems = self._problems(state, now) if settled_in else {}
        self._log(state, problems, wall)
        self._publish_health(state, problems, now)
        self._logged, self._health_at = state, wall

    def _borrow_poses(self, silent: list[str]) -> None:
        """Follow the sensors of the teammates whose drivers are silent, and only those."""
        for name in self._borrowed.keys() - set(silent):
            self.destroy_subscription(self._borrowed.pop(name).subscription)
        for name in set(silent) - self._borrowed.keys():
            take = partial(self._on_teammate_pose, name)
            self._borrowed[name] = PoseFeed(self, self._robots[name], self._drive, take)

    def _check_first_pose(self, pose: Pose) -> None:
        topic = self._feed.subscription.topic_name
        away = abs(pose.position - start_pose(self._robots[self._name]).position)
        if self._drive.pose_source == "odom" and away > self._drive.radius:
            self.get_logger().warning(
                f"{topic} begins {away:.2f} m from zero. That is right after a restart in mid-run; "
                "otherwise stop the team, put the robot on its start and reset its odometry."
            )
        shared = self._simulated or self._is_shared(self._feed.frame)  # Gazebo names its own frame.
        if self._drive.pose_source == "pose" and not shared:
            self.get_logger().warning(
                f"{topic} is in frame {self._feed.frame!r}. It is not transformed, but taken to be "
                f"in the scenario's frame, {self._frame!r}."
            )

    def _problems(self, state: State, now: float) -> dict[str, str]:
        """A warning for each thing that is wrong, by subject."""
        roster, pose_topic = self._pilot.roster, self._feed.subscription.topic_name
        found = {"base": base_topics.why_unheard(self, self._commands.topic_name, self._drive)}
        if state is State.NO_POSE:
            cause = self._feed.fault or base_topics.why_no_pose(self, pose_topic, self._drive)
            found["pose"] = f"standing still: no usable pose on {pose_topic}: {cause}"
        if self._live_target() is None:
            found["target"] = (
                f"standing still: no live target on {self._targets.topic_name}: "
                f"{self._target_fault or self._why_no_target()}"
            )
        unlocated = roster.unlocated()
        lost = [name for name in roster.silent(now) if name not in unlocated]
        if unlocated:
            found["unheard"] = (
                f"never heard on {traffic.TOPIC} or their pose topics, so avoided at their starts "
                f"only: {', '.join(unlocated)}"
            )
        if lost:
            found["lost"] = (
                f"no driver heard on {traffic.TOPIC}, so avoided where last seen: {', '.join(lost)}"
            )
        found[state.label] = _EXPLANATIONS.get(state, "")
        return {subject: text for subject, text in found.items() if text}

    def _why_no_target(self) -> str:
        if not self.count_publishers(self._targets.topic_name):
            return f"nothing publishes it. Is the agent of {self._name} running?"
        return (
            f"there has been no heartbeat for {self._drive.target_timeout:g} s. The agent is "
            "waiting for its team, has diverged or has died; see its log."
        )

    def _log(self, state: State, problems: dict[str, str], wall: float) -> None:
        if state is not self._logged and state in (State.DRIVING, State.ARRIVED):
            self.get_logger().info(state.label)
        self._warned = {
            text: since
            for text, since in self._warned.items()
            if text in problems.values() and wall - since < _REPEAT
        }
        for text in problems.values():
            if text not in self._warned:
                self._warned[text] = wall
                self.get_logger().warning(text)

    def _publish_health(self, state: State, problems: dict[str, str], now: float) -> None:
        report, roster = self._pilot.report, self._pilot.roster
        distance = math.nan
        if report.pose is not None and report.target is not None:
            distance = abs(report.target - report.pose.position)
        self._health.publish(
            self._health.status(
                f"{self._name}: driver",
                self._name,
                ERROR if state in _FAULTS else OK if state in _WELL and not problems else WARN,
                "; ".join([state.label, *problems.values()]),
                state=state.label,
                distance=f"{distance:.3f}",
                speed=f"{abs(report.velocity):.3f}",
                silent=", ".join(roster.silent(now)),
            )
        )
