"""A scenario as an SDF world: robots made of primitives, marked anchors, and no downloads."""

from __future__ import annotations

import colorsys
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dagt_ros.bringup.gazebo.own_world import names_in, read_world
from dagt_ros.bringup.gazebo.sdf import add, fill, part
from dagt_ros.bringup.gazebo.walls import add_room
from dagt_ros.core.errors import InputError
from dagt_ros.driving.robot.drive import Drive
from dagt_ros.scenario.frames import simulated_frame
from dagt_ros.scenario.model import Robot, Scenario

STEP = 0.005
"""Seconds of physics a step. Every step is also a `/clock` message to every driver."""

FIRST_GZ_RELEASE = 7
"""Garden renamed the plugins. Fortress knows only the old file names, and Jetty only the new."""

_MASS = 2.0
_DARK = (0.1, 0.1, 0.1, 1)


class GazeboTopics(NamedTuple):
    """One robot's topics inside Gazebo."""

    cmd_vel: str
    odom: str
    pose: str


def model_name(robot: Robot) -> str:
    """The robot's name, unless SDF reserves it. No robot's name has a hyphen."""
    return "world-robot" if robot.name == "world" else robot.name


def gazebo_topics(robot: Robot) -> GazeboTopics:
    """The name of `pose` is fixed by the `PosePublisher` system; the others follow it."""
    return GazeboTopics(*(f"/model/{model_name(robot)}/{key}" for key in GazeboTopics._fields))


def world_sdf(scenario: Scenario, release: int, own_world: Path | None = None) -> str:
    """The text for this major version of Gazebo: the team on a floor, or in `own_world`."""
    root, world = read_world(own_world) if own_world else _empty_world(scenario)
    # Gazebo's default systems load only into a world with no plugin at all, and robots have some.
    loaded = " ".join(plugin.get("filename", "") for plugin in world.findall("plugin"))
    for system in ("physics", "user-commands", "scene-broadcaster"):
        if f"-{system}-system" not in loaded:
            _plugin(world, release, system)
    team = Element("team")
    for index, robot in enumerate(scenario.robots):
        colour = (*colorsys.hsv_to_rgb(index / len(scenario.robots), 0.7, 0.9), 1)
        _anchor(team, robot, scenario.drive_of(robot), colour)
        _robot(team, scenario, robot, colour, release)
    if scenario.room:
        tallest = max(scenario.drive_of(robot).radius for robot in scenario.robots)
        add_room(team, scenario.room, 2 * tallest)
    if taken := sorted(names_in(world) & names_in(team)):
        raise InputError(
            f"world: {own_world} already has something named {taken[0]!r}. Rename it or the robot; "
            "or start that world yourself, and drive its robots with backend:=real "
            "use_sim_time:=true."
        )
    world.extend(team)
    ElementTree.indent(root)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def _empty_world(scenario: Scenario) -> tuple[Element, Element]:
    root = Element("sdf", version="1.8")
    # Poses carry the world's name as their frame, so it is the scenario's wherever SDF allows.
    allowed = scenario.frame.isalnum() and scenario.frame != "world"
    world = add(root, "world", name=scenario.frame if allowed else "dagt")
    physics = add(world, "physics", name="real-time", type="ignored")
    fill(physics, max_step_size=STEP, real_time_factor=1)
    sun = add(world, "light", name="the-sun", type="directional")
    fill(sun, cast_shadows=True, diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.4, 0.2, -0.9))
    _floor(world, scenario)
    return root, world


