"""What an epoch's number and its settings version tell every robot of a group.

The epoch's number is odd if some robot lacks a link. Such an epoch is called degraded.

The settings version is 32 times the count of changes of links, plus the guard's back-off level.
A robot follows the highest version that it hears. So a back-off replaces the level before it, and
a change of links replaces any back-off and returns the group to level 0.
"""

from __future__ import annotations

import math

from dagt_ros.core.guard import LAST_LEVEL

_VERSIONS_PER_LINK_CHANGE = 32


def is_degraded(epoch: int) -> bool:
    """Whether some robot opened this epoch without one of its links."""
    return epoch % 2 == 1


def first_epoch(least: int, degraded: bool) -> int:
    """The first epoch from `least` on for which `is_degraded` equals `degraded`."""
    return least if is_degraded(least) == degraded else least + 1


def level_of(settings_version: int) -> int:
    """How often the group has backed off since its links last changed."""
    return min(settings_version % _VERSIONS_PER_LINK_CHANGE, LAST_LEVEL)


def first_version_at_level_zero(least: int) -> int:
    """The first settings version from `least` on that has no back-off."""
    return math.ceil(least / _VERSIONS_PER_LINK_CHANGE) * _VERSIONS_PER_LINK_CHANGE
