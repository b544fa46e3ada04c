"""A room in SDF. A polygon is a fence of boxes, since Gazebo's physics cannot touch a polyline."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from dagt_ros.bringup.gazebo.sdf import add, fill, part
from dagt_ros.world.room import Room

_THICKNESS = 0.02
_FRICTION = 0.5
_LISTED, _UNLISTED = (0.45, 0.45, 0.5, 1), (0.8, 0.3, 0.25, 1)

Colour = tuple[float, ...]


def add_room(world: Element, room: Room, height: float) -> None:
    """Add one static model with the arena's walls, the obstacles and the map's occupied cells."""
    model = add(world, "model", name="the-room")
    fill(model, static=True)
    link = add(model, "link", name="walls")
    _fence(link, "arena", room.arena, -1, height, _LISTED)
    for index, solid in enumerate(room.solids):
        name, colour = f"obstacle_{index}", _UNLISTED if solid.unlisted else _LISTED
        if solid.radius:
            shape = {"cylinder": {"radius": solid.radius, "length": height}}
            at = (solid.points[0].real, solid.points[0].imag, height / 2)
            part(link, name, shape, colour, at, _FRICTION)
        else:
            _fence(link, name, solid.points, 1, height, colour)
    if room.map:
        for index, (center, length, width) in enumerate(room.map.occupied_boxes()):
            box = {"box": {"size": (length, width, height)}}
            at = (center.real, center.imag, height / 2)
            part(link, f"map_{index}", box, _LISTED, at, _FRICTION, room.map.yaw)


def _fence(
    link: Element, name: str, corners: Sequence[complex], side: int, height: float, colour: Colour
) -> None:
    """Boxes that have one face on the outline: inside it if `side` is 1, and outside if −1."""
    sides = [(corners[index - 1], corner) for index, corner in enumerate(corners)]
    if sum((start.conjugate() * end).imag for start, end in sides) < 0:  # clockwise
        side = -side
    for index, (start, end) in enumerate(sides):
        length, yaw = cmath.polar(end - start)
        middle = (start + end) / 2 + side * 1j * cmath.rect(_THICKNESS / 2, yaw)
        shape = {"box": {"size": (length, _THICKNESS, height)}}
        at = (middle.real, middle.imag, height / 2)
        part(link, f"{name}_{index}", shape, colour, at, _FRICTION, yaw)
