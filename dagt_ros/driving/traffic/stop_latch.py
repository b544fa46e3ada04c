"""The team-wide stop, agreed among drivers with no central computer and no common clock."""

from __future__ import annotations

from collections.abc import Iterable

REMEMBERED = 2048
"""How many resumed stops are remembered. Forgetting one can only stop the team again."""


class StopLatch:
    """An observed-remove set of stops.

    Each stop has a random token, and a resume cancels only the tokens that it has seen. So copies
    agree in whatever order they are merged, and a stop that crosses a resume wins. Each driver has
    a token too, and finds it among the cancelled ones when a resume is meant for it.
    """

    def __init__(self) -> None:
        self.stops: set[int] = set()
        self.resumed: dict[int, None] = {}
        """Cancelled tokens, oldest first."""

    @property
    def stopped(self) -> bool:
        """Whether any stop still stands."""
        return bool(self.stops)

    def merge(self, stops: Iterable[int], resumed: Iterable[int]) -> bool:
        """Take in new tokens, or another copy, and say whether anything changed."""
        before = self.stops
        new = [token for token in dict.fromkeys(resumed) if token not in self.resumed]
        self.resumed.update(dict.fromkeys(new))
        self.stops = before.union(stops) - self.resumed.keys()
        self.resumed = dict.fromkeys(list(self.resumed)[-REMEMBERED:])
        return bool(new) or self.stops != before

    def recent(self) -> list[int]:
        """The cancelled tokens to pass on: too few for any copy to have forgotten one of them."""
        return list(self.resumed)[-REMEMBERED // 2 :]

    def resume(self, tokens: Iterable[int] = ()) -> None:
        """Cancel every stop that is known here, and these drivers' tokens."""
        self.merge((), [*sorted(self.stops), *tokens])
