"""The method of arms whose solutions cannot be listed: damped Newton from the seed, then from restarts."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from ...compiler.jit import COMPILED, Array
from ...model import Robot
from ...model.freedom import task_freedom
from ..method import Method
from .instalments import AT_ONCE, Pace
from .restarts import GAVE_UP, ROUGH, search

_BETWEEN_CLOCK_READS = 12 if COMPILED else 1
_SPREAD_ATTEMPTS = 96
_PIECE, _PIECE_COST = 16, 5  # attempts, and what they cost a `Pace`
_MOST_ATTEMPTS = 100_000  # ends a search that has no timeout


class Search(Method):
    def __init__(self, reason: str, patience: int = 10) -> None:
        self.reason = reason
        self._most_attempts = patience * _SPREAD_ATTEMPTS

    def candidates(self, target: Array, seed: Array) -> Array:
        """The seed alone. The solver calls `first` and `spread`, which know the limits."""
        return seed[None]

    def warm_up(self) -> None:
        search.load()

    @staticmethod
    def first(arm: Array, target: Array, seed: Array, mode: int, deadline: float, start: int, end: int | None) -> Array:
        """Make attempts until one gives a row, or they or the time run out."""
        outcome, end, q = GAVE_UP, end or _MOST_ATTEMPTS, np.empty((1, len(seed)))
        for attempt in range(start, end, _BETWEEN_CLOCK_READS):
            if outcome != GAVE_UP or (attempt and time.perf_counter() >= deadline):
                break
            outcome = search(arm, target, seed, mode, attempt, min(_BETWEEN_CLOCK_READS, end - attempt), q[0])
        return q[: int(outcome >= 0)]

    def restarts(
        self, arm: Array, target: Array, seed: Array, mode: int, timeout: float, pace: Pace = AT_ONCE
    ) -> Iterator[Array]:
        """The solutions that each round of restarts finds, until the rounds or the time run out."""
        deadline = time.perf_counter() + timeout
        for start in range(0, self._most_attempts, _SPREAD_ATTEMPTS):
            found, late = [], False
            for attempt in range(start, start + _SPREAD_ATTEMPTS, _PIECE):
                rows, late = pace.do(_PIECE_COST, _every_find, arm, target, seed, mode, deadline, attempt)
                found += rows
                if late:
                    break
            yield np.array(found).reshape(-1, len(seed))
            if late:
                return

    def spread(self, arm: Array, target: Array, seed: Array, mode: int, timeout: float, pace: Pace) -> Array:
        """Rough solutions from many restarts."""
        rounds = self.restarts(arm, target, seed, mode | ROUGH, timeout, pace)
        return furthest_apart(next((rows for rows in rounds if len(rows)), np.empty((0, len(seed)))), seed, self.most)


def _every_find(
    arm: Array, target: Array, seed: Array, mode: int, deadline: float, attempt: int
) -> tuple[list[Array], bool]:
    """The solutions of the next _PIECE attempts, and whether the time has run out."""
    found, end, late, q = [], attempt + _PIECE, False, np.empty(len(seed))
    while attempt < end and not late:
        count = min(_BETWEEN_CLOCK_READS, end - attempt)
        outcome = search(arm, target, seed, mode, attempt, count, q)
        if outcome >= 0:
            found.append(q.copy())
        attempt, late = outcome + 1 if outcome >= 0 else attempt + count, time.perf_counter() >= deadline
    return found, late


def furthest_apart(rows: Array, seed: Array, most: int) -> Array:
    """The row nearest the seed, then each time the furthest from those taken."""
    chosen: list[int] = []
    distance = np.full(len(rows), math.inf)
    pick = int(np.abs(rows - seed).max(axis=1).argmin()) if len(rows) else 0
    while len(rows) and len(chosen) < most and distance[pick] > 0.02:
        chosen.append(pick)
        distance = np.minimum(distance, np.abs(rows - rows[pick]).max(axis=1))
        pick = int(distance.argmax())
    return rows[chosen]


def match_redundant(robot: Robot, task: str) -> Method | None:
    rank = task_freedom(robot.chain, task)[0]
    if rank == robot.dof:
        return None
    reason = f"{robot.dof} joints control {rank} dimensions of the {task} task, so the solutions form a continuum"
    return Search(reason, 1 if robot.dof == rank + 1 else 10)  # With one spare joint, the self-motion takes over.


def match_coupled(robot: Robot, task: str) -> Method | None:
    return Search("mimic joints couple the chain, so it is solved by search", 2) if robot.chain.coupled else None


def match_any(robot: Robot, task: str) -> Method:
    return Search("damped Newton with restarts fits any arm")


FAMILIES = {"redundant": match_redundant, "coupled": match_coupled, "numerical": match_any}
