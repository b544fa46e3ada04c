"""Poses and scanner mountings from TF, through the real `tf2_ros`."""

import math

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("tf2_ros", reason="tf2_ros is not installed; the ROS wheels do not have it")

from bench import Bench, scenario, start_driver
from geometry_msgs.msg import TransformStamped
from probe import LATCHED
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformListener

from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.nodes.driver.scan_mounting import ScanMounting
from dagt_ros.scenario.load import load

pytestmark = pytest.mark.slow

A = {"name": "a", "start": [0, 0]}


def transform(parent, child, pose, seconds=0.0, roll=0.0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, Time(seconds=seconds).to_msg()
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = pose.position.real, pose.position.imag
    quaternion = Rotation.from_euler("xyz", [roll, 0, pose.heading]).as_quat()
    turn.x, turn.y, turn.z, turn.w = map(float, quaternion)
    return TFMessage(transforms=[message])


def broadcast_static(probe, topic, *messages):
    whole = TFMessage(transforms=[message.transforms[0] for message in messages])
    probe.node.create_publisher(TFMessage, f"{topic}_static", LATCHED).publish(whole)


class LocalizedBase(Bench):
    """Odometry at 20 Hz, and a localiser at 5 Hz that stamps a second ahead, as AMCL does."""

    def __init__(self, probe, topic, prefix):
        super().__init__(probe, topic="unused")
        self.is_localized, self.error, self.epoch = True, 0j, 1000.0
        self._prefix, self._odom, self._began = prefix, Pose(7 - 3j, 2.0), self.clock()
        self._tf = probe.node.create_publisher(TFMessage, topic, 100)
        footprint = transform(f"{prefix}base_footprint", f"{prefix}base_link", Pose(0j))
        broadcast_static(probe, topic, footprint)
        probe.node.create_timer(0.05, self._send_odometry)
        probe.node.create_timer(0.2, self._send_correction)

    def send_nonsense(self):
        """Transforms that must be ignored: with no stamp, a negative one, NaN and no frames."""
        odom = f"{self._prefix}odom"
        negative = transform("map", odom, Pose(9j))
        negative.transforms[0].header.stamp.sec = -5
        for message in (transform("map", odom, Pose(9j)), negative, transform("", "", Pose(0j), 1)):
            self._tf.publish(message)
        self._send("map", "odom", Pose(complex(math.nan, 0)), ahead=1.0)

    def _send(self, parent, child, pose, ahead=0.0):
        seconds = self.epoch + self.clock() - self._began + ahead
        self._tf.publish(transform(parent, self._prefix + child, pose, seconds))

    def _send_odometry(self):
        self._catch_up()
        self._send(f"{self._prefix}odom", "base_footprint", self.base.pose.seen_from(self._odom))

    def _send_correction(self):
        if self.is_localized:
            self._send("map", "odom", self._odom._replace(position=7 - 3j + self.error), ahead=1.0)


@pytest.mark.parametrize(("topic", "prefix"), [("/a/tf", ""), ("/tf", "a/")])
def test_a_robot_drives_by_tf_and_stands_while_its_localiser_is_dead(team, probe, topic, prefix):
    base = LocalizedBase(probe, topic, prefix)
    base.error = 0.3j
    driver = start_driver(team, scenario(team, [A], pose_source="tf"))
    probe.wait(lambda: base.position.real > 0.3, "the robot to drive")
    for error in (0.15j, 0j):  # corrections, closer together than a tracker's jumps may be
        base.error = error
        probe.spin(0.8)
    base.send_nonsense()
    base.is_localized, died_at = False, base.position
    base.stands("no_pose")
    assert abs(base.position - died_at) < 1.3
    base.warns(driver, "Has the localiser died")
    base.is_localized, base.epoch = True, 5.0  # The robot's clock has been set back too.
    base.reaches(base.position.real + 0.3, 0)
    assert "bad_pose" not in driver.text


def test_a_tracker_may_give_the_base_frame_directly(team, probe):
    bench, tf = Bench(probe, topic="unused"), probe.node.create_publisher(TFMessage, "/tf", 100)
    driver = start_driver(team, scenario(team, [A | {"base_frame": "body7"}], pose_source="tf"))
    bench.warns(driver, "no moving transform leads from 'map' to the base")

    def track():
        pose = Pose(bench.position, bench.base.pose.heading)
        tf.publish(transform("map", "body7", pose, bench.clock()))

    probe.node.create_timer(0.05, track)
    bench.reaches(0.4, 0)


@pytest.mark.parametrize(("roll", "sense"), [(0, 1), (math.pi, -1), (0.6, None)])
def test_the_mounting_is_looked_up_by_the_scans_frame(team, probe, roll, sense):
    loaded = load(scenario(team, [A]))
    finder = ScanMounting(probe.node, loaded, loaded.robots[0])
    assert finder.of("lidar") is None
    shell = transform("base_link", "shell", Pose(0.1j, math.pi / 2))
    broadcast_static(probe, "/a/tf", shell, transform("shell", "lidar", Pose(0.04j), roll=roll))
    if sense is None:
        probe.wait(lambda: not finder.of("lidar") and "tilted by 34" in finder.fault, "a refusal")
        return
    probe.wait(lambda: (found := finder.of("lidar")) and found.pose.heading, "the mounting")
    assert finder.of("lidar").pose == pytest.approx((-0.04 + 0.1j, math.pi / 2))
    assert finder.of("lidar").sense == sense


def test_the_simulator_broadcasts_frames_that_its_drivers_go_by(team, probe):
    """The drivers get a file with no mounting, and must find the simulator's in TF."""
    robot = A | {"start": [1, 2], "heading": 0.5, "anchor": [4, 2], "topics": {"scan": "scan"}}
    mounted = {"scan_x": -0.04, "scan_yaw": math.pi / 2, "scan_inverted": True}
    box = "obstacles: [{min: [2.3, 1.9], max: [2.7, 2.5], unlisted: true}]\n"
    world = team.folder / "world.yaml"
    world.write_text(scenario(team, [robot], pose_source="tf", **mounted).read_text() + box)
    buffer = Buffer()
    listener = TransformListener(buffer, probe.node)
    team.start("simulate", world, "--namespace", "lab")
    run = team.start(
        "run", scenario(team, [robot], pose_source="tf"), "--backend", "real", "--namespace", "lab"
    )
    path = []

    def follow():
        if buffer.can_transform("map", "lab/a/base_link", Time()):
            at = buffer.lookup_transform("map", "lab/a/base_link", Time()).transform.translation
            path.append(complex(at.x, at.y))
        return run.poll() is not None

    probe.wait(follow, "the run to end")
    listener.unregister()
    assert "x -0.040, y 0.000, yaw 90 degrees, upside down" in run.finish(0).text
    assert "assumed to face forward" not in run.text
    assert (path[0], path[-1]) == pytest.approx((1 + 2j, 4 + 2j), abs=0.03)
    assert all(abs(at.imag - 2.2) > 0.5 for at in path if 2.3 < at.real < 2.7)
