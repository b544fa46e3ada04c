"""Conditions in words, for logs and diagnostics."""

from __future__ import annotations

from dagt_ros.core.settings import DIVERGENCE_ADVICE
from dagt_ros.protocol.wire import Condition

_TEXTS = {
    Condition.STARTING: "waiting for its neighbours to start",
    Condition.REGROUPING: "agreeing new links with its neighbours",
    Condition.RUNNING: "running",
    Condition.IDLE: "idle: the targets have settled",
    Condition.ROUND_LIMIT: "holding: max_rounds is reached",
    Condition.ALONE: (
        "holding: it has no neighbour left. Check that they run, with the same ROS_DOMAIN_ID, "
        "and that discovery passes the network"
    ),
    Condition.MISMATCH: (
        "holding: {culprit} and a neighbour have different shared settings (robots, graph, "
        "dimension, frame, map, `algorithm`, `stop` or network.timeout), or different releases of "
        "dagt_ros. Give every robot the same scenario, map, max_rounds and release"
    ),
    Condition.DUPLICATE: (
        "holding: two agents use the name {culprit}. Stop the duplicate, or give each team its "
        "own ROS_DOMAIN_ID"
    ),
    Condition.BROKEN: (
        "holding: a link to {culprit} is lost, and on a directed matrix the trackers' sum cannot "
        "be repaired. Bring it back, or use an undirected graph"
    ),
    Condition.DIVERGED: "stopped: the iterates diverged at {culprit}. " + DIVERGENCE_ADVICE,
}


def explain(condition: Condition, culprit: str) -> str:
    """What a robot in this condition is doing, and for a fault what to do about it."""
    return _TEXTS[condition].format(culprit=culprit)
