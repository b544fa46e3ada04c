"""Bases that do not move as they are told, with a true pose. In simulated time."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from driving_faults import freeze, shifted
from markers import long_after
from real_hardware import bases_trial, slowdown
from rooms import TIME_LIMIT, rectangle
from trial import Conditions, Trial, assert_arrived_safely, random_layout, trips

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import STILL, Command, Pose
from dagt_ros.driving.traffic.reports import DriverState, PoseFault
from dagt_ros.simulation.imperfections import Imperfections
from dagt_ros.world.room import Room

TRACKED = Drive(pose_source="pose")
SOURCES = pytest.mark.parametrize("source", ["odom", "pose"])
BASES = {
    "turns at half": Imperfections(turn_gain=0.5),
    "turns at twice": Imperfections(turn_gain=2),
    "unequal wheels": Imperfections(wheel_mismatch=0.1),
    "slow": Imperfections(speed_gain=0.6),
    "fast": Imperfections(speed_gain=1.3),
    "turns about a point beside it": Imperfections(1.3, 0.5, wheel_mismatch=0.1),
}


def on(faults, layout, drive=TRACKED):
    return Trial(layout, drive, Conditions(imperfections=[faults]))


def path_length(trial, duration):
    points = [trial.bases[0].pose.position]
    trial.run(duration, lambda: points.append(trial.bases[0].pose.position))
    return sum(abs(end - start) for start, end in pairwise(points))


@SOURCES
@pytest.mark.parametrize("faults", BASES.values(), ids=BASES)
@pytest.mark.long
def test_teams_on_imperfect_bases_arrive_and_no_pose_check_fails(source, faults):
    for seed in range(2):
        trial = on(faults, random_layout(seed, 3, 5, 0.8), Drive(pose_source=source))
        trial.run(60, lambda t=trial: t.arrived or DriverState.BAD_POSE in t.states)
        assert_arrived_safely(trial, seed)


def test_the_learnt_response_is_the_true_one():
    trial = on(Imperfections(0.75, 1.6, wheel_mismatch=-0.05), trips((0, 0)))
    for corner in (-2, -2 + 2j, 1 + 1j):
        trial.targets[0] = corner
        assert_arrived_safely(trial.wait(1).run(30))
    # The wheels are 0.32 m apart, and for each metre of travel they roll 1 / 0.75 m.
    veer = 1.6 * -0.1 / 0.32 / 0.75
    assert trial.drivers[0].response[:3] == pytest.approx((0.75, 1.6, veer), rel=0.1)


@pytest.mark.long
def test_an_imperfect_base_takes_at_most_half_as_long_again_as_an_ideal_one():
    assert max(map(slowdown, range(12))) <= 1.5


def test_a_fast_base_keeps_near_max_speed_and_stops_within_its_lease():
    for ticks in (15, 25, 80):
        trial, speeds = on(BASES["fast"], trips((0, 9), (5j, 5j))), []
        for _ in range(ticks):
            trial.step()
            speeds.append(abs(trial.bases[0].motion.velocity))
        report = trial.drivers[0].report
        trial.kill(0)
        overrun = abs(trial.wait(3).bases[0].pose.position - report.predicted)
        assert 0 < overrun <= report.lease
        assert max(speeds) <= 1.1 * TRACKED.max_speed  # while its gain is being learnt


@SOURCES
@pytest.mark.parametrize("model", ["unicycle", "holonomic"])
@pytest.mark.parametrize("seconds", [1.5, 8])
@pytest.mark.long
def test_a_robot_goes_on_by_itself_after_a_stall(source, model, seconds):
    faults = Imperfections(stall_after=2, stall_time=seconds)
    trial = on(faults, trips((0, 4)), Drive(model=model, pose_source=source))
    assert trial.wait(4.2).drivers[0].report.fault is PoseFault.FROZEN
    assert_arrived_safely(trial.run(30))


@SOURCES
def test_a_robot_goes_on_after_a_reflex_has_backed_it_away(source):
    trial = Trial(trips((0, 4)), Drive(pose_source=source), Conditions()).wait(3)
    robot = trial.robots[0]
    robot.deaf_base = True
    trial.run(2, lambda: robot.base.command(Command(-0.15, 0.6)))
    robot.deaf_base = False
    assert trial.states == [DriverState.BAD_POSE]
    assert_arrived_safely(trial.run(30))


def mirrored(reading):
    return reading._replace(pose=Pose(reading.pose.position.conjugate(), -reading.pose.heading))


@pytest.mark.parametrize("faults", [BASES["slow"], BASES["fast"]], ids=["slow", "fast"])
@pytest.mark.parametrize("after", [0, 1, 5])
@pytest.mark.parametrize("fault", ["frozen", "reversed", "lost"])
@pytest.mark.long
def test_a_truly_bad_pose_stops_an_imperfect_base_within_80_cm_in_all(faults, after, fault):
    trial = on(faults, trips((0, 20))).wait(after)
    robot = trial.robots[0]
    if fault == "frozen":
        freeze(robot)
    else:
        robot.sensor = shifted(turn=math.pi) if fault == "reversed" else lambda reading: None
    assert path_length(trial, 30) < 0.8
    assert trial.states[0] in (DriverState.BAD_POSE, DriverState.NO_POSE)


def test_a_mirrored_frame_passes_no_try():
    trial = Trial(trips((0, 3 + 3j))._replace(starts=[Pose(0j)]), TRACKED, Conditions())
    trial.robots[0].sensor = mirrored
    assert path_length(trial, 30) < 0.8
    assert trial.states == [DriverState.BAD_POSE]


def test_odometry_whose_position_is_frozen_passes_no_try_though_its_gyro_works():
    trial = Trial(trips((0, 9)), Drive(), Conditions()).wait(3)
    place = trial.robots[0].odometry.position
    trial.robots[0].sensor = lambda reading: reading._replace(
        pose=Pose(place, reading.pose.heading)
    )
    assert path_length(trial, 30) < 0.8
    assert trial.states == [DriverState.BAD_POSE]


def test_odometry_that_resets_during_a_stall_waits_for_an_operator():
    trial = on(Imperfections(stall_after=3, stall_time=1.5), trips((0, 4)), Drive())
    assert trial.wait(5).drivers[0].report.fault is PoseFault.FROZEN
    trial.robots[0].odometry = Pose(0j)
    assert trial.wait(20).drivers[0].report.fault is PoseFault.JUMPED


@pytest.mark.parametrize("frozen_at", [1.4, 1.5, 1.6, 1.7, 1.8])
def test_no_try_takes_a_robot_with_a_frozen_pose_nearer_to_a_wall_ahead(frozen_at):
    layout = trips((0, 2.2))._replace(room=Room(rectangle(-1 - 1j, 2.46 + 1j)))
    trial = Trial(layout, TRACKED, Conditions())
    trial.run(10, lambda: trial.bases[0].pose.position.real >= frozen_at)
    freeze(trial.robots[0])
    trial.run(5, lambda: trial.states == [DriverState.BAD_POSE] and trial.bases[0].motion == STILL)
    gap = trial.least_wall_gap
    assert trial.wait(20).least_wall_gap >= min(gap, TRACKED.clearance)


@SOURCES
@pytest.mark.parametrize("joystick", [Command(0.15), Command(-0.45, 1.8)], ids=["slow", "fast"])
def test_a_parked_robot_lets_itself_be_teleoperated_and_then_returns(source, joystick):
    trial = Trial(trips((0, 1)), Drive(pose_source=source), Conditions()).run(20).wait(1)
    robot, parked = trial.robots[0], []
    robot.deaf_base = True
    trial.run(3, lambda: robot.base.command(joystick) or parked.append(robot.driver.is_parked))
    robot.deaf_base = False
    assert all(parked)
    assert trial.errors[0] > 0.2
    assert_arrived_safely(trial.wait(1).run(30))


def test_a_parked_robot_that_creeps_is_brought_back():
    trial = Trial(trips((0, 1)), replace(TRACKED, model="holonomic"), Conditions()).run(20)
    for _ in range(400):
        trial.carry(0, trial.bases[0].pose.compose(Pose(0.0005j)))
        trial.step()
        assert trial.errors[0] < 0.06


@pytest.mark.parametrize("seed", long_after(1, range(8)))
def test_seeded_teams_of_imperfect_bases_arrive(seed):
    assert_arrived_safely(bases_trial(seed).run(TIME_LIMIT))


def test_a_resume_accepts_odometry_that_stalled_while_turning_on_its_start():
    faults = Imperfections(stall_after=0.4, stall_time=20)
    trial = on(faults, trips((0, -3))._replace(starts=[Pose(0j)]), Drive()).wait(22)
    assert trial.states == [DriverState.BAD_POSE]
    assert abs(trial.bases[0].pose.heading) > 0.2
    trial.resume()
    assert_arrived_safely(trial.run(20))
