"""The start and the end of a process that runs nodes. It can be imported with no ROS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from dagt_ros.cli.errors import NO_ROS
from dagt_ros.core.errors import InputError
from dagt_ros.signals import adopt_launcher, exit_on_signal, leave


def run_nodes(kind: str, flags: Mapping[str, Any], arguments: Sequence[str]) -> NoReturn:
    """Run the nodes and exit. If ROS is missing, raise an error that says how to get it."""
    exit_on_signal(0)
    adopt_launcher()
    try:
        from dagt_ros.cli.node import start  # slow, and needs ROS

        leave(start(kind, flags, arguments))
    except ImportError as error:
        raise InputError(NO_ROS.format(cause=f"an import failed ({error})")) from error
