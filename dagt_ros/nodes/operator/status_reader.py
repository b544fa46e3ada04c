"""Collects what a team's nodes say of themselves."""

from __future__ import annotations

from time import monotonic
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from dagt_ros.nodes.common.health import OK, STALE, TOPIC
from dagt_ros.nodes.operator.team_client import DISCOVERY_TIME, TeamClient
from dagt_ros.scenario.model import Scenario


class StatusReader(TeamClient):
    """`statuses` has each node's newest values on `/diagnostics`, by its robot and its kind."""

    def __init__(self, scenario: Scenario, **options: Any) -> None:
        super().__init__("status", scenario, **options)
        self.statuses: dict[tuple[str, str], dict[str, Any]] = {}
        self._nodes = {
            f"{scenario.namespace}/{name}: {kind}".lstrip("/"): (name, kind)
            for name in scenario.names
            for kind in ("agent", "driver")
        }
        self.create_subscription(DiagnosticArray, TOPIC, self._on_array, 2 * len(self._nodes))

    def is_done(self) -> bool:
        """Whether every node has been heard, or some have and no more are appearing."""
        is_whole = len(self.statuses) == len(self._nodes) and self.has_discovered_team()
        is_quiet = monotonic() - self._discovered_at > DISCOVERY_TIME
        return is_whole or (bool(self.statuses) and is_quiet)

    def _on_array(self, array: DiagnosticArray) -> None:
        for status in array.status:
            node = self._nodes.get(status.name)
            if node is None or status.level == STALE:  # the monitor's, for an agent that is missing
                continue
            if node not in self.statuses:
                self._discovered_at = monotonic()
            values = {pair.key: pair.value for pair in status.values}
            verdict = {"message": status.message, "has_problem": status.level != OK}
            self.statuses[node] = {**values, **verdict}
