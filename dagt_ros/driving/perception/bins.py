"""Directions round a robot, in bins of one degree and in wider sectors. The first is ahead."""

from __future__ import annotations

import math

import numpy as np

BINS, SECTORS = 360, 24

BIN_DIRECTIONS = np.exp(1j * math.tau * np.arange(BINS) / BINS)
"""The unit vector along the middle of each bin."""


def bin_of(directions: np.ndarray) -> np.ndarray:
    """The bin that holds each direction."""
    return np.round(np.angle(directions) / math.tau * BINS).astype(int) % BINS


def sector_of(directions: np.ndarray) -> np.ndarray:
    """The sector that holds each direction."""
    return np.round(np.angle(directions) / math.tau * SECTORS).astype(int) % SECTORS


def bins_holding(directions: np.ndarray) -> np.ndarray:
    """For each bin, whether it holds any of these directions."""
    return np.bincount(bin_of(directions), minlength=BINS) > 0


def share_by_sector(flags: np.ndarray) -> np.ndarray:
    """The share of each sector's bins whose flag is set."""
    width = BINS // SECTORS
    return np.roll(flags, width // 2).reshape(SECTORS, width).mean(axis=1)
