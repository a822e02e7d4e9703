"""A long solve in instalments, for a caller that has only so much time in each period.

The engine hands each costly piece of its work to a `Pace`. `Instalments` keeps the results and raises once a period's
share is spent. The same call, made again, is given those results back in order, and so gets further.

A cost is what a piece takes at worst, in ordinary general 6R solves. Costs are counted and not timed, so that the same
targets always give the same motion.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_SHARE = 11


class Unfinished(Exception):
    """This period's share of the work is done."""


class Pace:
    """Everything at once."""

    attempts: int | None = None
    """The most that a search for one solution may make, besides its timeout."""

    def do(self, cost: int, work: Callable[..., _Result], *arguments: Any) -> _Result:
        return work(*arguments)


AT_ONCE = Pace()


class Instalments(Pace):
    """The calls that it paces must have no timeout, or they might not repeat themselves."""

    attempts = 96

    def __init__(self, share: int = _SHARE) -> None:
        """A period's first piece is done whatever it costs."""
        self._done: list[Any] = []
        self._next = self.spent = 0
        self._share = share

    def forget(self) -> None:
        """The next call is another."""
        self._done = []

    def new_period(self) -> None:
        self._next = self.spent = 0

    def do(self, cost: int, work: Callable[..., _Result], *arguments: Any) -> _Result:
        if self._next == len(self._done):
            if self.spent and self.spent + cost > self._share:
                raise Unfinished
            self._done.append(work(*arguments))
            self.spent += cost
        self._next += 1
        result: _Result = self._done[self._next - 1]
        return result
