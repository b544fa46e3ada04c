"""What a driver makes of Nav2's goal statuses, with no ROS."""

import pytest

from dagt_ros.driving.explain import explain
from dagt_ros.driving.localization.sources.localized import FIXES
from dagt_ros.driving.localization.sources.odometry import WHEELS
from dagt_ros.driving.localization.sources.source import Reading
from dagt_ros.driving.nav2 import GoalStatus, Nav2Driver
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.driving.robot.fleet import Fleet, Member
from dagt_ros.driving.robot.kinematics import Pose
from dagt_ros.driving.traffic.reports import DriverState

DRIVE = Drive(controller="nav2", pose_source="localized", arrival_tolerance=0.25)


class Robot:
    """A robot that stands still, with a fix at the origin."""

    def __init__(self, fix_stamp=0.0):
        self.driver = Nav2Driver("a", Fleet([Member("a", Pose(0j), DRIVE)]), 1, 0.0)
        self.driver.take_pose(FIXES, Reading(Pose(0j), stamp=fix_stamp), 0.0)
        self.time, self.statuses = 0.0, {}

    def run(self, target, answer, seconds=30):
        """The states on the way. Each goal gets the status `answer`, or with None is rejected."""
        states = set()
        for _ in range(10 * seconds):
            self.time += 0.1
            self.driver.take_pose(WHEELS, Reading(Pose(0j), stamp=self.time), self.time)
            self.driver.note_statuses(dict(self.statuses))
            if self.driver.step(target, self.time).goal and answer:
                self.statuses[str(self.time).encode()] = answer
            states.add(self.driver.report.state)
        return states

    @property
    def state(self):
        return self.driver.report.state


def test_rejected_goals_are_no_failures():
    robot = Robot()
    assert DriverState.BLOCKED not in robot.run(5, None, 120)
    assert robot.state is DriverState.NO_BASE
    assert "not active" in explain(robot.driver.report, "/dagt/resume", has_nav2=True)
    robot.run(5, GoalStatus.ACTIVE, 4)
    assert (robot.state, len(robot.statuses)) == (DriverState.DRIVING, 1)


@pytest.mark.parametrize("before", [GoalStatus.ACTIVE, GoalStatus.FAILED])
def test_a_restarted_nav2_gets_the_goal_again(before):
    robot = Robot()
    robot.run(5, before)
    robot.statuses.clear()
    robot.driver.forget_goals()
    assert robot.run(5, GoalStatus.ACTIVE) == {DriverState.DRIVING}
    assert len(robot.statuses) == 1


@pytest.mark.parametrize(
    ("fix_stamp", "target", "state"),
    [
        (-60, 0.6, DriverState.ARRIVED),
        (-60, 0.7, DriverState.BLOCKED),
        (0, 0.6, DriverState.BLOCKED),
    ],
)
def test_only_a_pose_that_is_sure_contradicts_an_arrival(fix_stamp, target, state):
    robot = Robot(fix_stamp)
    robot.run(target, GoalStatus.SUCCEEDED)
    assert robot.state is state
    assert robot.driver.report.pose.position == (target if state is DriverState.ARRIVED else 0)
