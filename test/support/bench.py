"""A base and an agent that a test plays on real topics, so that it can fail them."""

import time
from types import SimpleNamespace

import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from probe import LATCHED
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import Trigger

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Command, Pose
from dagt_ros.nodes.common.base_topics import fill_pose, pose_in
from dagt_ros.simulation.base import Base


def scenario(team, robots, **drive):
    path = team.folder / "scenario.yaml"
    robots = [{"anchor": robot["start"]} | robot for robot in robots]
    path.write_text(yaml.safe_dump({"drive": drive, "robots": robots}))
    return path


def pair(team, **drive):
    return scenario(team, [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 5]}], **drive)


def repeat(probe, kind, topic, message, qos=qos_profile_sensor_data):
    """Publishes `message` at 20 Hz while `on` is true."""
    source = SimpleNamespace(message=message, on=True)
    publisher = probe.node.create_publisher(kind, topic, qos)
    probe.node.create_timer(0.05, lambda: source.on and publisher.publish(source.message))
    return source


def place(x, y, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    return message


def call(probe, service):
    assert probe.call(Trigger, service).success


def start_driver(team, path, name="a", *ros_args):
    return team.start("drive", path, "--robot", name, *(("--ros-args", *ros_args) * bool(ros_args)))


class Bench:
    """A robot that starts at (0, y), with a target far ahead.

    `sensor` may change each pose message, or give None for silence. `accepts` says whether the base
    takes a command. `clock` is the time that the base moves by.
    """

    def __init__(self, probe, name="a", y=0, kind=Odometry, topic="odom", stamped=False):
        self.probe, self.base = probe, Base(Drive(model="holonomic"), Pose(1j * y))
        self.origin = Pose(1j * y if topic == "odom" else 0j)
        self.sensor, self.accepts, self.clock = (
            lambda message: message,
            lambda _: True,
            time.monotonic,
        )
        self.target = repeat(probe, PoseStamped, f"/{name}/target", place(50, y), LATCHED)
        self.commands = []
        self._name, self._kind, self._time = name, kind, None
        self._health = probe.listen(DiagnosticArray, "/diagnostics")
        self._poses = probe.node.create_publisher(kind, f"/{name}/{topic}", qos_profile_sensor_data)
        command = TwistStamped if stamped else Twist
        probe.node.create_subscription(
            command, f"/{name}/cmd_vel", self._take, qos_profile_sensor_data
        )
        probe.node.create_timer(0.05, self._publish)

    @property
    def position(self):
        self._catch_up()
        return self.base.pose.position

    def _catch_up(self):
        now = self.clock()
        duration, self._time = 0 if self._time is None else min(max(now - self._time, 0), 5), now
        for _ in range(steps := 1 + int(duration / 0.02)):
            self.base.step(duration / steps)

    def _take(self, message):
        self._catch_up()
        if self.accepts(message):
            twist = getattr(message, "twist", message)
            self.commands.append(twist)
            self.base.command(Command(complex(twist.linear.x, twist.linear.y), twist.angular.z))

    def _publish(self):
        self._catch_up()
        message = self._kind()
        fill_pose(pose_in(message), self.base.pose.seen_from(self.origin))
        if message := self.sensor(message):
            self._poses.publish(message)

    def state(self):
        statuses = [status for array in self._health for status in array.status]
        own = [status for status in statuses if status.name == f"{self._name}: driver"]
        return own and next(pair.value for pair in own[-1].values if pair.key == "state")

    def moves(self):
        self.commands.clear()
        self.probe.wait(lambda: self.commands and self.commands[-1].linear.x > 0.1, "motion")

    def reaches(self, x, y):
        self.target.message = place(x, y)
        self.probe.wait(
            lambda: abs(self.position - complex(x, y)) < 0.03 and self.state() == "arrived",
            "arrival",
        )

    def stands(self, state):
        """The driver gives this reason, and sends nothing but zeros."""
        self._health.clear()
        self.probe.wait(lambda: self.state() == state, state)
        # On a busy host, that status may be of a brief earlier stop, so wait for a lasting one.
        self.probe.wait(lambda: self.commands[-10:] == [Twist()] * 10, "zeros")
        self.commands.clear()
        self.probe.wait(lambda: len(self.commands) >= 10, "more commands")
        assert all(command == Twist() for command in self.commands)

    def warns(self, driver, text):
        self.probe.wait(lambda: text in driver.text, repr(text))
