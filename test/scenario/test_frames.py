"""The names that a robot has in TF, and whether its scanner's mounting was given."""

from dataclasses import replace

import pytest
from reference import write

from dagt_ros.bringup.prepare import tune
from dagt_ros.scenario.dump import dump
from dagt_ros.scenario.frames import has_tf2, simulated_frame, tf_topics
from dagt_ros.scenario.load import load

A = {"name": "a", "start": [0, 0], "anchor": [1, 0], "topics": {"scan": "scan"}}
B = {"name": "b", "start": [0, 2], "anchor": [1, 2], "topics": {"scan": "scan"}}


def test_a_frame_with_no_prefix_counts_only_where_it_is_no_teammates(tmp_path):
    team = load(write(tmp_path, {"robots": [A, B]}))
    own, shared = tf_topics(team, team.robots[0])
    assert (own.name, own.static_name, shared.name) == ("/a/tf", "/a/tf_static", "/tf")
    assert own.base_frames == ("a/base_link", "a/base_footprint", "base_link", "base_footprint")
    assert shared.base_frames == ("a/base_link", "a/base_footprint")


@pytest.mark.parametrize("namespace", ["", "/lab"])
@pytest.mark.parametrize(
    "keys",
    [
        ({}, {}),
        ({"base_frame": "body"}, {"base_frame": "body"}),
        ({"base_frame": "/body1"}, {"base_frame": "body2"}),
        ({"base_frame": "base_link"}, {"namespace": "fleet/b"}),
        ({"topics": {"tf": "/all/tf"}}, {"topics": {"tf": "/all/tf"}}),
    ],
)
def test_each_driver_finds_its_own_simulated_base_and_no_other(tmp_path, namespace, keys):
    document = {"drive": {"pose_source": "tf"}, "robots": [A | keys[0], B | keys[1]]}
    team = replace(load(write(tmp_path, document)), namespace=namespace)
    bases = [simulated_frame(team, robot, "base_link") for robot in team.robots]
    for robot, base in zip(team.robots, bases, strict=True):
        assert [name for name in bases if name in tf_topics(team, robot)[-1].base_frames] == [base]


def test_a_resolved_scenario_says_whether_the_mounting_was_given(tmp_path):
    given = B | {"drive": {"scan_yaw": 0}, "base_frame": "body"}
    team = load(write(tmp_path, {"robots": [A, given]}))
    resolved = tmp_path / "resolved.yaml"
    resolved.write_text(dump(team, tune(team)))
    again = load(resolved)
    assert [again.drive_of(robot).has_mounting for robot in again.robots] == [False, True]
    assert again.robots == team.robots


def test_the_zeros_of_an_earlier_release_still_mean_a_scanner_that_faces_forward(tmp_path):
    zeros = {"scan_x": 0.0, "scan_y": 0.0, "scan_yaw": 0.0, "scan_inverted": False}
    assert load(write(tmp_path, {"drive": zeros, "robots": [A]})).drive.has_mounting


@pytest.mark.skipif(has_tf2(), reason="tf2_ros is installed")
@pytest.mark.parametrize("words", [("run", "--backend", "real"), ("drive", "--robot", "a")])
def test_asking_for_tf_without_tf2_is_a_clear_error(team, words):
    path = write(team.folder, {"drive": {"pose_source": "tf"}, "robots": [A]})
    error = team.dagt(words[0], path, *words[1:], status=2).err
    assert "drive.pose_source: a has `tf`, which needs the ROS package tf2_ros" in error
