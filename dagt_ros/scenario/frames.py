"""Where a robot's transforms are: the TF topics, and the names that its frames may have."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from typing import NamedTuple

from dagt_ros.core.errors import InputError
from dagt_ros.scenario.model import Robot, Scenario
from dagt_ros.scenario.names import resolve, robot_namespace, robot_topic

SHARED_TOPIC = "/tf"
_USUAL_BASES = ("base_link", "base_footprint")  # REP 105 and REP 120


class TfTopic(NamedTuple):
    """A topic such as `/tf`, and the names that one robot's base may have on it, best first."""

    name: str
    base_frames: tuple[str, ...]

    @property
    def static_name(self) -> str:
        """The topic of the transforms that never change."""
        return f"{self.name}_static"


def tf_topics(scenario: Scenario, robot: Robot) -> list[TfTopic]:
    """The robot's `topics.tf`, or else both the `tf` in its namespace and the shared one."""
    own = robot_topic(scenario, robot, "tf")
    names = (
        [robot_topic(scenario, robot, robot.topics.tf)] if robot.topics.tf else [own, SHARED_TOPIC]
    )
    return [TfTopic(name, _base_frames(scenario, robot, name)) for name in names]


def simulated_frame(scenario: Scenario, robot: Robot, name: str) -> str:
    """A simulated robot's frame, such as `tb1/odom`. The team's namespace comes first."""
    if name == _USUAL_BASES[0] and robot.base_frame:
        if robot.base_frame in tf_topics(scenario, robot)[-1].base_frames:
            return robot.base_frame
        name = robot.base_frame
    return f"{_team_prefix(scenario, robot)}/{name}"


def has_tf2() -> bool:
    """Whether `tf2_ros` is installed. The ROS wheels do not have it."""
    return find_spec("tf2_ros") is not None


def require_tf2(scenario: Scenario, robots: Iterable[Robot]) -> None:
    """Raise `InputError` if one of these robots takes its pose from TF, and tf2 is missing."""
    users = [robot.name for robot in robots if scenario.drive_of(robot).pose_source == "tf"]
    if users and not has_tf2():
        raise InputError(
            f"{scenario.source}: drive.pose_source: {users[0]} has `tf`, which needs the ROS "
            "package tf2_ros, and that is not installed. The ROS wheels do not have it. Source a "
            "ROS 2 install with ros-$ROS_DISTRO-tf2-ros-py, or use pose_source: localized or pose."
        )


def _team_prefix(scenario: Scenario, robot: Robot) -> str:
    return resolve(scenario.namespace, robot.name).lstrip("/")


def _plain_names(robot: Robot) -> tuple[str, ...]:
    return (robot.base_frame,) if robot.base_frame else _USUAL_BASES


def _base_frames(scenario: Scenario, robot: Robot, topic: str) -> tuple[str, ...]:
    """A name with no prefix counts only if it cannot be a teammate's on the same topic."""
    taken = {
        name
        for other in scenario.robots
        if other is not robot
        and robot_topic(scenario, other, other.topics.tf or SHARED_TOPIC) == topic
        for name in _plain_names(other)
    }
    prefixes = robot_namespace(scenario, robot).lstrip("/"), _team_prefix(scenario, robot)
    prefixed = [f"{prefix}/{name}" for name in _plain_names(robot) for prefix in prefixes]
    plain = [name for name in _plain_names(robot) if name not in taken]
    return tuple(dict.fromkeys(prefixed + plain))
