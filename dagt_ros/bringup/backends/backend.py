"""What a backend adds to a run."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from dagt_ros.bringup.programs import Program

if TYPE_CHECKING:  # it loads NumPy, and `dagt --help` imports this file
    from dagt_ros.scenario.model import Scenario


class ProgramSource(Protocol):
    """Writes what other packages' programs need into the run's folder, and lists the programs."""

    def __call__(
        self, scenario: Scenario, folder: Path, gui: bool, world: Path | None
    ) -> list[Program]: ...


@dataclass(frozen=True)
class Backend:
    """One value of the `backend` argument.

    Attributes:
        drives: Whether each robot gets a driver.
        simulated_time: Whether drivers follow `/clock`. None leaves that to `use_sim_time`.
        remembers_stop: Whether drivers on real time save a team stop for their next start.
        takes_world: Whether `world` may be given.
        takes_nav2: Whether its robots can have Nav2, which needs their `tf`.
        executables: More of this package's executables to start, each once.
        programs: Gives other packages' programs to start. A backend that has them needs `launch`,
            and cannot start from `dagt run`.
    """

    drives: bool = True
    simulated_time: bool | None = None
    remembers_stop: bool = False
    takes_world: bool = False
    takes_nav2: bool = False
    executables: tuple[str, ...] = ()
    programs: ProgramSource | None = None
