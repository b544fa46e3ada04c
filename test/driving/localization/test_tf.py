"""The part of reading TF that needs no tf2."""

import math

from dagt_ros.driving.localization.sources.tf import CorrectionClock, Link, Links
from dagt_ros.driving.perception.scan import level_mounting
from dagt_ros.driving.robot.kinematics import Pose


def two_robots():
    links = Links()
    for name in "ab":
        links.add(Link("map", f"{name}/odom", 10.0))
        links.add(Link(f"{name}/odom", f"{name}/base_footprint", 9.0))
        links.add(Link(f"{name}/base_footprint", f"{name}/base_link", None))
        links.add(Link(f"{name}/base_footprint", f"{name}/laser", None))
    return links


def test_the_first_moving_link_above_the_base_is_its_odometry():
    assert two_robots().motion_link("a/base_link").parent == "a/odom"
    assert two_robots().motion_link("map") is None


def test_a_teammates_scanner_is_not_on_this_robot():
    assert two_robots().is_on_robot("a/laser", "a/base_link")
    assert not two_robots().is_on_robot("b/laser", "a/base_link")


def test_a_loop_ends_and_only_a_large_step_back_is_a_reset():
    links = Links()
    links.add(Link("y", "x", None))
    links.add(Link("x", "y", 50.0))
    assert len(links.above("x")) == 2
    assert [links.add(Link("x", "y", stamp)) for stamp in (51.0, 50.5, 3.0)] == [False, False, True]


def test_a_localiser_is_alive_only_while_its_stamps_change():
    clock = CorrectionClock(pose_timeout=0.5)
    stamps = [(7, 0.0), (7, 0.1), (8, 0.2), (8, 1.6), (8, 1.8), (8, 60.0), (9, 61.0)]
    alive = [clock.update(*each) for each in stamps]
    assert alive == [False, False, True, True, False, False, True]
    assert CorrectionClock(0.5).update(0, 100.0)  # a static transform


def test_a_localiser_that_corrects_all_the_time_is_followed_twice_a_second():
    clock, followed = CorrectionClock(pose_timeout=0.5), set()
    for tick in range(32):
        clock.update(100 + tick, tick / 16)
        followed.add(clock.stamp)
    assert followed == {100, 108, 116, 124}


def test_a_scanner_must_be_level_or_upside_down():
    found = [level_mounting(Pose(0j), tilt) for tilt in (0.1, 0.5, math.pi / 2, 3.1)]
    assert [each and each.sense for each in found] == [1, None, None, -1]
