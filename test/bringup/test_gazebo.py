"""The generated world and bridge configuration. test_gazebo_runs.py runs Gazebo itself."""

import shlex
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from reference import ROOT

from dagt_ros.bringup.gazebo.files import write_files
from dagt_ros.bringup.gazebo.programs import (
    gazebo_programs,
    launch_arguments,
    partition,
    release_of,
)
from dagt_ros.core.errors import InputError
from dagt_ros.scenario.load import load
from dagt_ros.scenario.model import Topics

OWN_WORLD = """
<?xml version="1.0"?>
<sdf version="1.6">
  <world name="hall">
    <!-- Ann's hall -->
    <plugin filename="ignition-gazebo-physics-system" name="ignition::gazebo::systems::Physics"/>
    <include><uri>models/desk</uri><name>desk</name></include>
    <model name="pillar" gz:note="é"><static>true</static><link name="link"/></model>
  </world>
</sdf>
"""


def example(name="paper", **drive):
    scenario = load(ROOT / "config" / f"{name}.yaml")
    return replace(scenario, drive=replace(scenario.drive, **drive))


def with_first(scenario, **changes):
    return replace(scenario, robots=(replace(scenario.robots[0], **changes), *scenario.robots[1:]))


def generate(scenario, folder, *release):
    world, bridge = write_files(scenario, folder, *release)
    return ElementTree.parse(world).find("world"), yaml.safe_load(bridge.read_text())


def numbers(text):
    return [float(word) for word in text.split()]


def sdf_is_valid(path):
    program = shutil.which("ign") or shutil.which("gz")
    if program is None:
        pytest.skip("neither `ign` nor `gz` is on the PATH")
    done = subprocess.run([program, "sdf", "-k", path], capture_output=True, text=True, timeout=60)
    print(done.stdout, done.stderr)
    return done.stdout.strip() == "Valid." and "Warning" not in done.stderr


@pytest.mark.parametrize(
    "scenario",
    [
        example,
        lambda: example("turtlebot3"),
        lambda: example("mocap", model="holonomic"),
        lambda: with_first(example(), name="world"),
        lambda: example("two_rooms"),
        lambda: example("office"),
    ],
    ids=["paper", "turtlebot3", "holonomic", "reserved name", "room", "map"],
)
def test_sdformat_accepts_the_world(scenario, tmp_path):
    assert sdf_is_valid(write_files(scenario(), tmp_path)[0])