def _floor(world: Element, scenario: Scenario) -> None:
    xs, ys = zip(
        *(p[:2] for robot in scenario.robots for p in (robot.start, robot.anchor)), strict=True
    )
    middle = ((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2)
    side = 2 * max(max(xs) - min(xs), max(ys) - min(ys)) + 100
    model = add(world, "model", name="the-floor")
    fill(model, static=True, pose=(*middle, 0, 0, 0, 0))
    shape = {"plane": {"normal": (0, 0, 1), "size": (side, side)}}
    part(add(model, "link", name="floor"), "floor", shape, (0.8, 0.8, 0.8, 1), friction=1)


def _anchor(world: Element, robot: Robot, drive: Drive, colour: tuple[float, ...]) -> None:
    model = add(world, "model", name=f"anchor-{robot.name}")
    fill(model, static=True, pose=(*robot.anchor[:2], 0.001, 0, 0, 0))
    shape = {"cylinder": {"radius": drive.radius / 2, "length": 0.002}}
    part(add(model, "link", name="mark"), "mark", shape, colour)


def _robot(
    world: Element, scenario: Scenario, robot: Robot, colour: tuple[float, ...], release: int
) -> None:
    """A disc on the axle's centre, with a nose. Every size is in proportion to the radius."""
    drive = scenario.drive_of(robot)
    r, topics, rate = drive.radius, gazebo_topics(robot), max(drive.rate, 25)
    wheel, track, caster = 0.3 * r, 1.3 * r, 0.1 * r
    model = add(world, "model", name=model_name(robot))
    fill(model, pose=(*robot.start[:2], 0, 0, 0, robot.heading))

    body = _link(model, "base_link", (0, 0, wheel), _MASS, _MASS * r**2 / 4, _MASS * r**2 / 2)
    shell = {"cylinder": {"radius": r, "length": 0.4 * r}}
    part(body, "shell", shell, colour, at=(0, 0, 0.15 * r), friction=0.5)
    nose = {"box": {"size": (0.8 * r, 0.15 * r, 0.05 * r)}}
    part(body, "nose", nose, _DARK, at=(0.55 * r, 0, 0.375 * r))
    # A holonomic robot slides on its casters. On wheels, they stand just clear of the floor, so
    # that the wheels bear the weight and do not slip.
    wheeled = drive.model == "unicycle"
    height = caster - wheel + (0.002 * r if wheeled else 0)
    places = {"front": (0.8 * r, 0.0), "back": (-0.8 * r, 0.0)}
    if not wheeled:
        places |= {"left": (0, 0.8 * r), "right": (0, -0.8 * r)}
    for side, place in places.items():
        ball = {"sphere": {"radius": caster}}
        part(body, f"{side}_caster", ball, _DARK, at=(*place, height), friction=0)

    if wheeled:
        _wheel(model, "left", track / 2, wheel)
        _wheel(model, "right", -track / 2, wheel)
        fill(
            _plugin(model, release, "diff-drive"),
            left_joint="left_axle",
            right_joint="right_axle",
            wheel_separation=track,
            wheel_radius=wheel,
            topic=topics.cmd_vel,
            odom_topic=topics.odom,
            odom_publish_frequency=rate,
            frame_id=simulated_frame(scenario, robot, "odom"),
            child_frame_id=simulated_frame(scenario, robot, "base_link"),
            max_linear_acceleration=drive.max_acceleration,
            min_linear_acceleration=-drive.max_acceleration,
            max_angular_acceleration=drive.max_turn_acceleration,
            min_angular_acceleration=-drive.max_turn_acceleration,
        )
    else:
        fill(_plugin(model, release, "velocity-control"), topic=topics.cmd_vel)
    fill(
        _plugin(model, release, "pose-publisher"),
        publish_link_pose=False,
        publish_model_pose=True,
        publish_nested_model_pose=True,  # Up to Harmonic, the model's own pose needs this too.
        update_frequency=rate,
    )


def _wheel(model: Element, side: str, offset: float, radius: float) -> None:
    """A ball touches the floor at one point, so the track is exact and odometry holds in turns."""
    mass = _MASS / 8
    inertia = 0.4 * mass * radius**2
    link = _link(model, f"{side}_wheel", (0, offset, radius), mass, inertia, inertia)
    part(link, "tyre", {"sphere": {"radius": radius}}, _DARK, friction=1)
    axle = add(model, "joint", name=f"{side}_axle", type="revolute")
    fill(axle, parent="base_link", child=f"{side}_wheel", axis={"xyz": (0, 1, 0)})


def _link(
    model: Element, name: str, at: tuple[float, ...], mass: float, tilt: float, spin: float
) -> Element:
    link = add(model, "link", name=name)
    inertia = {"ixx": tilt, "iyy": tilt, "izz": spin}
    fill(link, pose=(*at, 0, 0, 0), inertial={"mass": mass, "inertia": inertia})
    return link


def _plugin(parent: Element, release: int, system: str) -> Element:
    prefix = "gz-sim" if release >= FIRST_GZ_RELEASE else "ignition-gazebo"
    name = f"{prefix.replace('-', '::')}::systems::{system.title().replace('-', '')}"
    return add(parent, "plugin", filename=f"{prefix}-{system}-system", name=name)
