"""Routes round scanned points, and planning that is spread over several command periods."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from maps import floor_point, slam_room
from rooms import rectangle, wall_with_doors
from trial import Conditions, Trial, assert_arrived_safely, trips

from dagt_ros.driving.planning.navigator import Navigator
from dagt_ros.driving.planning.passing_places import Lane, find_passing_place
from dagt_ros.driving.planning.planner import Planner
from dagt_ros.driving.planning.replanner import Replanner
from dagt_ros.driving.planning.roadmap import roadmap_of
from dagt_ros.driving.planning.routes import Circle, length
from dagt_ros.driving.planning.static_obstacles import NOTHING_SCANNED, StaticObstacles
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.fleet import Fleet, Member
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.reports import DriverState
from dagt_ros.world.room import Room, Solid

MEMBER = Member("a", Pose(0j), Drive())
WALL_DISTANCE = MEMBER.drive.standoff
CORRIDOR = Room(rectangle(-1 - 1j, 7 + 1j))


def row(*corners):
    """Points 5 cm apart along these lines."""
    lines = [np.linspace(a, b, 1 + round(abs(b - a) / 0.05)) for a, b in pairwise(corners)]
    return np.concatenate(lines).astype(complex)


def static(points, room=None):
    return StaticObstacles(roadmap_of(room or Room(), WALL_DISTANCE), points)


def least_distance(start, route, points):
    path = np.concatenate([np.linspace(a, b, 300) for a, b in pairwise([start, *route])])
    return np.abs(path[:, None] - points).min()


def settled_route(navigator, now, scanned):
    """The route from the origin to 6, when planning has had most of a second."""
    for step in range(18):
        plan = navigator.plan(0j, 6 + 0j, [], now + 0.05 * step, scanned)
    return plan.route


@pytest.mark.parametrize("noise", [0, 0.015])
def test_a_route_round_a_bench_is_nearly_the_tangents_and_the_arc(noise):
    draw, bench = np.random.default_rng(0), row(3 - 1j, 3 + 2j)
    bench += draw.normal(0, noise, len(bench))
    route = Planner(static(bench), 0.025).plan(0j, 6 + 0j, [])
    turn = math.atan2(1, 3) + math.asin(WALL_DISTANCE / abs(3 - 1j))
    shortest = 2 * (math.sqrt(10 - WALL_DISTANCE**2) + WALL_DISTANCE * turn)
    assert route[-1] == 6
    assert least_distance(0j, route, bench) >= WALL_DISTANCE
    assert length(0j, route) == pytest.approx(shortest, rel=0.01)


@pytest.mark.parametrize("gap", [0.25, 0.22, 0.18])
def test_a_robot_that_is_too_near_finds_its_way_and_goes_no_nearer(gap):
    bench = row(gap - 2j, gap + 1j)
    route = Planner(static(bench), 0.025).plan(0j, 6 + 0j, [])
    assert route[-1] == 6
    assert least_distance(0j, route, bench) >= gap - 0.002
    assert static(bench).in_sight(0j, route[0])


@pytest.mark.parametrize(("gap", "passes"), [(0.48, False), (0.58, True)])
def test_a_route_takes_a_gap_beside_a_wall_or_ends_as_near_as_it_can(gap, passes):
    barrier = row(3 - 1j, 3 + (1 - gap) * 1j)
    route = Planner(static(barrier, CORRIDOR), 0.025).plan(0j, 6 - 0.5j, [])
    assert route[-1] == pytest.approx(6 - 0.5j if passes else 2.75 - 0.5j, abs=0.1)
    assert least_distance(0j, route, barrier) >= WALL_DISTANCE


def test_routes_on_a_map_keep_clear_of_scanned_points_and_parked_robots():
    room, draw = slam_room(5), random.Random(0)
    spots = [floor_point(room, WALL_DISTANCE, draw) for _ in range(40)]
    points = np.concatenate([row(spot, spot + 1.5 * 1j**k) for k, spot in enumerate(spots[:6])])
    parked = [Circle(spot, 0.45) for spot in spots[6:10]]
    obstacles, reached = static(points, room), 0
    free = [s for s in spots[10:] if np.abs(np.append(points, spots[6:10]) - s).min() > 0.5]
    for start, goal in pairwise(free):
        route = Planner(obstacles, 0.025).plan(start, goal, parked)
        assert least_distance(start, route, points) >= WALL_DISTANCE
        assert least_distance(start, route, np.array(spots[6:10])) >= 0.45 - 1e-6
        reached += route[-1] == goal
    assert reached > len(free) / 2


def test_the_route_changes_when_points_come_and_when_they_go():
    room = Room(rectangle(-1 - 3j, 7 + 3j), (Solid(rectangle(2 - 0.5j, 4 + 1.5j)),))
    navigator = Navigator(0, Fleet([MEMBER], room))
    below, above = row(3 - 3j, 3 - 0.5j), row(3 + 1.5j, 3 + 3j)
    assert settled_route(navigator, 0, NOTHING_SCANNED).waypoints[0].imag < 0
    assert settled_route(navigator, 2, below).waypoints[0].imag > 0
    assert not settled_route(navigator, 4, np.append(below, above)).reaches
    route = settled_route(navigator, 6, above)
    assert route.reaches
    assert route.waypoints[0].imag < 0


def test_a_passing_place_keeps_clear_of_scanned_points():
    lanes, shelf = [Lane([-2, 2], 0.5)], row(-3 + 0.6j, 3 + 0.6j)
    assert find_passing_place(MEMBER, static(NOTHING_SCANNED), 0.2j, lanes, []).imag > 0.5
    assert find_passing_place(MEMBER, static(shelf), 0.2j, lanes, []).imag < -0.5


def test_a_small_budget_gives_the_same_route_later():
    obstacles = static(row(3 - 1j, 3 + 2j))
    at_once = Replanner(MEMBER, math.inf).route(0j, 6 + 0j, [], obstacles, 0)
    slow = Replanner(MEMBER, 300)
    routes = [slow.route(0j, 6 + 0j, [], obstacles, 0.05 * step) for step in range(60)]
    assert not at_once.provisional
    assert [(route.provisional, route.waypoints) for route in routes[:3]] == [(True, [6])] * 3
    assert routes[-1] == at_once


@pytest.fixture
def trial_with(monkeypatch):
    """A trial whose navigators are all given the outline of one unlisted box."""

    def trial(room, box, *pairs):
        outline, plan = row(*box, box[0]), Navigator.plan
        monkeypatch.setattr(Navigator, "plan", lambda *given, **_: plan(*given[:5], outline))
        room = Room(room.arena, (*room.solids, Solid(box, unlisted=True)))
        return Trial(trips(*pairs)._replace(room=room), Drive(), Conditions(scans=True))

    return trial


def test_robots_drive_round_a_box_by_the_other_door(trial_with):
    room = Room(rectangle(0j, 8 + 4j), tuple(wall_with_doors(4, 4, [(1, 0.9), (3, 0.9)])))
    box = rectangle(3.7 + 0.7j, 4.3 + 1.3j)
    assert_arrived_safely(trial_with(room, box, (2 + 1j, 6 + 1j), (6.5 + 0.4j, 1 + 1j)).run(60))


def test_robots_whose_way_is_shut_wait_near_the_obstacle_and_stay_blocked(trial_with):
    box = rectangle(3 - 0.9j, 3.4 + 0.9j)
    trial = trial_with(CORRIDOR, box, (0, 6), (1 + 0.5j, 5)).wait(14)
    assert trial.states == [DriverState.BLOCKED] * 2
    places = [base.pose.position for base in trial.bases]
    assert max(place.real for place in places) == pytest.approx(2.7, abs=0.05)
    trial.run(8, lambda: trial.states != [DriverState.BLOCKED] * 2)
    assert [base.pose.position for base in trial.bases] == places
    assert trial.states == [DriverState.BLOCKED] * 2
