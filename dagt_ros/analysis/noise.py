"""Pseudo-random numbers that are the same on every machine and in every NumPy release."""

from __future__ import annotations

import math

import numpy as np

from dagt_ros.core.costs import Array


def uniform(stream: int, *shape: int) -> Array:
    """Numbers in [0, 1), each the SplitMix64 hash of its stream and its index."""
    word = np.uint64
    bits = np.arange(1, math.prod(shape) + 1, dtype=word) + word(stream << 32)
    bits *= word(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> word(30))) * word(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> word(27))) * word(0x94D049BB133111EB)
    bits ^= bits >> word(31)
    return ((bits >> word(11)).astype(float) / 2.0**53).reshape(shape)


def centred(stream: int, *shape: int) -> Array:
    """Uniform numbers with mean 0 and variance 1."""
    return math.sqrt(12) * (uniform(stream, *shape) - 0.5)
