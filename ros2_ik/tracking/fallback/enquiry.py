"""Asking the solver for the solution nearest a seed, over several periods where that takes long."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ...compiler.jit import Array
from ...model.freedom import arbitrary_joints
from ...solving.search.instalments import AT_ONCE, Instalments, Unfinished
from ...solving.solver import Solver, at_pace
from ...status import Status
from ..drive import Drive
from ..options import FAR
from .nearby import REACHED, Nearby

RETRIES = 12
"""Periods for which a still target is worked on before the arm settles without it."""
_EXACT = 0.01 * REACHED
_LIGHT = 4  # the cost that leaves a period time to plan a line, or to look afield for the closest pose
_DESCENT_COST = 3
_HEELS = 8  # periods
NO_ROWS = np.empty((0, 0))
_NEAR = 0.25  # A descent that ends this close to its start has found the nearest solution, in radians or reaches.


class Answer(NamedTuple):
    q: Array | None
    status: Status
    message: str = ""
    jumped: bool = False  # whether the target had jumped when the solver was asked
    current: bool = True  # False for the refusal of a target that has moved on since
    rows: Array = NO_ROWS  # the solutions that were found, the nearest first


class _Question(NamedTuple):
    target: Array
    seed: Array
    retry: int
    jumped: bool
    every: bool
    answer: Answer | None = None


class Enquiry:
    """Unless it is `paced`, every answer comes at once, and a search ends at `timeout`."""

    def __init__(self, drive: Drive, solver: Solver, nearby: Nearby, timeout: float, paced: bool) -> None:
        self._drive, self._nearby, self._work = drive, nearby, Instalments()
        self._pace = self._work if paced else AT_ONCE
        self._solver, self._timeout = (at_pace(solver, self._work), math.inf) if paced else (solver, timeout)
        self._one_pass = Instalments(share=0)
        self._hasty = at_pace(solver, self._one_pass)
        self._open: _Question | None = None
        self._answered: _Question | None = None
        self._last_jump, self._quick_jumps = b"", 0
        robot = solver.robot
        self.elsewhere = np.clip(robot.mid_range + arbitrary_joints(robot.chain, RETRIES), *nearby.bounds)

    @property
    def follows_a_jump(self) -> bool:
        """Whether the answer to a jump is still to come."""
        return self._open is not None and self._open.jumped

    @property
    def was_costly(self) -> bool:
        """Whether the last `ask` left its period no time for another long task."""
        return self._work.spent > _LIGHT

    @property
    def keeps_jumping(self) -> bool:
        """Whether jumps come hard on one another's heels. If it braked for each, the arm would hardly move."""
        return self._quick_jumps > 1

    def drop(self) -> None:
        self._open = None

    def postpone(self) -> None:
        """Give the last answer again in the next period, at no cost."""
        self._open = self._answered

    def ask(self, target: Array, seed: Array, jumped: bool, every: bool = False) -> Answer | None:
        """The answer, or None if it needs more periods. Ask again in each: the work goes on while the target moves.

        With `every`, the nearest solution will not do, and the answer's rows must have the others too.
        """
        question, self._open = self._open, None
        if jumped:
            self._count_jump()
        if is_new := question is None or jumped:
            question = _Question(target, seed, int(self._drive.state.follower.still), jumped, every)
            self._work.forget()
        assert question is not None
        self._work.new_period()
        answer = question.answer
        with contextlib.suppress(Unfinished):
            answer = answer or self._nearest(question)
        stale = not np.array_equal(target, question.target)
        if (stale or (answer is None and is_new)) and not every and (q := self._descend(target, seed)) is not None:
            return Answer(q, Status.OK)
        if answer is None:
            self._open = question
            return None
        self._answered = question._replace(answer=answer)
        if not stale:
            return answer
        if answer.q is None:
            return answer._replace(current=False)
        ends = [self._descend(target, row, FAR) for row in (answer.q, *answer.rows[1 : 4 * every])]
        rows = np.array([q for q in ends if q is not None])
        return answer._replace(q=rows[0], rows=rows) if len(rows) else None

    def glance(self, target: Array, seed: Array, close: bool) -> Array | None:
        """The nearest solution, as far as one pass of the solver and a descent can tell. `close`: descend first."""
        if close and (q := self._descend(target, seed)) is not None:
            return q
        self._one_pass.forget()
        self._one_pass.new_period()
        with contextlib.suppress(Unfinished):
            return self._hasty.solve(target, seed).q
        return self._descend(target, seed, math.inf)

    def _count_jump(self) -> None:
        follower = self._drive.state.follower
        last, self._last_jump = self._last_jump, follower.target[0].tobytes()
        quick = follower.pause < _HEELS and last == follower.target[1].tobytes()
        self._quick_jumps = self._quick_jumps + 1 if quick else 0

    def _descend(self, target: Array, start: Array, furthest: float = _NEAR) -> Array | None:
        q, cost = self._nearby.closest(target, start, effort=0.2)
        return q if cost < _EXACT and self._drive.distance(q, start) < furthest else None

    def _nearest(self, question: _Question) -> Answer:
        solver, distance, (target, seed, retry, jumped, every, _) = self._solver, self._drive.distance, question
        if solver.exhaustive:
            many = solver.solve_all(target, seed)
            return Answer(many.q[0] if len(many) else None, many.status, many.message, jumped, rows=many.q)
        q, status, message = solver.solve(target, seed, self._timeout)
        if status is Status.NOT_FOUND and retry:
            q, status, message = solver.solve(target, self.elsewhere[retry % RETRIES], self._timeout)
        if q is None or not (every or distance(q, seed) > FAR):
            return Answer(q, status, message, jumped)
        # A search ends at its first solution: look for a nearer.
        near, cost = self._pace.do(_DESCENT_COST, self._nearby.closest, target, seed)
        rows = solver.solve_all(target, seed, timeout=self._timeout).q
        q = min([q, *rows[:1], near] if cost < _EXACT else [q, *rows[:1]], key=lambda row: distance(row, seed))
        return Answer(q, status, message, jumped, rows=rows)
