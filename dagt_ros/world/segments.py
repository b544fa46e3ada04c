"""Distances and rays to many line segments at once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from dagt_ros.world.point_arrays import batches, columns, kd_tree

_TINY = 1e-18  # the squared length of a segment that is a point
_PAIRS_AT_ONCE = 100_000  # of a point and a segment, which bounds the memory
_PIECE = 0.5  # metres; indexed segments are cut to this length, unless that makes too many
_PIECES_A_SEGMENT = 8  # at most, on average
_FIRST_CANDIDATES = 8
_ANGLE_ROUNDING = 1e-9  # radians, so that no ray slips between two segments that meet


class Segments:
    """Segments that each have a radius, so that a disc is a segment of no length.

    Every question looks at all of them, which is quickest for up to a few hundred.
    """

    def __init__(self, starts: np.ndarray, ends: np.ndarray, radii: np.ndarray | None = None):
        self.starts, self.spans = starts, ends - starts
        self._radii = np.zeros(len(starts)) if radii is None else radii
        self._inverses = self.spans.conj() / np.maximum(np.abs(self.spans) ** 2, _TINY)

    def offsets(self, points: np.ndarray | complex, rows: Any = slice(None)) -> np.ndarray:
        """From points to the nearest place on each of these segments. The arguments broadcast."""
        from_starts = points - self.starts[rows]
        shares = (from_starts * self._inverses[rows]).real.clip(0, 1)
        return shares * self.spans[rows] - from_starts

    def near(self, point: complex, reach: float) -> list[tuple[complex, float]]:
        """The direction and the distance from `point` to each segment within `reach`."""
        rows = self._candidates(point, reach)
        radii = self._radii[rows]
        if not len(radii):
            return []
        offsets = self.offsets(point, rows)
        gaps = np.abs(offsets) - radii
        close = np.flatnonzero(gaps < reach)
        found = zip(offsets[close].tolist(), gaps[close].tolist(), strict=True)
        return [(offset / abs(offset) if offset else 1 + 0j, gap) for offset, gap in found]

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From each point to the nearest segment."""
        found = np.full(len(points), np.inf)
        for rows in batches(len(points), _PAIRS_AT_ONCE // (len(self.starts) + 1)):
            gaps = np.abs(self.offsets(points[rows, None])) - self._radii
            found[rows] = gaps.min(axis=1, initial=np.inf)
        return found

    def cast(self, origin: complex, angles: np.ndarray, reach: float) -> np.ndarray:
        """The distance along each ray to the first segment; infinite with none within `reach`."""
        turns = np.exp(-1j * angles)[:, None]
        starts, spans = (self.starts - origin) * turns, self.spans * turns  # rays are the x axis
        with np.errstate(all="ignore"):
            shares = -starts.imag / spans.imag
            flat = np.where(
                (shares >= 0) & (shares <= 1), starts.real + shares * spans.real, np.inf
            )
            round_ = starts.real - np.sqrt(self._radii**2 - starts.imag**2)
            ranges = np.where(self._radii > 0, round_, flat)
            hit = (ranges >= 0) & (ranges <= reach)
            return np.where(hit, ranges, np.inf).min(axis=1, initial=np.inf)

    def _candidates(self, point: complex, reach: float) -> Any:
        """The rows of at least those segments that are within `reach`."""
        return slice(None)


class IndexedSegments(Segments):
    """Thousands of segments with no radius. A k-d tree of their middles finds the near ones."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        lengths = np.abs(ends - starts)
        longest = max(_PIECE, lengths.sum() / (len(lengths) + 1) / _PIECES_A_SEGMENT)
        counts = np.ceil(lengths / longest).astype(int)
        rows, parts = _expand(counts)
        steps = ((ends - starts) / counts)[rows]
        super().__init__(starts[rows] + parts * steps, starts[rows] + (parts + 1) * steps)
        self._half_length = longest / 2
        self._tree = kd_tree(self.starts + self.spans / 2)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From each point to the nearest segment."""
        found = np.full(len(points), np.inf)
        unsure, count, total = np.arange(len(points)), _FIRST_CANDIDATES, len(self.starts)
        while len(unsure) and count < total:
            sure = np.zeros(len(unsure), dtype=bool)
            for batch in batches(len(unsure), _PAIRS_AT_ONCE // count):
                which = unsure[batch]
                to_middles, rows = self._tree.query(columns(points[which]), count)
                found[which] = np.abs(self.offsets(points[which, None], rows)).min(axis=1)
                sure[batch] = found[which] <= to_middles[:, -1] - self._half_length
            unsure, count = unsure[~sure], 4 * count
        found[unsure] = super().distances(points[unsure])
        return found

    def cast(self, origin: complex, angles: np.ndarray, reach: float) -> np.ndarray:
        """Tries each segment against only the rays that lie between its two ends."""
        rows = self._candidates(origin, reach)
        starts, spans = self.starts[rows] - origin, self.spans[rows]
        sweeps = np.angle((starts + spans) * starts.conj())
        lows = (np.angle(starts) + np.minimum(sweeps, 0) - _ANGLE_ROUNDING) % math.tau
        highs = lows + np.abs(sweeps) + 2 * _ANGLE_ROUNDING
        bearings = angles % math.tau
        order = np.argsort(bearings)
        two_turns = np.concatenate([bearings[order], bearings[order] + math.tau])
        firsts = np.searchsorted(two_turns, lows)
        segments, parts = _expand(np.searchsorted(two_turns, highs) - firsts)
        rays = np.tile(order, 2)[firsts[segments] + parts]
        starts, normals = starts[segments], 1j * spans[segments].conj()
        with np.errstate(all="ignore"):
            ranges = (starts * normals).real / (np.exp(1j * angles)[rays] * normals).real
            hit = (ranges >= np.abs(starts) - 2 * self._half_length) & (ranges >= 0)
            hit &= ranges <= reach
        found = np.full(len(angles), np.inf)
        np.minimum.at(found, rays[hit], ranges[hit])
        return found

    def _candidates(self, point: complex, reach: float) -> Any:
        if not math.isfinite(reach + abs(point)):
            return slice(None)
        radius = max(reach, 0) + self._half_length
        return np.array(self._tree.query_ball_point((point.real, point.imag), radius), dtype=int)


def _expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's index as often as its count, and beside it 0, 1, 2 and so on."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
