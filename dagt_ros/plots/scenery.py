"""What stands still on a map: walls, obstacles and keep-in areas."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import colors, image, patches, transforms

from dagt_ros.core.bounds import Area, Box, Disc
from dagt_ros.core.costs import Array
from dagt_ros.world.occupancy_map import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from dagt_ros.world.room import Room

LISTED, UNLISTED = "#6b6b6b", "#e0a8a0"
MAP_WALL, UNKNOWN_CELL = "#2b2b2b", "#dcdfe3"
KEEP_IN: dict[str, Any] = {"linestyle": (0, (5, 3)), "linewidth": 1.2}
_BEYOND = 10  # views, to which a side that has no end is drawn
_PIXELS_IN_VIEW, _MOST_PIXELS = 500, 2000  # along a side of the panel, and of a map's picture
_WHOLE_MAP = 4  # the known part of a map is shown whole unless it is this many times the scene


def draw_room(panel: Any, room: Room) -> None:
    """The map, the arena's walls, and the obstacles where they began. Call it after the team."""
    if room.map:
        _draw_map(panel, room.map)
    if room.arena:
        corners = [(corner.real, corner.imag) for corner in room.arena]
        panel.add_patch(patches.Polygon(corners, fill=False, edgecolor=LISTED, linewidth=2.5))
    for solid in room.solids:
        corners = [(corner.real, corner.imag) for corner in solid.outline()]
        panel.add_patch(patches.Polygon(corners, facecolor=UNLISTED if solid.unlisted else LISTED))


def _draw_map(panel: Any, occupancy: OccupancyMap) -> None:
    """The cells, with everything beyond the map's edge as unknown."""
    cells, origin = occupancy.cells, occupancy.origin
    placed = transforms.Affine2D().scale(occupancy.resolution).rotate(occupancy.yaw)
    placed = placed.translate(origin.real, origin.imag)
    known = cells != UNKNOWN
    if known.any():
        x, y = (np.flatnonzero(known.any(axis))[[0, -1]] + [0, 1] for axis in (0, 1))
        corners = placed.transform([(column, row) for column in x for row in y])
        if np.ptp(corners, axis=0).max() <= _WHOLE_MAP * max(panel.dataLim.size):
            panel.update_datalim(corners)

    # A pixel that stands for several cells shows the most solid, so that no thin wall is lost.
    cells_in_view = max(panel.dataLim.size) / occupancy.resolution
    stride = math.ceil(max(cells_in_view / _PIXELS_IN_VIEW, max(cells.shape) / _MOST_PIXELS))
    kinds = (cells != FREE).astype(np.uint8) + (cells == OCCUPIED)
    for axis in (0, 1):
        kinds = np.maximum.reduceat(kinds, np.arange(0, kinds.shape[axis], stride), axis)
    palette = (255 * colors.to_rgba_array(["white", UNKNOWN_CELL, MAP_WALL])).round()
    height, width = stride * np.array(kinds.shape)
    picture = image.AxesImage(panel, origin="lower", extent=(0, width, 0, height), zorder=0)
    picture.set_data(palette.astype(np.uint8)[kinds])
    picture.set(transform=placed + panel.transData, in_layout=False)
    panel.add_image(picture)
    panel.set_facecolor(UNKNOWN_CELL)


def draw_area(panel: Any, area: Area, axes: list[int], color: Any, seen: Array) -> None:
    """A keep-in area: an outline with no fill, so that it does not look solid.

    `seen` has the least and the greatest corner of what else the panel shows.
    """
    look = {"fill": False, "edgecolor": color, **KEEP_IN}
    if isinstance(area, Disc):
        panel.add_patch(patches.Circle(tuple(np.take(area.center, axes)), area.radius, **look))
    elif isinstance(area, Box):
        given = np.array([np.take(area.min, axes), np.take(area.max, axes)], dtype=float)
        shown = np.where(np.isfinite(given), given, seen)
        far = _BEYOND * (1 + np.ptp(np.vstack([shown, seen])))
        low, high = np.where(np.isfinite(given), given, seen + far * np.sign(given))
        panel.add_artist(patches.Rectangle(tuple(low), *(high - low), **look))
        panel.update_datalim(shown)
    else:
        panel.add_patch(patches.Polygon(np.array(area.corners), **look))
