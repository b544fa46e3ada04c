"""The parts of a driver, one at a time."""

import cmath
import math
import random
from itertools import combinations, pairwise

import numpy as np
import pytest
from trial import Conditions, Trial, random_layout, trips

from dagt_ros.core.errors import InputError
from dagt_ros.core.messages import Malformed
from dagt_ros.driving.control.avoidance import Limit, nearest_allowed
from dagt_ros.driving.localization.sources.odometry import WHEELS
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.planning.roadmap import Roadmap
from dagt_ros.driving.planning.routes import Circle, Planner
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.fleet import Fleet, Member, require_drivable
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.driving.robot.motion_model import MotionModel
from dagt_ros.driving.traffic import beacons
from dagt_ros.driving.traffic.last_known import Sighting
from dagt_ros.driving.traffic.leases import Claims
from dagt_ros.driving.traffic.membership import is_quorum
from dagt_ros.driving.traffic.reports import DriverReport, DriverState, PoseFault, Request
from dagt_ros.driving.traffic.stop_latch import REMEMBERED, StopLatch
from dagt_ros.simulation.base import Base
from dagt_ros.world.geometry import dot
from dagt_ros.world.room import Room

DRIVE = Drive()
APART = {"a": (0, 0), "b": (1, 0)}


@pytest.mark.parametrize(
    ("starts", "drive", "words"),
    [
        ({"a": (0, 0), "b": (0.39, 0)}, DRIVE, "a and b are 0.39 m apart"),
        (APART, Drive(rate=1), "drive.rate"),
        (APART, Drive(pose_timeout=0.05), "drive.pose_timeout"),
        (APART, Drive(command_timeout=0.05), "drive.command_timeout"),
        (APART, Drive(target_timeout=0.2), "drive.target_timeout"),
    ],
)
def test_what_cannot_be_driven_is_refused(starts, drive, words):
    fleet = Fleet([Member(name, Pose(complex(*at)), drive) for name, at in starts.items()])
    with pytest.raises(InputError, match=words):
        require_drivable(fleet)


def test_a_held_command_drives_an_exact_arc():
    pose = Pose(1 + 1j, math.pi / 2).advance(Command(2, 1.0), math.pi / 2)
    assert pose == pytest.approx((-1 + 3j, math.pi))


def test_odometry_is_measured_from_the_start_pose():
    assert Pose(2 + 9j, math.pi / 2).compose(Pose(1 + 2j, 0.5)) == pytest.approx(
        (10j, math.pi / 2 + 0.5)
    )


def test_dead_reckoning_ramps_brakes_and_times_out_as_a_base_does():
    reckoning = MotionModel(DRIVE)
    reckoning.advance(0.0)
    reckoning.command(Command(0.5))
    reckoning.advance(0.5)
    assert reckoning.earlier(0.3).position == pytest.approx(0.2**2 / 2, abs=0.01)
    reckoning.advance(1e6)  # Half a second up to speed, and then half a second down.
    assert reckoning.travelled == pytest.approx(0.25, abs=0.03)


def test_a_base_keeps_to_its_limits_and_stops_when_commands_cease():
    base, speeds = Base(DRIVE, Pose(0j)), []
    base.command(Command(9 + 9j))
    for _ in range(9):
        base.step(0.125)
        speeds.append(base.motion.velocity)
    assert speeds == pytest.approx([0.125, 0.25, 0.375, 0.5, 0.375, 0.25, 0.125, 0, 0])
    base.command(Command(complex(math.nan), 1.0))
    base.step(0.1)
    assert base.motion == STILL


