"""Asking the solver for the solution nearest a seed, over several periods where that takes long."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ...compiler.jit import Array
from ...model.freedom import arbitrary_joints
from ...solving.search.instalments import Instalments, Unfinished
from ...solving.solver import Solver, at_pace
from ...status import Status
from ..drive import Drive
from ..options import FAR
from .nearby import REACHED, Nearby

RETRIES = 12
"""Periods for which a still target is worked on before the arm settles without it."""
_EXACT = 0.01 * REACHED
_LIGHT = 7  # the cost that leaves a period time to plan a line, or to look afield for the closest pose
_HEELS = 8  # periods
_NEAR = 0.25  # A descent that ends this close to its start has found the nearest solution, in radians or reaches.


class Answer(NamedTuple):
    q: Array | None
    status: Status
    message: str = ""
    jumped: bool = False  # whether the target had jumped when the solver was asked
    current: bool = True  # False for the refusal of a target that has moved on since


class _Question(NamedTuple):
    target: Array
    seed: Array
    retry: int
    jumped: bool
    answer: Answer | None = None


class Enquiry:
    """Unless it is `paced`, every answer comes at once, and a search ends at `timeout`."""

    def __init__(self, drive: Drive, solver: Solver, nearby: Nearby, timeout: float, paced: bool) -> None:
        self._drive, self._nearby, self._work = drive, nearby, Instalments()
        self._solver, self._timeout = (at_pace(solver, self._work), math.inf) if paced else (solver, timeout)
        self._open: _Question | None = None
        self._last_jump = b""
        robot = solver.robot
        self.elsewhere = np.clip(robot.mid_range + arbitrary_joints(robot.chain, RETRIES), *nearby.bounds)

    @property
    def follows_a_jump(self) -> bool:
        """Whether the answer to a jump is still to come."""
        return self._open is not None and self._open.jumped

    def drop(self) -> None:
        self._open = None

    def ask(self, target: Array, seed: Array, jumped: bool) -> Answer | None:
        """The answer, or None if it needs more periods. Ask again in each: the work goes on while the target moves."""
        overtaken = jumped and self._keeps_jumping()
        question, self._open = self._open, None
        if is_new := question is None or jumped:
            question = _Question(target, seed, int(self._drive.state.follower.still), jumped)
            self._work.forget()
        assert question is not None
        self._work.new_period(overtaken)
        answer = question.answer
        with contextlib.suppress(Unfinished):
            answer = answer or self._nearest(question)
        stale = not np.array_equal(target, question.target)
        if (stale or (answer is None and is_new)) and (q := self._descend(target, seed)) is not None:
            return Answer(q, Status.OK)
        if answer is None or (question.jumped and self._work.spent > _LIGHT and not overtaken):
            self._open = question._replace(answer=answer)
            return None
        if not stale:
            return answer
        if answer.q is None:
            return answer._replace(current=False)
        q = self._descend(target, answer.q, FAR)
        return None if q is None else answer._replace(q=q)

    def _keeps_jumping(self) -> bool:
        """Whether this jump is hard on the heels of another. If each were waited for, the arm would hardly move."""
        follower = self._drive.state.follower
        last, self._last_jump = self._last_jump, follower.target[0].tobytes()
        return bool(follower.pause < _HEELS and last == follower.target[1].tobytes())

    def _descend(self, target: Array, start: Array, furthest: float = _NEAR) -> Array | None:
        q, cost = self._nearby.closest(target, start, effort=0.2)
        return q if cost < _EXACT and self._drive.distance(q, start) < furthest else None

    def _nearest(self, question: _Question) -> Answer:
        solver, distance, (target, seed, retry, jumped, _) = self._solver, self._drive.distance, question
        q, status, message = solver.solve(target, seed, self._timeout)
        if solver.exhaustive:
            return Answer(q, status, message, jumped)
        if status is Status.NOT_FOUND and retry:
            q, status, message = solver.solve(target, self.elsewhere[retry % RETRIES], self._timeout)
        if q is not None and distance(q, seed) > FAR:  # A search ends at its first solution: look for a nearer.
            rows = [q, *solver.solve_all(target, seed, timeout=self._timeout).q[:1]]
            near, cost = self._nearby.closest(target, seed)
            q = min([*rows, near] if cost < _EXACT else rows, key=lambda row: distance(row, seed))
        return Answer(q, status, message, jumped)
