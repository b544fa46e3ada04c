"""Builds SDF elements."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def part(
    link: Element,
    name: str,
    shape: dict[str, Any],
    colour: tuple[float, ...],
    at: tuple[float, ...] = (0, 0, 0),
    friction: float | None = None,
    yaw: float = 0.0,
) -> None:
    """Add a visual to the link, and a collision of the same shape if `friction` is given."""
    placed = {"pose": (*at, 0, 0, yaw), "geometry": shape}
    paint = {"ambient": colour, "diffuse": colour}
    fill(add(link, "visual", name=f"{name}_visual"), **placed, material=paint)
    if friction is not None:
        surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
        fill(add(link, "collision", name=f"{name}_collision"), **placed, surface=surface)


def add(owner: Element, tag: str, /, **attributes: str) -> Element:
    return ElementTree.SubElement(owner, tag, attributes)


def fill(owner: Element, /, **children: Any) -> None:
    """Add a child for each keyword. A dict nests, and a tuple is a list of numbers."""
    for tag, value in children.items():
        child = add(owner, tag)
        if isinstance(value, dict):
            fill(child, **value)
        elif isinstance(value, bool):
            child.text = str(value).lower()
        elif isinstance(value, str):
            child.text = value
        else:
            numbers = value if isinstance(value, tuple) else (value,)
            child.text = " ".join(f"{number:.12g}" for number in numbers)