def test_sdformat_would_refuse_a_broken_world(tmp_path):
    world, _ = write_files(example(), tmp_path)
    world.write_text(world.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    assert not sdf_is_valid(world)


def test_robots_stand_on_their_starts_and_anchors_are_only_marks(tmp_path):
    scenario = example("turtlebot3")
    world, _ = generate(scenario, tmp_path)
    for robot in scenario.robots:
        model = world.find(f"model[@name='{robot.name}']")
        assert numbers(model.findtext("pose")) == [*robot.start, 0, 0, 0, robot.heading]
        assert float(model.findtext(".//collision//cylinder/radius")) == scenario.drive.radius
        mark = world.find(f"model[@name='anchor-{robot.name}']")
        assert tuple(numbers(mark.findtext("pose"))[:2]) == robot.anchor
        assert mark.find(".//collision") is None
    assert world.find(".//uri") is None


def test_a_maps_occupied_cells_are_boxes_to_touch(tmp_path):
    scenario = example("office")
    occupancy, world = scenario.room.map, generate(scenario, tmp_path)[0]
    boxes = [c for c in world.iter("collision") if c.get("name").startswith("map_")]
    sizes = np.array([numbers(box.findtext(".//size")) for box in boxes])
    centers = np.array([complex(*numbers(box.findtext("pose"))[:2]) for box in boxes])
    area = (occupancy.cells == 100).sum() * occupancy.resolution**2
    assert (sizes[:, 0] * sizes[:, 1]).sum() == pytest.approx(area)
    assert set(occupancy.cells_at(centers)) == {100}


def test_odometry_uses_the_wheels_that_the_model_has(tmp_path):
    model = generate(example(), tmp_path)[0].find("model[@name='robot1']")
    plugin = model.find("plugin[wheel_radius]")
    offsets = []
    for side in ("left", "right"):
        joint = model.find(f"joint[@name='{plugin.findtext(f'{side}_joint')}']")
        wheel = model.find(f"link[@name='{joint.findtext('child')}']")
        assert wheel.findtext("collision//radius") == plugin.findtext("wheel_radius")
        offsets.append(numbers(wheel.findtext("pose"))[1])
    assert offsets[0] - offsets[1] == pytest.approx(float(plugin.findtext("wheel_separation")))


@pytest.mark.parametrize(
    ("release", "file", "name"),
    [
        (6, "ignition-gazebo-diff-drive-system", "ignition::gazebo::systems::DiffDrive"),
        (8, "gz-sim-diff-drive-system", "gz::sim::systems::DiffDrive"),
    ],
)
def test_plugins_are_spelt_for_the_release(tmp_path, release, file, name):
    plugins = [p.attrib for p in generate(example(), tmp_path, release)[0].iter("plugin")]
    assert {"filename": file, "name": name} in plugins
    assert {plugin["filename"][:2] for plugin in plugins} == {file[:2]}


@pytest.mark.parametrize(
    ("line", "release"),
    [("'gz_version', default_value='6',", 6), ("'gz_version', default_value='10',", 10), ("", 7)],
)
def test_the_release_is_read_from_the_launch_file(line, release):
    assert release_of(f"'ign_version', default_value='3'\n{line}") == release


def test_the_bridge_joins_the_drivers_topics_to_the_worlds(tmp_path):
    scenario = with_first(example(stamped=True), topics=Topics(odom="/wheels", cmd_vel="base/go"))
    world, entries = generate(scenario, tmp_path)
    plugin = world.find("model[@name='robot1']/plugin[wheel_radius]")
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    assert {tuple(entry) for entry in entries} == {keys}
    assert [" ".join(entry.values()) for entry in entries[:4]] == [
        "/clock /clock rosgraph_msgs/msg/Clock gz.msgs.Clock GZ_TO_ROS",
        f"/robot1/base/go {plugin.findtext('topic')} geometry_msgs/msg/TwistStamped gz.msgs.Twist "
        "ROS_TO_GZ",
        f"/wheels {plugin.findtext('odom_topic')} nav_msgs/msg/Odometry gz.msgs.Odometry GZ_TO_ROS",
        "/robot1/ground_truth /model/robot1/pose geometry_msgs/msg/PoseStamped gz.msgs.Pose "
        "GZ_TO_ROS",
    ]
    assert len({entry["gz_topic_name"] for entry in entries}) == 1 + 3 * 5


def test_ground_truth_plays_motion_capture(tmp_path):
    _, entries = generate(example("mocap"), tmp_path)
    sources = {entry["ros_topic_name"]: entry["gz_topic_name"] for entry in entries}
    assert sources["/vrpn_mocap/rover1/pose"] == "/model/rover1/pose"
    assert sources["/rover1/ground_truth"] == "/model/rover1/pose"


def test_a_team_in_a_namespace_has_its_own_topics_and_clock(tmp_path):
    scenario = replace(with_first(example(), namespace="fleet/a"), namespace="/lab")
    topics = [entry["ros_topic_name"] for entry in generate(scenario, tmp_path)[1]]
    assert topics[:3] == ["/lab/clock", "/lab/fleet/a/cmd_vel", "/lab/fleet/a/odom"]
    assert all(topic.startswith("/lab/") for topic in topics)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (lambda: example("aerial"), "3-D"),
        (lambda: example(model="holonomic"), "drive.pose_source"),
        (lambda: with_first(example(), topics=Topics(cmd_vel="/robot2/cmd_vel")), "both /robot2"),
        (lambda: with_first(example(), topics=Topics(scan="scan")), "topics.scan: robot1"),
    ],
)
def test_what_gazebo_cannot_run_is_refused(tmp_path, scenario, words):
    with pytest.raises(InputError, match=words):
        write_files(scenario(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_robots_join_a_world_of_ones_own(tmp_path):
    desk = tmp_path / "models" / "desk"
    desk.mkdir(parents=True)
    (tmp_path / "hall.sdf").write_text(OWN_WORLD, encoding="utf-8")
    path, _ = write_files(example(), tmp_path / "run", own_world=tmp_path / "hall.sdf")
    text = path.read_text(encoding="utf-8")
    assert 'gz:note="é"' in text
    world = ElementTree.fromstring(text.replace("gz:note", "note")).find("world[@name='hall']")
    models = {model.get("name") for model in world.findall("model")}
    assert {"pillar", "robot1", "robot5", "anchor-robot1"} <= models
    assert "the-floor" not in models
    assert world.findtext("include/uri") == str(desk)
    systems = [plugin.get("name").split("::")[-1] for plugin in world.findall("plugin")]
    assert systems == ["Physics", "UserCommands", "SceneBroadcaster"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot read .*hall.sdf: No such file"),
        ("", "hall.sdf:1: not valid XML"),
        (OWN_WORLD.replace("</include>", ""), "hall.sdf:9: not valid XML: mismatched tag"),
        ('<?xml version="1.0" encoding="nope"?><sdf/>', "hall.sdf: .*save it as UTF-8"),
        ('<sdf><model name="desk"/></sdf>', "hall.sdf: expected one <world> inside <sdf>; found 0"),
        (OWN_WORLD.replace("pillar", "robot2"), "hall.sdf already has something named 'robot2'"),
        (OWN_WORLD.replace(">desk<", ">robot3<"), "hall.sdf already has something named 'robot3'"),
    ],
    ids=["missing", "empty", "unclosed", "encoding", "model", "same model", "same include"],
)
def test_a_bad_world_is_refused(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "hall.sdf").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"world: .*{cause}"):
        write_files(example(), tmp_path / "run", own_world=tmp_path / "hall.sdf")
    assert not (tmp_path / "run").exists()


