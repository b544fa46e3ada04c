"""What stands still on a map: walls, obstacles and keep-in areas."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import patches

from dagt_ros.core.bounds import Area, Box, Disc
from dagt_ros.core.costs import Array
from dagt_ros.world.room import Room

LISTED, UNLISTED = "#6b6b6b", "#e0a8a0"
KEEP_IN: dict[str, Any] = {"linestyle": (0, (5, 3)), "linewidth": 1.2}
_BEYOND = 10  # views, to which a side that has no end is drawn


def draw_room(panel: Any, room: Room) -> None:
    """The arena's walls, and the obstacles where they began."""
    if room.arena:
        corners = [(corner.real, corner.imag) for corner in room.arena]
        panel.add_patch(patches.Polygon(corners, fill=False, edgecolor=LISTED, linewidth=2.5))
    for solid in room.solids:
        corners = [(corner.real, corner.imag) for corner in solid.outline()]
        panel.add_patch(patches.Polygon(corners, facecolor=UNLISTED if solid.unlisted else LISTED))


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
