"""How fast agents talk, and how long they wait."""

from __future__ import annotations

from dataclasses import dataclass, field

from dagt_ros.core.errors import InputError
from dagt_ros.core.problem import DEFAULT_RATE


@dataclass(frozen=True)
class Timing:
    """The scenario's `network` block. `rate` caps the rounds a second, and 0 is no cap."""

    rate: float = field(default=DEFAULT_RATE, metadata={"zero_ok": True})
    timeout: float = 3.0
    startup_timeout: float = 15.0

    def __post_init__(self) -> None:
        if self.timeout < 0.25:  # reports to the monitor come a tenth of a second apart
            raise InputError(f"timeout must be at least 0.25 s; got {self.timeout:g}")

    @property
    def period(self) -> float:
        """The least mean time between rounds."""
        return 1 / self.rate if self.rate else 0.0

    @property
    def heartbeat(self) -> float:
        """The longest time between an agent's messages.

        A link times out only after twelve are lost in a row: at 30% loss, once in two million.
        """
        return min(self.timeout / 12, 0.25)

    @property
    def tick(self) -> float:
        """How often an agent must be polled."""
        return max(min(self.period or 0.02, 0.02, self.heartbeat / 2), 0.001)