def test_the_arguments_survive_a_shell():
    words = ["-r", "/Ann's runs; $HOME/world.sdf"]
    assert shlex.split(launch_arguments("", *words)["gz_args"]) == words


@pytest.mark.parametrize(
    ("source", "replaces_shell", "off"),
    [
        ("if on_exit_shutdown:\n shell=True", True, ""),
        ("if on_exit_shutdown != 'false':\n shell=False", False, "false"),
    ],
)
def test_each_form_of_the_launch_file_leaves_gazebo_to_us(source, replaces_shell, off):
    arguments = launch_arguments(source, "-s")
    assert arguments["launch-prefix"].startswith("exec") == replaces_shell
    assert arguments["on_exit_shutdown"] == off


def test_each_run_has_its_own_partition_unless_the_user_has_one(tmp_path, monkeypatch):
    for key in ("GZ_PARTITION", "IGN_PARTITION"):
        monkeypatch.delenv(key, raising=False)
    first, second = partition(tmp_path), partition(tmp_path)
    assert first["GZ_PARTITION"] == first["IGN_PARTITION"] != second["IGN_PARTITION"]
    monkeypatch.setenv("GZ_PARTITION", "Ann's")
    assert partition(tmp_path) == {"GZ_PARTITION": "Ann's", "IGN_PARTITION": "Ann's"}
    script = f'. {tmp_path}/partition.sh && printf %s "$IGN_PARTITION"'
    assert subprocess.check_output(["sh", "-c", script], env={}, text=True) == "Ann's"


def test_a_missing_ros_gz_is_explained(tmp_path, monkeypatch):
    pytest.importorskip("ament_index_python")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    with pytest.raises(InputError, match="ros_gz_sim, which is not installed"):
        gazebo_programs(example(), tmp_path, gui=False)
