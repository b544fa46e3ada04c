"""What moves a driver's robot."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from typing import ClassVar


class Output(ABC):
    """A base that takes commands, or a navigator that takes goals.

    The last stop is repeated `last_stops` times, with `stop_period` seconds after each.
    """

    last_stops: ClassVar[int]
    stop_period: ClassVar[float]
    _repeater: threading.Thread | None = None

    @abstractmethod
    def has_base(self) -> bool:
        """Whether what is sent now will be heard."""

    @abstractmethod
    def why_unheard(self) -> str:
        """Why it will not be, going by the ROS graph; empty if nothing is wrong there."""

    @abstractmethod
    def stop(self) -> None:
        """Tell the robot to stand still."""

    def stop_for_good(self) -> None:
        """Stop, and again in the background, so that a process's robots stop together."""
        self.stop()
        self._repeater = threading.Thread(target=self._repeat_stops)
        self._repeater.start()

    def finish(self) -> None:
        """Wait for the last of those stops."""
        if self._repeater is not None:
            self._repeater.join()

    def _repeat_stops(self) -> None:
        for _ in range(self.last_stops):
            self.stop()
            time.sleep(self.stop_period)
