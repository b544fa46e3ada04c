"""A map as a grid of cells that are free, occupied or unknown."""

from __future__ import annotations

import cmath
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
"""The values of cells, as in a `nav_msgs/OccupancyGrid`."""

OFF_THE_MAP = -2


@dataclass(frozen=True)
class OccupancyMap:
    """Occupied cells are walls, and so is everything beyond the map's edge.

    Two maps are equal if their `digest` is, whatever files they were read from.

    Attributes:
        cells: Indexed by row and column. Row 0 is at the origin, and columns run along its yaw.
        resolution: The side of a cell, in metres.
        origin: The outer corner of the first cell.
        yaw: The direction of the first row.
        unknown_is_free: Whether robots may enter unknown cells. If not, those are walls too.
        digest: A hash of all the above.
    """

    cells: np.ndarray = field(compare=False, repr=False)
    resolution: float
    origin: complex = 0j
    yaw: float = 0.0
    unknown_is_free: bool = False
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        place = (self.resolution, self.origin.real, self.origin.imag, self.yaw)
        header = np.array([*self.cells.shape, *place, self.unknown_is_free], dtype="<f8")
        digest = hashlib.sha256((header + 0.0).tobytes())  # adding 0 turns −0 into 0
        digest.update(np.ascontiguousarray(self.cells, dtype=np.int8).data)
        object.__setattr__(self, "digest", digest.hexdigest())

    @property
    def wall_cells(self) -> np.ndarray:
        """Which cells robots keep out of."""
        return self._are_walls(self.cells)

    @property
    def corners(self) -> np.ndarray:
        """The map's four corners, anticlockwise from its origin."""
        rows, columns = self.cells.shape
        return self.to_world(np.array([0, columns, complex(columns, rows), 1j * rows]))

    def to_world(self, grid_points: np.ndarray) -> np.ndarray:
        """Points in the shared frame, from points given as column + i · row."""
        return self.origin + grid_points * cmath.rect(self.resolution, self.yaw)

    def in_walls(self, points: np.ndarray) -> np.ndarray:
        """Which points are in a wall cell, or off the map."""
        cells = self.cells_at(points)
        return (cells == OFF_THE_MAP) | self._are_walls(cells)

    def cells_at(self, points: np.ndarray) -> np.ndarray:
        """The value of the cell that each point is in, or `OFF_THE_MAP`."""
        grid_points = (points - self.origin) / cmath.rect(self.resolution, self.yaw)
        rows, columns = grid_points.imag, grid_points.real
        height, width = self.cells.shape
        on_map = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        found = np.full(len(points), OFF_THE_MAP)
        found[on_map] = self.cells[rows[on_map].astype(int), columns[on_map].astype(int)]
        return found

    def count_edges(self) -> int:
        """The greater length of `wall_edges` and `occupied_edges`, found without storing them."""
        walls = _count_edges(self.wall_cells, beyond=True)
        return max(walls, _count_edges(self.cells == OCCUPIED, beyond=False))

    def wall_edges(self) -> np.ndarray:
        """The straight edges between walls and free floor. Each row has an edge's two ends."""
        return self.to_world(_edges(self.wall_cells, beyond=True))

    def occupied_edges(self) -> np.ndarray:
        """The same for occupied cells alone. They are all that a scanner can see."""
        return self.to_world(_edges(self.cells == OCCUPIED, beyond=False))

    def occupied_boxes(self) -> list[tuple[complex, float, float]]:
        """Rectangles that tile the occupied cells: each one's centre, width and height."""
        rows, firsts, ends = _runs(self.cells == OCCUPIED)
        order = np.lexsort([rows, ends, firsts])
        rows, firsts, ends = rows[order], firsts[order], ends[order]
        # A run that lies exactly on the one before it makes that one's rectangle taller.
        begins_box = np.ones(len(rows), dtype=bool)
        begins_box[1:] = (np.diff(firsts) != 0) | (np.diff(ends) != 0) | (np.diff(rows) != 1)
        lowest = np.flatnonzero(begins_box)
        widths, heights = (ends - firsts)[lowest], np.diff(lowest, append=len(rows))
        centers = self.to_world(firsts[lowest] + widths / 2 + 1j * (rows[lowest] + heights / 2))
        sides = (self.resolution * np.stack([widths, heights])).tolist()
        return list(zip(centers.tolist(), *sides, strict=True))

    def _are_walls(self, cells: np.ndarray) -> np.ndarray:
        return cells == OCCUPIED if self.unknown_is_free else cells != FREE


def _edges(solid: np.ndarray, beyond: bool) -> np.ndarray:
    """The outline of the solid cells, as column + i · row. `beyond` is for all that is outside."""
    edges = []
    for side, along in _sides(solid, beyond):
        lines, firsts, ends = _runs(side)
        across = 1j / along
        edges.append(across * lines[:, None] + along * np.stack([firsts, ends], axis=1))
    return np.concatenate(edges)


def _count_edges(solid: np.ndarray, beyond: bool) -> int:
    sides = _sides(solid, beyond)
    return sum(int(np.count_nonzero(np.diff(_padded(side)))) // 2 for side, _ in sides)


def _sides(solid: np.ndarray, beyond: bool) -> Iterator[tuple[np.ndarray, complex]]:
    """For each of a cell's four sides: where it is on the outline, and the direction it runs in."""
    for cells, along in ((solid, 1), (solid.T, 1j)):
        padded = np.pad(cells, ((1, 1), (0, 0)), constant_values=beyond)
        yield padded[1:] > padded[:-1], along
        yield padded[1:] < padded[:-1], along


def _runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each unbroken run of True in a row: that row, its first column, and one past its last."""
    changes = np.diff(_padded(mask))
    rows, columns = np.divmod(np.flatnonzero(changes), changes.shape[1])
    return rows[::2], columns[::2], columns[1::2]


def _padded(mask: np.ndarray) -> np.ndarray:
    return np.pad(mask, ((0, 0), (1, 1)))
