"""The protocol between the solver and a family of arms, ours or a plugin's."""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..compiler.jit import Array, Entry
from ..model import Robot
from .search.instalments import AT_ONCE, Pace

__all__ = ["Family", "Method"]


class Method(abc.ABC):
    """How one arm is solved for one task. It only proposes: the solver verifies, applies the limits and ranks.

    The solver may call it from several threads at once.
    """

    reason: str = ""
    """Why this method fits the arm, for people."""
    exhaustive: bool = False
    """Whether `candidates` always holds every solution."""
    most: int = 16
    """The most rows that a target can have."""

    @abc.abstractmethod
    def candidates(self, target: Array, seed: Array) -> ArrayLike:
        """Rows of joint values for a checked 4x4 target. Rough, repeated, illegal and wrong rows do no harm."""

    def label(self, q: Array) -> str | None:
        """The name of the branch that q is on, if the family has names."""
        return None

    def warm_up(self) -> None:  # noqa: B027 (optional)
        """Do now any one-off work that would otherwise delay a call."""


Family = Callable[[Robot, str], "Method | None"]
"""Takes a robot and a task, and returns its method for them, or None if the arm is not of the family."""


class Shortcut(NamedTuple):
    """Kernels that propose and select in one compiled call, and the plan that they follow."""

    rows: Entry
    batch: Callable[..., None]
    plan: Array


class CompiledMethod(Method):
    """One of our own methods, whose kernels can also select. This is no part of what a plugin may rely on."""

    plans: Array
    """The plan tables that its kernels follow, one on another."""

    def with_plans(self, plans: Array) -> CompiledMethod:
        """The same method for another geometry, which these plans describe."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), plans=plans)
        return other

    @abc.abstractmethod
    def shortcut(self) -> Shortcut:
        """The kernels that serve a regular target in one call."""

    @abc.abstractmethod
    def near_misses(self, target: Array, seed: Array) -> Array:
        """Rows that come close to a target which may have no solution: one for each branch that nearly reaches it."""

    def propose(self, target: Array, seed: Array, pace: Pace = AT_ONCE) -> tuple[ArrayLike, bool]:
        """The candidates, and whether they are exhaustive for this target."""
        return pace.do(1, self.candidates, target, seed), self.exhaustive
