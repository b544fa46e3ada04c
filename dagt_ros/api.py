"""The public Python API. It needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dagt_ros.analysis.measures import Judge
from dagt_ros.analysis.tuning import resolve
from dagt_ros.core import graphs
from dagt_ros.core.bounds import Box, Disc, Region
from dagt_ros.core.costs import Array, Cost, Costs, Custom, Placement, check_cost
from dagt_ros.core.errors import InputError
from dagt_ros.core.methods import Algorithm, method_name
from dagt_ros.core.problem import Problem, Stop
from dagt_ros.core.team import Round
from dagt_ros.solver import History, Result, iterate, progress_bar

Graph: TypeAlias = str | nx.Graph | ArrayLike | sparse.spmatrix
Bounds = Box | Disc | Sequence[Box | Disc | None] | None
Tunable = float | Literal["auto"]


def placement_problem(
    start: ArrayLike,
    anchor: ArrayLike,
    *,
    graph: Graph = "ring",
    anchor_weight: ArrayLike = 20.0,
    cohesion_weight: ArrayLike = 1.0,
    center: ArrayLike | None = None,
    center_weight: ArrayLike = 0.0,
    bounds: Bounds = None,
    previous_start: ArrayLike | None = None,
) -> Problem:
    """The built-in cost. `start` is (robots, n); the rest are given once or per robot.

    `graph` is `ring`, `path`, `star` or `complete`; a networkx graph on the nodes 0 to N − 1, which
    gets Metropolis weights; or a doubly stochastic matrix, dense or sparse.
    """
    points = _array("start", start)
    weights = {
        key: _array(key, value, points.shape[:1])
        for key, value in (
            ("anchor_weight", anchor_weight),
            ("cohesion_weight", cohesion_weight),
            ("center_weight", center_weight),
        )
    }
    for key, value in weights.items():
        if (value < 0).any():
            raise InputError(f"{key} must not be negative; got {value.min()}")
    if center is None and weights["center_weight"].any():
        raise InputError("center_weight needs a center")
    costs = Placement(
        anchor=_array("anchor", anchor, points.shape),
        center=_array("center", 0.0 if center is None else center, points.shape),
        **weights,
    )
    if not costs.has_unique_optimum():
        raise InputError("these weights leave no unique optimum; raise some anchor_weight above 0")
    return _problem(costs, points, graph, bounds, previous_start)


def custom_problem(
    start: ArrayLike,
    costs: Sequence[Cost],
    *,
    graph: Graph = "ring",
    bounds: Bounds = None,
    previous_start: ArrayLike | None = None,
) -> Problem:
    """Costs of one's own, one for each row of `start`. The rest is as in `placement_problem`."""
    points = _array("start", start)
    if len(costs) != len(points):
        raise InputError(f"start has {len(points)} robots, but costs has {len(costs)}")
    size = None
    for row, cost in enumerate(costs):
        with _naming(f"costs[{row}]"):
            size = check_cost(cost, points[row], size)
    builders: list[Any] = [lambda _anchor, cost=cost: cost for cost in costs]
    return _problem(Custom(builders, points), points, graph, bounds, previous_start)


def solve(
    problem: Problem,
    method: str = "hb",
    *,
    step: Tunable = "auto",
    momentum: Tunable = "auto",
    tracker_momentum: Tunable = "auto",
    tracker_gain: Tunable = "auto",
    tolerance: float = Stop.tolerance,
    max_rounds: int = Stop.max_rounds,
    runaway: float | None = None,
    history: bool = False,
    progress: bool = False,
) -> Result:
    """Run the team's rounds in this process. The arguments are the scenario keys of those names.

    `history` keeps every round in the result. `progress` draws a bar on long runs in a terminal.
    """
    if not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance must be a finite number of at least 0; got {tolerance}")
    if not isinstance(max_rounds, Integral) or max_rounds < 0:
        raise InputError(f"max_rounds must be a whole number of at least 0; got {max_rounds!r}")
    if runaway is not None and not runaway > 0:
        raise InputError(f"runaway must be above 0; got {runaway}")
    asked = Algorithm(
        method_name(method),
        _tunable("step", step),
        _tunable("momentum", momentum),
        _tunable("tracker_momentum", tracker_momentum),
        _tunable("tracker_gain", tracker_gain),
    )
    stop = Stop(tolerance, max_rounds, runaway)
    settings = resolve(problem, asked)
    judge, kept = Judge(problem.region, problem.start), []
    with progress_bar(stop, progress) as advance:

        def watch(now: Round, slope: float) -> None:
            advance(now, slope)
            if history:
                kept.append((now.x, now.u, now.s, *judge(now.costs, now.x, now.u, now.s)))

        result = iterate(problem, settings, stop, watch)
    if history:
        result = replace(result, history=History(*map(np.array, zip(*kept, strict=True))))
    return result


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise InputError(f"{key}: {error}") from error


def _tunable(key: str, value: Tunable) -> float | None:
    with _naming(key):
        return None if value == "auto" else float(value)


def _array(key: str, value: ArrayLike, shape: tuple[int, ...] | None = None) -> Array:
    """A finite array of `shape`, or with no `shape` a table of points."""
    with _naming(key):
        array = np.array(value, dtype=float, order="C")
        if shape is None and (array.ndim != 2 or not array.size):
            raise ValueError(f"expected shape (robots, n); got {array.shape}")
        if shape is not None and array.shape not in (shape, shape[1:], ()):
            raise ValueError(f"expected shape {shape} or {shape[1:]}; got {array.shape}")
        if not np.isfinite(array).all():
            raise ValueError("every entry must be finite")
    return array if shape is None else np.broadcast_to(array, shape).copy()


def _problem(
    costs: Costs, start: Array, graph: Graph, bounds: Bounds, previous: ArrayLike | None
) -> Problem:
    size, dimension = start.shape
    areas = [bounds] * size if bounds is None or isinstance(bounds, Box | Disc) else list(bounds)
    if len(areas) != size:
        raise InputError(f"start has {size} robots, but bounds has {len(areas)}")
    with _naming("graph"):
        weights = _weights(graph, size)
    return Problem(
        costs,
        start,
        weights,
        None if previous is None else _array("previous_start", previous, start.shape),
        Region(areas, dimension) if any(areas) else None,
    )


def _weights(graph: Graph, size: int) -> graphs.Weights:
    names = [str(row) for row in range(size)]
    if isinstance(graph, str):
        if graph not in graphs.SHAPES:
            raise InputError(f"unknown type {graph!r}; expected {', '.join(graphs.SHAPES)}")
        graph = graphs.SHAPES[graph](size)
    if isinstance(graph, nx.Graph):
        if graph.is_directed() or set(graph) != set(range(size)):
            raise InputError(f"expected an undirected graph on the nodes 0 to {size - 1}")
        weights = graphs.metropolis(size, list(graph.edges()))
    else:
        weights = graphs.from_matrix(graph, names)
    graphs.require_connected(weights, names)
    return weights
