"""`backend:=gazebo`: a generated world, its bridge, and a watchdog on the commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from dagt_ros.bringup.backends.backend import Backend
from dagt_ros.bringup.programs import Program

if TYPE_CHECKING:  # it loads NumPy, and `dagt --help` imports this file
    from dagt_ros.scenario.model import Scenario


def _programs(scenario: Scenario, folder: Path, gui: bool, world: Path | None) -> list[Program]:
    from dagt_ros.bringup.gazebo.programs import gazebo_programs  # slow to import

    return gazebo_programs(scenario, folder, gui, world)


BACKEND = Backend(
    simulated_time=True, takes_world=True, executables=("watchdog",), programs=_programs
)
