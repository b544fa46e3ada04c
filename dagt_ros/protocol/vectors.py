"""How one agent holds its vectors: as NumPy rows, or in the plane as complex numbers.

The update rules only add and scale, so they work on both. Complex numbers are several times
faster.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dagt_ros.core.bounds import Region
from dagt_ros.core.costs import Costs


class Vectors(NamedTuple):
    """`make` builds a vector from its entries, `entries` lists them, and `adapt` converts costs."""

    make: Callable[..., Any]
    entries: Callable[[Any], list[float]]
    adapt: Callable[[Costs], Any]


_ROWS = Vectors(
    lambda *values: np.array([values], dtype=float), lambda row: row[0].tolist(), lambda same: same
)
_COMPLEX = Vectors(
    complex,
    lambda number: [number.real, number.imag],
    lambda costs: costs.with_vectors(lambda point: complex(*point)),
)


def vectors_for(costs: Costs, region: Region | None) -> Vectors:
    """The fastest vectors that one robot's cost and bounds can work on."""
    planar = costs.anchor.shape[1] == 2 and region is None
    return _COMPLEX if planar and _COMPLEX.adapt(costs) else _ROWS
