"""`dagt compare` runs every method on one scenario."""

from __future__ import annotations

from dagt_ros.bringup.choices import Choices
from dagt_ros.bringup.prepare import read, tune, with_method
from dagt_ros.cli.output import Flags, exit_status, say
from dagt_ros.core.methods import METHODS
from dagt_ros.plots.compare import compare, standings
from dagt_ros.runlog.write import new_run_folder, to_json


def main(flags: Flags) -> int:
    """Run the command, and return its exit status."""
    choices = Choices.parse(flags)
    scenario = read(choices)
    entrants = {method: tune(with_method(scenario, method)) for method in METHODS}
    folder = new_run_folder(choices.output, "compare")
    summaries = compare(scenario, entrants, folder)
    if flags["json"]:
        say(to_json({"methods": summaries, "output": str(folder)}))
    else:
        for row in standings(summaries):
            say("{:<9} {:>6}  {:<12} {}".format(*row))
        say(f"Figures: {folder}")
    return max(map(exit_status, summaries.values()))
