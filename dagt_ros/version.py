"""The package's version. It is written in one place, package.xml, because ROS needs it there."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree


def _read_version() -> str:
    manifest = Path(__file__).resolve().parent.parent / "package.xml"
    if manifest.is_file():  # a checkout, or an install that links to one
        return ElementTree.parse(manifest).findtext("version", "")
    from importlib.metadata import version  # slow to import

    return version("dagt_ros")  # setup.py has copied it from package.xml


__version__ = _read_version()
