"""Leases, quorums and the team's stop."""

from itertools import combinations

import pytest

from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic.leases import Leases
from dagt_ros.driving.traffic.membership import is_quorum
from dagt_ros.driving.traffic.stop_latch import REMEMBERED, StopLatch

DRIVE = Drive()


def test_a_robot_keeps_to_the_least_of_the_leases_since_the_one_that_was_granted():
    leases = Leases(DRIVE)
    for stamp, travelled, lease in ((1, 0, 0.6), (2, 0.2, 0.6), (3, 0.3, 0), (4, 0.3, 0.6)):
        leases.add(stamp, travelled, lease)
    assert [leases.speed_limit(granted, 0.3) for granted in (None, 1, 2, 3)] == [0] * 4
    speed = leases.speed_limit(4, 0.3)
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
