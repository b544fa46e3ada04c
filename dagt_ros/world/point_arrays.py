"""Plane geometry on NumPy arrays of complex points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

_BOXES_A_BLOCK = 128


def columns(points: np.ndarray) -> np.ndarray:
    """Complex points as rows of x and y, which is how SciPy and Shapely take them."""
    return np.stack([points.real, points.imag], axis=-1)


def kd_tree(points: np.ndarray) -> Any:
    """SciPy's index of these points."""
    from scipy.spatial import cKDTree  # slow to import, and only maps need it here

    return cKDTree(columns(points))


def batches(count: int, size: int) -> Iterator[slice]:
    """Slices of at most `size` rows, and at least one, that cover `count` rows."""
    size = max(size, 1)
    return (slice(first, first + size) for first in range(0, count, size))


def bounding_boxes(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Four rows, with each segment's least x, least y, greatest x and greatest y."""
    x, y = (starts.real, ends.real), (starts.imag, ends.imag)
    return np.stack([np.minimum(*x), np.minimum(*y), np.maximum(*x), np.maximum(*y)])


def overlapping(boxes: Any, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
    """Which of these `bounding_boxes` come within `margin` of the one box around all `points`."""
    left, bottom, right, top = boxes
    x, y = points.real, points.imag
    across = (right >= x.min() - margin) & (left <= x.max() + margin)
    return across & (top >= y.min() - margin) & (bottom <= y.max() + margin)


class BoxIndex:
    """`overlapping` for very many boxes, of which neighbours in the array lie close together."""

    def __init__(self, boxes: np.ndarray) -> None:
        self._boxes, firsts = boxes, np.arange(0, boxes.shape[1], _BOXES_A_BLOCK)
        lows = np.minimum.reduceat(boxes[:2], firsts, axis=1)
        self._blocks = np.vstack([lows, np.maximum.reduceat(boxes[2:], firsts, axis=1)])

    def around(self, points: np.ndarray, margin: float = 0.0) -> np.ndarray:
        """The indices of the boxes that come within `margin` of the one box around all `points`."""
        firsts = _BOXES_A_BLOCK * np.flatnonzero(overlapping(self._blocks, points, margin))
        rows = (firsts[:, None] + np.arange(_BOXES_A_BLOCK)).ravel()
        rows = rows[rows < self._boxes.shape[1]]
        return rows[overlapping(self._boxes[:, rows], points, margin)]


def to_the_left(starts: np.ndarray, directions: np.ndarray, points: np.ndarray) -> np.ndarray:
    """How far each point is to the left of each line, times the length of the line's direction.

    The result has a row for each line.
    """
    lines = np.stack([-directions.imag, directions.real, -(starts * directions.conj()).imag], 1)
    return lines @ np.stack([points.real, points.imag, np.ones(len(points))])