def test_the_allowed_velocity_is_as_near_as_any_on_a_fine_grid():
    draw, axis = random.Random(0), np.linspace(-1, 1, 101)
    grid = (axis[:, None] + 1j * axis).ravel()
    for _ in range(200):
        limits = [Limit(cmath.rect(1, draw.uniform(0, 7)), draw.uniform(0, 0.8)) for _ in range(5)]
        wanted = cmath.rect(draw.random(), draw.uniform(0, 7))
        found = nearest_allowed(wanted, limits, 1.0)
        assert all(dot(found, normal) <= speed + 1e-9 for normal, speed in limits)
        allowed = np.all([abs(grid) <= 1, *(dot(grid, n) <= s for n, s in limits)], axis=0)
        assert abs(found - wanted) <= abs(grid[allowed] - wanted).min() + 1e-9


def test_a_route_takes_the_short_way_and_keeps_out_of_the_circles():
    circles = [Circle(0.2j, 0.5), Circle(1j, 0.5), Circle(1.5 - 0.3j, 0.3)]
    route = [-2, *Planner(Roadmap(Room(), 0.25), 0.02).plan(-2 + 0j, 3 + 0j, circles)]
    path = np.concatenate([np.linspace(a, b, 200) for a, b in pairwise(route)])
    assert route[-1] == 3
    assert all(abs(path - center).min() >= radius - 1e-6 for center, radius in circles)
    assert abs(np.diff(path)).sum() < 5.25


def under_way():
    trial = Trial(trips((0, 9)), DRIVE, Conditions(0, 0)).wait(2)
    assert trial.bases[0].motion == pytest.approx((DRIVE.max_speed, 0))
    return trial.drivers[0], trial.now(0), trial.robots[0].odometry


@pytest.mark.parametrize(
    "pose", [None, Pose(complex(math.nan, 0)), Pose(0j, math.inf), Pose(1e300 + 0j)]
)
def test_an_invalid_pose_stops_at_once_and_a_good_one_sets_off_gently(pose):
    driver, now, good = under_way()
    before = driver.report.pose
    driver.localisation.take(WHEELS, pose and Reading(pose), now)
    assert (driver.step(9 + 0j, now), driver.report.state) == (STILL, DriverState.NO_POSE)
    assert driver.report.pose == before
    driver.localisation.take(WHEELS, Reading(good), now + 0.05)
    assert driver.step(9 + 0j, now + 0.05).velocity == pytest.approx(0.05)


def test_a_pose_lasts_for_its_timeout():
    driver, now, pose = under_way()
    driver.localisation.take(WHEELS, Reading(pose), now)
    assert driver.step(9 + 0j, now + 0.49) != STILL
    assert (driver.step(9 + 0j, now + 0.51), driver.report.state) == (STILL, DriverState.NO_POSE)


def test_a_new_driver_does_not_set_off_while_a_teammate_says_stop():
    trial = Trial(trips((0, 9), (5j, 5j)), DRIVE, Conditions())
    step = trial.drivers[1].step
    trial.drivers[1].step = lambda target, now: step(target, now, DriverState.STOPPED)
    assert trial.wait(5).bases[0].pose.position == 0
    trial.drivers[1].step = step
    assert trial.wait(2).bases[0].pose.position != 0


def test_a_robot_keeps_to_the_least_of_the_promises_since_the_one_that_was_granted():
    claims = Claims(DRIVE)
    for stamp, travelled, claim in ((1, 0, 0.6), (2, 0.2, 0.6), (3, 0.3, 0), (4, 0.3, 0.6)):
        claims.promise(stamp, travelled, claim)
    assert [claims.top_speed(granted, 0.3) for granted in (None, 1, 2, 3)] == [0] * 4
    speed = claims.top_speed(4, 0.3)
    assert speed * DRIVE.command_timeout + DRIVE.braking_distance(speed) == pytest.approx(0.6)


@pytest.mark.parametrize("size", range(1, 7))
def test_any_two_quorums_share_a_member(size):
    team = range(size)
    sides = [set(side) for count in range(size + 1) for side in combinations(team, count)]
    quorums = [side for side in sides if is_quorum(side, team)]
    assert len(quorums) == len(sides) / 2
    assert all(one & other for one, other in combinations(quorums, 2))


