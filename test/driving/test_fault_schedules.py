"""The real drivers under random schedules of faults, and with each guard taken out."""

import pytest
from driving_faults import Schedule
from markers import long_after
from trial import Conditions, Trial, trips

from dagt_ros.driving.control import limits
from dagt_ros.driving.localization import estimator, localizer
from dagt_ros.driving.localization.checks.jumped import JumpCheck
from dagt_ros.driving.localization.estimate import PoseEstimate
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.traffic import last_known, leases, membership, teammates
from dagt_ros.driving.traffic.reports import PoseFault


@pytest.mark.parametrize("first", long_after(2, range(0, 100, 10)))
def test_nobody_touches_or_falsely_arrives_and_all_arrive_once_the_faults_are_mended(first):
    for seed in range(first, first + 10):
        outcome = Schedule(seed).run()
        assert outcome.safe, (seed, outcome)
        assert outcome.arrived, (seed, outcome)


def passes(*_):
    return PoseFault.NONE


def granted(self, stamp, travelled):
    return 9.0


# What is replaced, by what, the kinds of fault that it is there for, and a seed to search from.
GUARDS = {
    "residual": (estimator, "find_deviation", lambda *_, **__: None, ["frozen"], 34),
    "jump": (JumpCheck, "detects", lambda *_: False, ["jump", "reset"], 0),
    "doubt in a pose": (PoseEstimate, "uncertainty", 0.0, ["frozen", "turned_body"], 0),
    "first pose": (localizer, "check_history", passes, ["yaw", "restart"], 1),
    "age of beacons": (teammates, "_USUAL_AGE", 1e9, ["late"], 53),
    "leases": (leases.Leases, "speed_limit", granted, ["pair"], 6),
    "quorum": (membership, "is_quorum", lambda *_: True, ["split"], 25),
    "last known regions": (
        last_known.LastKnownRegions,
        "add",
        lambda *_: None,
        ["die", "restart"],
        3,
    ),
}


@pytest.mark.parametrize(("owner", "name", "broken", "kinds", "first"), GUARDS.values(), ids=GUARDS)
def test_a_schedule_fails_with_a_guard_taken_out(monkeypatch, owner, name, broken, kinds, first):
    seeds = range(first, first + 150)
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, broken)
        failing = next((s for s in seeds if not Schedule(s, kinds).endure().safe), None)
    assert failing is not None
    assert Schedule(failing, kinds).endure().safe


def nearer_when_leaving_a_dead_robots_side():
    """A robot dies as it passes a parked one and rolls on; the other then sets off that way."""
    trial = Trial(trips((2 + 0.5j, 2 + 0.5j), (0, 6)), Drive(model="holonomic"), Conditions())
    trial.wait(4.6).kill(1)
    before = abs(trial.wait(2).bases[0].pose.position - trial.bases[1].pose.position)
    trial.closest, trial.targets[0] = before, 4 + 0j
    return before - trial.wait(12).closest


def test_a_robot_beside_a_dead_one_closes_in_on_it_with_the_retreat_limits_taken_out(monkeypatch):
    assert nearer_when_leaving_a_dead_robots_side() < 1e-9
    monkeypatch.setattr(limits, "retreat_limits", lambda *_: [])
    assert nearer_when_leaving_a_dead_robots_side() > 0.02


@pytest.mark.parametrize("first", long_after(1, range(0, 12, 4)))
def test_the_same_holds_in_rooms_where_nobody_touches_a_wall_either(first):
    for seed in range(first, first + 4):
        outcome = Schedule(seed, in_room=True).run()
        assert outcome.safe, (seed, outcome)
        assert outcome.arrived, (seed, outcome)
