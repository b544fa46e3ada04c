"""The messages between drivers."""

import math
import random

import pytest
from trial import Conditions, Trial, random_layout

from dagt_ros.core.messages import Malformed
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic import beacons
from dagt_ros.driving.traffic.last_known import Region
from dagt_ros.driving.traffic.reports import DriverReport, DriverState, PoseFault, YieldRequest

DRIVE = Drive()
REPORT = DriverReport(DriverState.DRIVING, Pose(1 + 2j, 3.0), 4 + 5j, 6 + 7j, 8 + 9j)
BEACON = beacons.Beacon(
    beacons.robot_id("a"),
    7,
    REPORT._replace(
        located=True,
        uncertainty=0.25,
        lease=0.5,
        fault=PoseFault.FROZEN,
        request=YieldRequest(3, 1, (20 + 21j, 22 + 23j)),
    ),
    team=11,
    stamp=12.5,
    token=13,
    acknowledgements=(beacons.Acknowledgement(14, 15.5, 0.125, beacons.LeaseStatus.EXPIRED),),
    lost=frozenset({0}),
    regions=(Region(0, 16, 17.5, Pose(18 + 19j, 1.5), 0.75, True, False),),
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
