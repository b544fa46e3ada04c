"""Long computations, done a little at a time so that they never hold up a command.

Such a computation is a generator. Before each small part it yields what that part will cost, and
at the end it returns its result. Costs are estimated from the sizes of arrays and never read from
a clock, so a run in simulated time is the same on every computer.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Generic, TypeVar

Result = TypeVar("Result")
Work = Generator[float, None, Result]
"""The costs that it yields are roughly microseconds of a desktop processor."""

SECOND = 1e6
"""The cost of about a second's work."""


class Job(Generic[Result]):
    """Work in progress."""

    def __init__(self, work: Work[Result]) -> None:
        self._work, self._next_cost = work, 0.0

    def advance(self, budget: float) -> Result | None:
        """Do the parts that fit in `budget`, and at least one. Give the result if that is all."""
        try:
            spent = 0.0
            while not spent or spent + self._next_cost <= budget:
                spent += self._next_cost
                self._next_cost = next(self._work)
        except StopIteration as end:
            result: Result = end.value
            return result
        return None


def finish(work: Work[Result]) -> Result:
    """Do all of the work now."""
    result = Job(work).advance(math.inf)
    assert result is not None
    return result
