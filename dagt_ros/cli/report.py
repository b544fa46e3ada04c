"""`dagt report` draws a saved run."""

from __future__ import annotations

from dagt_ros.bringup.choices import Choices
from dagt_ros.cli.output import Flags, say
from dagt_ros.plots.report import draw
from dagt_ros.runlog.read import open_run


def main(flags: Flags) -> int:
    """Run the command, and return its exit status."""
    saved = open_run(flags["folder"])
    say(str(draw(saved, Choices.parse(flags).output or saved.folder, flags["gif"])))
    return 0
