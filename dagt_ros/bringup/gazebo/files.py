"""The two files that put a scenario in Gazebo: its world, and the bridge's configuration."""

from __future__ import annotations

from pathlib import Path

import yaml

from dagt_ros.bringup.gazebo.world import gazebo_topics, world_sdf
from dagt_ros.core.errors import InputError
from dagt_ros.driving.localization.sources import pose_inputs
from dagt_ros.driving.localization.sources.tf import TRANSFORMS
from dagt_ros.scenario.bases import base_topic, has_scanner, require_ground_robots
from dagt_ros.scenario.model import Scenario
from dagt_ros.scenario.names import clock_topic, robot_topic

FORTRESS = 6


def write_files(
    scenario: Scenario, folder: Path, release: int = FORTRESS, own_world: Path | None = None
) -> tuple[Path, Path]:
    """Write the world for this major version of Gazebo, and the bridge's configuration."""
    require_ground_robots(scenario)
    _require_simulable(scenario)
    text = world_sdf(scenario, release, own_world)
    world, bridge = Path(folder, "world.sdf"), Path(folder, "bridge.yaml")
    try:
        world.parent.mkdir(parents=True, exist_ok=True)
        world.write_text(text, encoding="utf-8")
        bridge.write_text(yaml.safe_dump(bridges(scenario), sort_keys=False), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write the Gazebo files to {folder}: {error.strerror}") from error
    return world, bridge


def bridges(scenario: Scenario) -> list[dict[str, str]]:
    """The entries of `ros_gz_bridge`'s `config_file`. It takes `gz.msgs` names on Fortress too."""
    entries = [_entry(clock_topic(scenario), "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    for robot in scenario.robots:
        drive = scenario.drive_of(robot)
        twist = "geometry_msgs/msg/TwistStamped" if drive.stamped else "geometry_msgs/msg/Twist"
        inside, commands = gazebo_topics(robot), base_topic(scenario, robot, "cmd_vel")
        entries.append(_entry(commands, inside.cmd_vel, twist, "Twist", "ROS_TO_GZ"))
        poses = [robot_topic(scenario, robot, "ground_truth")]
        for source in pose_inputs(drive):
            topic = base_topic(scenario, robot, source.key)
            if not source.shared:
                entries.append(_entry(topic, inside.odom, "nav_msgs/msg/Odometry", "Odometry"))
            elif source != TRANSFORMS and topic not in poses:  # The watchdog's node sends TF.
                poses.append(topic)
        entries += [_entry(t, inside.pose, "geometry_msgs/msg/PoseStamped", "Pose") for t in poses]
    return entries


def _require_simulable(scenario: Scenario) -> None:
    if any(solid.velocity for solid in scenario.room.solids):
        raise InputError("obstacles: one with a velocity moves only with backend kinematic")
    for robot in scenario.robots:
        drive = scenario.drive_of(robot)
        if drive.model == "holonomic" and not all(source.shared for source in pose_inputs(drive)):
            raise InputError(
                f"drive.pose_source: {robot.name} is holonomic, and such a robot has no wheels in "
                "Gazebo, and so no odometry. Set pose_source: pose, or model: unicycle."
            )
        if has_scanner(scenario, robot):
            raise InputError(
                f"topics.scan: {robot.name} has no scanner in the generated world. Use backend "
                "kinematic; or start a world with scanners yourself, and drive its robots with "
                "backend:=real use_sim_time:=true."
            )


def _entry(
    ros_topic: str, gz_topic: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS"
) -> dict[str, str]:
    return {
        "ros_topic_name": ros_topic,
        "gz_topic_name": gz_topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }
