"""Holds a new driver until it has heard enough from its teammates."""

from __future__ import annotations

import math

_LISTEN_TIME = 2.0  # seconds for which it waits for the teammates that it hears to be located


class StartupGate:
    """`is_open` is set once the robot may set off, and stays set."""

    def __init__(self) -> None:
        self.is_open = False
        self._ready_at = math.inf

    def update(self, any_unlocated: bool, any_stopped: bool, now: float) -> None:
        """Call this while the robot is located and has a lease.

        A teammate's beacon can tell of a stop before `/dagt/halt` has been discovered.
        """
        self._ready_at = min(self._ready_at, now)
        is_listening = any_unlocated and now - self._ready_at < _LISTEN_TIME
        self.is_open |= not (is_listening or any_stopped)
