"""The solver's careful path: one method on one arm with all its joints active, for input that has been checked."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..compiler.jit import COMPILED, Array
from ..errors import ParameterError
from ..maths.arm import LOWER, TOLERANCE, UPPER
from ..maths.singular_value import singular_value
from ..model import Robot
from ..model.chain import evaluate
from ..model.freedom import task_freedom
from ..status import Status
from ..targets import TASK_ROWS
from . import families
from .method import CompiledMethod
from .redundancy.self_motion import Curves, SelfMotion
from .search.approximate import Approximation, Nearest
from .search.instalments import AT_ONCE, Pace
from .search.method import Search, furthest_apart
from .search.restarts import search
from .search.singular import MOST_POINTS, polish_distinct, settle_rows
from .selection import MOST_CANDIDATES, NONE_LEGAL, RANKED, WHY_NONE

_BEFORE_SELF_MOTION = 48  # attempts of a search
_OPINIONS = 16 if COMPILED else 1


class _Costs(NamedTuple):
    """Of the pieces of a careful solve, for its `Pace`."""

    one_pass: int = 0
    polishing: tuple[int, ...] = (1,)  # parts of the candidates, each in proportion to its cost
    settling: int = 5
    opinions: int = 2
    nearest: int = 2
    search: int = 8


class Found(NamedTuple):
    rows: Array
    complete: bool
    status: Status


class Engine:
    def __init__(self, robot: Robot, task: str, family: str | None, tolerance: tuple[float, float]) -> None:
        self.robot = robot
        exact_task = "pose" if task == "position_first" else task
        self.family, self.method = families.choose(robot, exact_task, family)
        self.shortcut = self.method.shortcut() if isinstance(self.method, CompiledMethod) else None
        self.arm = robot.chain.table(TASK_ROWS[task], robot.lower, robot.upper)
        self.rank = task_freedom(robot.chain, task)[0]
        self.approximation = Approximation(robot, task == "position_first", tolerance)
        self.self_motion = SelfMotion(robot, exact_task) if robot.dof == self.rank + 1 else None
        self._backstop = self.self_motion if self.family == "redundant" else None
        self.pace: Pace = AT_ONCE
        self._costs = _Costs(nearest=4) if isinstance(self.method, Search) else _Costs()
        if self.family == "general_6r":
            self._costs = _Costs(one_pass=3, polishing=(4, 9, 9), settling=3, opinions=6, nearest=3)

        chain = robot.chain
        extremes = np.array([robot.lower, robot.upper])[:, chain.source[chain.slides]]
        with np.errstate(invalid="ignore"):  # an unbounded slide times a zero multiplier bounds nothing
            travel = np.abs(extremes * chain.multiplier[chain.slides] + chain.offset[chain.slides]).max(axis=0).sum()
        self._furthest = chain.length + travel + TOLERANCE

    def within(self, lower: Array, upper: Array) -> Engine:
        """A copy with other limits."""
        engine = copy.copy(self)
        engine.arm = self.arm.copy()
        engine.arm[: len(lower), LOWER], engine.arm[: len(lower), UPPER] = lower, upper
        return engine

    def reshaped(self, arm: Array, method: CompiledMethod) -> Engine:
        """A copy for the same joints in another geometry, as when a locked joint has moved."""
        engine = copy.copy(self)
        engine.arm, engine.method, engine.shortcut, engine._furthest = arm, method, method.shortcut(), math.inf
        return engine

    def solve_all(self, target: Array, seed: Array, mode: int, timeout: float, doubted: bool = False) -> Found:
        """The exact, legal rows. `doubted` says that the one-pass kernel has already given up."""
        if self.beyond_reach(target):
            return Found(np.empty((0, len(seed))), self.method.exhaustive, Status.UNREACHABLE)
        if isinstance(self.method, Search):
            rows = self.select(target, self.method.spread(self.arm, target, seed, mode, timeout, self.pace), seed, mode)
            if len(rows) or self._backstop is None:
                return Found(rows, False, Status.OK if len(rows) else Status.NOT_FOUND)
            rows, _, status = self._along_self_motion(self._backstop, target, seed, mode)
            return Found(self.select(target, furthest_apart(rows, seed, self.method.most), seed, mode), False, status)
        in_one_pass = None if doubted else self.pace.do(self._costs.one_pass, self._in_one_pass, target, seed, mode)
        rows, reachable, complete = in_one_pass or self._with_care(target, seed, mode)
        if len(rows):
            return Found(rows, complete, Status.OK)
        failure = Status.JOINT_LIMIT if reachable else Status.UNREACHABLE
        return Found(rows, complete, failure if complete else Status.NOT_FOUND)

    def search(self, target: Array, seed: Array, mode: int, timeout: float) -> Found:
        """One exact, legal row of an arm whose solutions are not listed."""
        if self.beyond_reach(target):
            return Found(np.empty((0, len(seed))), False, Status.UNREACHABLE)
        first = Search.first, self.arm, target, seed, mode, time.perf_counter() + timeout
        if len(rows := self.pace.do(self._costs.search, *first, 0, _BEFORE_SELF_MOTION)):
            return Found(rows, False, Status.OK)
        if self._backstop:
            rows, _, status = self._along_self_motion(self._backstop, target, seed, mode)
            if status is not Status.NOT_FOUND:
                return Found(rows[:1], False, status)
        # An arm with too few joints for its task misses most targets slightly, however long the search.
        elif self.approximation.widens and len(rows := self.nearest(target, seed, mode).rows):
            return Found(rows[:1], False, Status.OK)
        rows = self.pace.do(self._costs.search, *first, _BEFORE_SELF_MOTION, self.pace.attempts)
        return Found(rows, False, Status.OK if len(rows) else Status.NOT_FOUND)

    def nearest(self, target: Array, seed: Array, mode: int) -> Nearest:
        """What is left to offer for a target that has no exact, legal solution."""
        if self.beyond_reach(target, self.approximation.margin):
            return Nearest(np.empty((0, len(seed))))
        return self.pace.do(self._costs.nearest, self.approximation.nearest, self.arm, self.method, target, seed, mode)

    def more_rows(self, target: Array, seed: Array, mode: int, timeout: float) -> Iterator[Array]:
        """Batches of other exact, legal rows of an arm whose solutions are not listed, each ordered from the seed."""
        if self._backstop:
            yield self._along_self_motion(self._backstop, target, seed, mode).rows
        elif isinstance(self.method, Search):
            for rows in self.method.restarts(self.arm, target, seed, mode, timeout):
                yield _ranked(rows, seed)

    def legal_rows(self, curves: Curves, target: Array, seed: Array, mode: int) -> Array:
        """The legal rows that stand for the solutions which are on no plain curve."""
        return self._settle(target, self._polished(target, curves.singular), seed, mode | RANKED, True)[0]

    def select(self, target: Array, candidates: Array, seed: Array, mode: int) -> Array:
        """The distinct, verified, legal solutions among the candidates."""
        return self._settle(target, candidates, seed, mode, False)[0]

    def sigma_min(self, q: Array) -> float:
        jacobian = evaluate(self.arm, q)[2]
        if COMPILED:
            return float(singular_value(jacobian.T, self.rank - 1))
        return float(np.linalg.svd(jacobian, compute_uv=False)[self.rank - 1])

    def warm_up(self) -> None:
        self.method.warm_up()
        polish_distinct.load()
        settle_rows.load()
        singular_value.load()
        search.load()  # It has the last word on a refusal.
        self.approximation.warm_up(self.arm)
        if self._backstop:
            self._backstop.warm_up()

    def beyond_reach(self, target: Array, margin: float = 0.0) -> bool:
        return math.dist(target[:3, 3].tolist(), self.robot.chain.points[0].tolist()) > self._furthest + margin

    def _along_self_motion(self, motion: SelfMotion, target: Array, seed: Array, mode: int) -> Found:
        """Every legal point of the self-motion, the nearest to the seed first."""
        curves = motion.curves(self.arm, target, seed, mode)
        rows = _ranked(np.concatenate([curves.rows(), self.legal_rows(curves, target, seed, mode)]), seed)
        failure = Status.JOINT_LIMIT if len(curves.points) else Status.UNREACHABLE
        return Found(rows, False, Status.OK if len(rows) else failure if curves.whole else Status.NOT_FOUND)

    def _in_one_pass(self, target: Array, seed: Array, mode: int) -> tuple[Array, bool, bool] | None:
        """The rows, whether there are any without limits, and whether that is certain. None if the kernel doubts."""
        if self.shortcut is None:
            return None
        rows = np.empty((self.method.most, len(seed)))
        count = self.shortcut.rows(self.arm, self.shortcut.plan, target, seed, mode | WHY_NONE, rows)
        return (rows[: max(count, 0)], count != 0, True) if count >= 0 or count == NONE_LEGAL else None

    def _with_care(self, target: Array, seed: Array, mode: int) -> tuple[Array, bool, bool]:
        """Like `_in_one_pass`, for plugins and for singular targets, where solutions may form a continuum."""
        do, costs = self.pace.do, self._costs
        proposed, complete = self._propose(target, seed)
        if self.method.exhaustive:
            proposed = self._polished(target, proposed)
        rows, unlimited = do(costs.settling, self._settle, target, proposed, seed, mode, self.method.exhaustive)
        if len(rows) or not self.shortcut:
            return rows, unlimited > 0, complete
        # No target is refused on the word of degenerate equations alone.
        rows = do(costs.opinions, Search.first, self.arm, target, seed, mode, math.inf, 0, _OPINIONS)
        return rows, unlimited > 0, complete and not len(rows)

    def _propose(self, target: Array, seed: Array) -> tuple[Array, bool]:
        if isinstance(self.method, CompiledMethod):
            proposed, complete = self.method.propose(target, seed.copy(), self.pace)
        else:
            proposed, complete = self.pace.do(1, self.method.candidates, target, seed.copy()), self.method.exhaustive
        return self.pace.do(0, self._as_rows, proposed), complete

    def _as_rows(self, proposed: ArrayLike) -> Array:
        dof = self.robot.dof
        rows = np.asarray(proposed, dtype=float)
        if rows.size and (rows.ndim != 2 or rows.shape[1] != dof or len(rows) > MOST_CANDIDATES):
            raise ParameterError(
                f"the solver family {self.family!r} proposed shape {rows.shape}: "
                f"it must give up to {MOST_CANDIDATES} rows of {dof} joint values"
            )
        rows = rows.reshape(-1, dof)
        return rows[(np.abs(rows) < 1e6).all(axis=1)]

    def _polished(self, target: Array, candidates: Array) -> Array:
        """The distinct solutions that the candidates lead to."""
        costs, total = self._costs.polishing, len(candidates)
        candidates, roots = candidates.copy(), (np.empty(candidates.shape), np.empty(total), 0)
        for part, cost in enumerate(costs if total else ()):
            first, end = (total * sum(costs[:k]) // sum(costs) for k in (part, part + 1))
            roots = self.pace.do(cost, self._polish_more, target, candidates[:end], first, *roots)
        return roots[0][: roots[2]]

    def _polish_more(
        self, target: Array, candidates: Array, first: int, rows: Array, catchment: Array, count: int
    ) -> tuple[Array, Array, int]:
        return rows, catchment, polish_distinct(self.arm, target, candidates, first, rows, catchment, count)

    def _settle(self, target: Array, candidates: Array, seed: Array, mode: int, listed: bool) -> tuple[Array, int]:
        if not len(candidates):
            return np.empty((0, len(seed))), 0
        rows = np.empty((self.method.most, len(seed)))
        scratch = np.empty((len(candidates) + listed * MOST_POINTS, len(seed)))
        count, unlimited = settle_rows(self.arm, target, candidates.copy(), seed, mode, listed, scratch, rows)
        return rows[:count], unlimited


def _ranked(rows: Array, seed: Array) -> Array:
    return rows[np.abs(rows - seed).max(axis=1).argsort(kind="stable")]
