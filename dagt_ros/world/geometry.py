"""Plane geometry.

A point or vector in the plane is a complex number, x + iy, so that a rotation is a product.
"""

from __future__ import annotations

import math

FARTHEST = 1e8
"""No coordinate on Earth is larger, and sums and squares of smaller ones cannot overflow."""


def dot(a: complex, b: complex) -> float:
    """The scalar product of two vectors."""
    return a.real * b.real + a.imag * b.imag


def shorten(vector: complex, limit: float) -> complex:
    """`vector`, scaled down to a length of at most `limit`."""
    length = abs(vector)
    return vector if length <= limit else vector * (limit / length)


def clamp(value: float, limit: float) -> float:
    """`value`, kept within ±`limit`."""
    return max(-limit, min(limit, value))


def wrap(angle: float) -> float:
    """`angle`, within ±π."""
    return math.remainder(angle, math.tau)


def nearest_on_segment(point: complex, start: complex, span: complex) -> complex:
    """The place nearest to `point` on the segment from `start` to `start + span`."""
    if not span:
        return start
    return start + span * max(0.0, min(1.0, ((point - start) / span).real))


def plausible(*values: float) -> bool:
    """Whether every value is finite, and small enough to compute with."""
    return all(abs(value) < FARTHEST for value in values)
