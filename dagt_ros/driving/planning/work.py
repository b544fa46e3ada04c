"""Long computations, done a little at a time so that they never hold up a command.

Such a computation is a generator. After each small part it yields what that part cost, and at the
end it returns its result. Costs are estimated from the sizes of arrays and never read from a clock,
so a run in simulated time is the same on every computer.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Generic, TypeVar

Result = TypeVar("Result")
Work = Generator[float, None, Result]
"""The costs that it yields are roughly microseconds of a desktop processor."""


class Job(Generic[Result]):
    """Work in progress. `result` is None until it is done."""

    def __init__(self, work: Work[Result]) -> None:
        self._work = work
        self.result: Result | None = None

    def advance(self, budget: float) -> None:
        """Go on until the work is done, or has cost `budget` more."""
        try:
            while budget > 0 and self.result is None:
                budget -= next(self._work)
        except StopIteration as end:
            self.result = end.value


def finish(work: Work[Result]) -> Result:
    """Do all of the work now."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: Result = end.value
            return result