def test_a_resume_cancels_only_the_stops_that_it_has_seen():
    here, there = StopLatch(), StopLatch()
    here.merge([1], ())
    there.merge([1, 2], ())
    here.resume()
    assert not here.stopped
    here.merge(there.stops, there.resumed)
    there.merge(here.stops, here.resumed)
    assert here.stops == there.stops == {2}
    here.merge((), range(2, 5000))
    assert (here.stopped, len(here.resumed)) == (False, REMEMBERED)


REPORT = DriverReport(DriverState.DRIVING, Pose(1 + 2j, 3.0), 4 + 5j, 6 + 7j, 8 + 9j)
BEACON = beacons.Beacon(
    beacons.robot_id("a"),
    7,
    REPORT._replace(
        located=True,
        slack=0.25,
        claim=0.5,
        fault=PoseFault.FROZEN,
        request=Request(3, 1, (20 + 21j, 22 + 23j)),
    ),
    team=11,
    stamp=12.5,
    ticket=13,
    echoes=(beacons.Echo(14, 15.5, 0.125, beacons.Standing.WRITTEN_OFF),),
    lost=frozenset({0}),
    sightings=(Sighting(0, 16, 17.5, Pose(18 + 19j, 1.5), 0.75, True, False),),
)
FIRST_RELEASE = [1, 0xCA978112CA1B, 7, 1, 1, 1, 3, 1, 2, 4, 5, 6, 7, 8, 9]


def test_the_wire_layouts_are_the_documented_ones():
    data = [*FIRST_RELEASE, 3, 11, 13, 1, 1, 1, 12.5, 0.25, 0.5, 3, 1, 2, 14, 15.5, 0.125, 2, 1]
    data += [20, 21, 22, 23, 0, 16, 17.5, 18, 19, 1.5, 0.75, 1, 0]
    assert (beacons.encode_beacon(BEACON), beacons.decode_beacon(data)) == (data, BEACON)
    assert beacons.decode_beacon(FIRST_RELEASE) == beacons.Beacon(BEACON.robot, 7, REPORT)
    bare = BEACON._replace(report=DriverReport(DriverState.NO_POSE))
    assert beacons.decode_beacon(beacons.encode_beacon(bare)) == bare
    assert beacons.encode_halt({5}, [6, 7]) == [1, 1, 5, 6, 7]
    assert beacons.decode_halt([1, 1, 5, 6, 7]) == ([5], [6, 7])


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e300])
def test_a_beacon_with_any_bad_number_is_dropped(bad):
    good = beacons.encode_beacon(BEACON)
    whole_parts = (len(FIRST_RELEASE), len(good) - 9)
    for index in range(len(good)):
        cut_short = [] if index in whole_parts else good[:index]
        for data in ([*good[:index], bad, *good[index + 1 :]], cut_short):
            with pytest.raises(Malformed):
                beacons.decode_beacon(data)


def test_no_beacon_that_decodes_can_crash_a_driver():
    trial, draw = Trial(random_layout(0, 3, 4, 0.8), DRIVE, Conditions()), random.Random(0)

    def damage(beacon):
        data = beacons.encode_beacon(beacon)
        data[draw.randrange(len(data))] = draw.choice([0, 1, 2, 0.5, 9e7, 2.0**50, -1])
        try:
            return beacons.decode_beacon(data)
        except Malformed:
            return beacon

    for _ in range(20):
        trial.wire = damage
        trial.wait(0.5)
        trial.wire = lambda beacon: beacon
        trial.wait(4)
        assert all(abs(base.pose.position) < 50 for base in trial.bases)


@pytest.mark.parametrize("data", [[], [2, 0], [1], [1, 2, 5], [1, 1, math.nan], [1, -1], [1, 0.5]])
def test_a_malformed_halt_is_dropped(data):
    with pytest.raises(Malformed):
        beacons.decode_halt(data)
