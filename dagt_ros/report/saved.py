"""Reads a run folder back, even one whose writer was killed."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dagt_ros.core.costs import Array
from dagt_ros.core.errors import InputError
from dagt_ros.report import log
from dagt_ros.report.log import Event
from dagt_ros.scenario.load import load
from dagt_ros.scenario.model import Scenario


@dataclass(frozen=True, eq=False)
class SavedRun:
    """A run's files. `columns` has the numbers of rounds.csv, and `groups` each line's group."""

    folder: Path
    scenario: Scenario
    summary: dict[str, Any]
    columns: dict[str, Array]
    groups: list[str]
    events: list[Event]
    poses: dict[str, Array]  # by robot: rows of time, x, y and heading

    @property
    def names(self) -> list[str]:
        """The robots that have columns."""
        return [name for name in self.scenario.names if f"{name}.x" in self.columns]

    def track(self, name: str, part: str) -> tuple[Array, Array]:
        """The rounds in which a robot was logged, and its `x`, `u` or `anchor` in each."""
        axes = "xyz"[: self.scenario.problem.start.shape[1]]
        keys = {
            "x": [f"{name}.{axis}" for axis in axes],
            "anchor": [f"{name}.anchor_{axis}" for axis in axes],
            "u": [key for key in self.columns if key.startswith(f"{name}.u")],
        }[part]
        values = np.column_stack([self.columns[key] for key in keys])
        logged = ~np.isnan(values[:, 0])
        return self.columns["round"][logged], values[logged]


def open_run(path: str | Path | None) -> SavedRun:
    """The run at `path`, or the newest run under it. No cost class is imported."""
    folder = Path(os.path.expanduser(path)) if path else log.default_output()
    if not (folder / log.SUMMARY).is_file():
        runs = sorted(summary.parent for summary in folder.glob(f"run-*/{log.SUMMARY}"))
        if not runs:
            raise InputError(
                f"{folder}: no run here: expected {log.SUMMARY}, or run-* folders that have one"
            )
        folder = runs[-1]
    summary = _summary(folder / log.SUMMARY)
    scenario = load(folder / log.SCENARIO, run_code=False)
    columns, groups = _table(folder / log.ROUNDS, "group", log.COLUMNS)
    if summary["status"] in ("running", "driving"):  # its writer was killed, or is still at work
        summary["rounds"] = int(columns["round"].max(initial=0))
    if f"{scenario.names[0]}.x" not in columns:
        raise InputError(f"{folder / log.ROUNDS}:1: the column {scenario.names[0]}.x is missing")
    moves, movers = _table(folder / log.POSES, "robot", log.POSE_COLUMNS)
    rows = np.column_stack([moves[key] for key in ("time", "x", "y", "heading")])
    whose = np.array(movers)
    poses = {name: rows[whose == name] for name in dict.fromkeys(movers)}
    return SavedRun(folder, scenario, summary, columns, groups, _events(folder / log.EVENTS), poses)


def _summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
        version, _ = summary["format_version"], summary["status"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: not a run's summary: {type(error).__name__}: {error}") from error
    if version != log.FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: {version!r} is not supported: this release reads version "
            f"{log.FORMAT_VERSION}; a newer run needs a newer dagt_ros"
        )
    return dict(summary)


def _whole_lines(path: Path) -> list[tuple[int, str]]:
    """Numbered lines. What follows the last line end is a write that was cut short."""
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    return [(number, line) for number, line in enumerate(text.split("\n")[:-1], 1) if line.strip()]


def _table(path: Path, label: str, needed: list[str]) -> tuple[dict[str, Array], list[str]]:
    """The numeric columns, and the one column of names."""
    lines = _whole_lines(path)
    header = lines.pop(0)[1].split(",") if lines else needed
    if absent := [key for key in needed if key not in header]:
        raise InputError(f"{path}:1: the column {absent[0]!r} is missing")
    labels, table = [], np.empty((len(lines), len(header) - 1))
    for row, (number, line) in zip(table, lines, strict=True):
        cells = line.split(",")
        try:
            if len(cells) != len(header):
                raise ValueError(f"{len(cells)} cells under a header of {len(header)}")
            labels.append(cells.pop(header.index(label)))
            row[:] = list(map(float, cells))
        except ValueError as error:
            raise InputError(f"{path}:{number}: {error}") from error
    return dict(zip((key for key in header if key != label), table.T, strict=True)), labels


def _events(path: Path) -> list[Event]:
    events = []
    for number, line in _whole_lines(path):
        try:
            entry = json.loads(line)
            robots = [str(name) for name in entry["robots"]]
            events.append(
                Event(int(entry["round"]), str(entry["kind"]), robots, str(entry["text"]))
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}:{number}: not an event: {error}") from error
    return events
