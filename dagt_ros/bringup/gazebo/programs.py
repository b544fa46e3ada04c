"""Starts Gazebo and its bridge through ros_gz, whose launch file differs between releases."""

from __future__ import annotations

import os
import re
import secrets
import shlex
from pathlib import Path

from dagt_ros.bringup.gazebo.files import FORTRESS, write_files
from dagt_ros.bringup.programs import Include, Process, Program, signal_on_parent_exit
from dagt_ros.core.errors import InputError
from dagt_ros.scenario.model import Scenario

PARTITION = "partition.sh"

# Fortress reads the second of each pair, and later releases the first.
_PARTITIONS = ("GZ_PARTITION", "IGN_PARTITION")
_RESOURCE_PATHS = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH")


def gazebo_programs(
    scenario: Scenario, folder: Path, gui: bool, own_world: Path | None = None
) -> list[Program]:
    """Write the world, the bridge's file and the partition into `folder`, and say what to start.

    The server and the window start apart. Together, they would be the children of a script that
    leaves them behind when it is killed.
    """
    file = _share("ros_gz_sim") / "launch" / "gz_sim.launch.py"
    _share("ros_gz_bridge")
    if not file.is_file():
        raise InputError(f"backend: gazebo needs {file}, which is missing; update ros_gz")
    source = file.read_text(encoding="utf-8")
    world, bridge = write_files(scenario, folder, release_of(source), own_world)
    environment = partition(folder) | _resource_paths(own_world)
    server = launch_arguments(source, "-r", "-s", str(world.absolute()))
    programs: list[Program] = [
        Include("Gazebo", file, server, environment),
        Process(
            "parameter_bridge",
            {"config_file": str(bridge), "use_sim_time": False},
            package="ros_gz_bridge",
            environment=environment,
        ),
    ]
    if gui:
        window = launch_arguments(source, "-g")
        programs.append(Include("Gazebo's window", file, window, environment, required=False))
    return programs


def release_of(source: str) -> int:
    """The major version of Gazebo that a `gz_sim.launch.py` with this source starts."""
    found = re.search(r"""['"]gz_version['"],\s*default_value=['"](\d+)['"]""", source)
    # Every ros_gz for Fortress names its version there, so one that does not is newer.
    return int(found[1]) if found else FORTRESS + 1


def launch_arguments(source: str, *words: str) -> dict[str, str]:
    """The arguments that make a `gz_sim.launch.py` with this source run Gazebo with `words`."""
    # A shell would stay between launch and Gazebo, and pass no signal on.
    prefix = ["exec"] if re.search(r"shell\s*=\s*True", source) else []
    # A server can hang as it stops, and once launch has ended nothing else would kill it.
    prefix += signal_on_parent_exit("KILL")
    return {
        "gz_args": shlex.join(words),
        "launch-prefix": " ".join(prefix),
        "launch-prefix-filter": "",
        # `Outcome` decides whether the run ends. Older files take any text as true, even "false".
        "on_exit_shutdown": "" if "if on_exit_shutdown:" in source else "false",
    }


def partition(folder: Path) -> dict[str, str]:
    """The variables that put Gazebo's programs in the user's partition, or else in a new one."""
    chosen = [os.environ[key] for key in _PARTITIONS if os.environ.get(key)]
    name = chosen[0] if chosen else f"dagt-{secrets.token_hex(6)}"
    variables = {key: os.environ.get(key) or name for key in _PARTITIONS}
    lines = [f"export {key}={shlex.quote(value)}\n" for key, value in variables.items()]
    (folder / PARTITION).write_text("".join(lines), encoding="utf-8")
    return variables


def _resource_paths(own_world: Path | None) -> dict[str, str]:
    """The world is run from a copy, so models beside the original need to be on the path."""
    if own_world is None:
        return {}
    folder = str(own_world.absolute().parent)
    return {
        key: os.pathsep.join(filter(None, [os.environ.get(key), folder])) for key in _RESOURCE_PATHS
    }


def _share(package: str) -> Path:
    from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

    try:
        return Path(get_package_share_directory(package))
    except (PackageNotFoundError, OSError):  # the latter if no ROS is sourced
        raise InputError(
            f"backend: gazebo needs the ROS package {package}, which is not installed. Run "
            "`sudo apt install ros-$ROS_DISTRO-ros-gz`, or use backend:=kinematic."
        ) from None
