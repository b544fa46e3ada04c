"""The programs of a run, as plain records that need no `launch`."""

from __future__ import annotations

import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

PACKAGE = "dagt_ros"

Values = dict[str, str | bool | float]


@dataclass(frozen=True)
class Process:
    """One executable of a ROS package, with its parameters. It may run several robots' nodes."""

    executable: str
    parameters: Mapping[str, str | bool | float]
    robots: Sequence[str] = ()
    remappings: Sequence[tuple[str, str]] = ()
    package: str = PACKAGE
    environment: Mapping[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """A name for messages."""
        return "_".join([self.executable, *self.robots[:1]])


@dataclass(frozen=True)
class Include:
    """Another package's launch file, which starts one program.

    If that program ends and is `required`, the run ends too.
    """

    label: str
    file: Path
    arguments: Mapping[str, str]
    environment: Mapping[str, str]
    required: bool = True


Program = Process | Include


def signal_on_parent_exit(signal: str) -> list[str]:
    """A command prefix that makes the kernel send this signal to a program when its parent ends.

    Our own nodes need none: see `signals.launcher_is_gone`.
    """
    return _if_it_works("setpriv", "--pdeathsig", signal)


def block_sigint() -> list[str]:
    """A prefix that starts a node with SIGINT blocked; see `signals.exit_on_signal`."""
    return _if_it_works("env", "--block-signal=INT")


def _if_it_works(*prefix: str) -> list[str]:
    try:
        subprocess.run([*prefix, "true"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return []
    return list(prefix)
