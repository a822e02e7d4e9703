"""A robot, a task and some held joints: what a `Solver` does with checked input that its one-call kernels left open."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..compiler.jit import COMPILED, Array
from ..maths.arm import COLUMNS, TOLERANCE
from ..maths.rigid import read_matrix
from ..model import Robot
from ..model.freedom import task_freedom
from ..status import Status
from ..targets import TASK_ROWS
from .engine import Engine, Found
from .held import with_held
from .method import CompiledMethod
from .refusals import explain, explain_collision
from .results import SINGULAR_BELOW, Solutions
from .search.freedom import free_joints
from .search.method import Search, furthest_apart
from .search.nearest import errors_between
from .search.restarts import scattered
from .selection import RANKED

if TYPE_CHECKING:
    from ..collision.world import World

_OTHER_SEEDS = 24 if COMPILED else 4
_AT_ONCE = 16  # rows that are checked for collisions before the first free one is taken


class Problem:
    """Seeds and rows have every joint of the robot. It also answers what `Solutions` asks about a row."""

    def __init__(
        self, robot: Robot, task: str, locked: Mapping[str, float], family: str | None, tolerance: tuple[float, float]
    ) -> None:
        self.robot, self.task, self.family, self.tolerance = robot, task, family, tolerance
        moving, names = robot.locked(locked) if locked else robot, robot.joint_names
        self.locked = {name: float(value) for name, value in locked.items()}

        # A joint that does nothing for the task, such as the last roll in a position task, stays at its seed.
        idle = task_freedom(moving.chain, task)[1] if family in (None, "auto") else []
        idle = idle[len(idle) == moving.dof :]
        self.idle = {moving.joint_names[i]: float(moving.mid_range[i]) for i in idle}
        self.engine = Engine(moving.locked(self.idle) if idle else moving, task, family, tolerance)
        self.active = [names.index(name) for name in self.engine.robot.joint_names]
        self.limits = np.array([robot.lower, robot.upper])
        self._hold()

    def within(self, lower: Array, upper: Array) -> Problem:
        """A copy with other limits."""
        other = copy.copy(self)
        other.engine, other.limits = (
            self.engine.within(lower[self.active], upper[self.active]),
            np.array([lower, upper]),
        )
        other._hold()
        return other

    def relocked(self, locked: Mapping[str, float], arm: Array, method: CompiledMethod) -> Problem:
        """A copy with the same joints locked at other values, which gave this table and method."""
        other = copy.copy(self)
        other.locked, other.engine = {**self.locked, **locked}, self.engine.reshaped(arm[:, :COLUMNS].copy(), method)
        other._hold()
        return other

    def _hold(self) -> None:
        self._ranges, names = self.limits.copy(), self.robot.joint_names
        for name, value in self.locked.items():
            self._ranges[:, names.index(name)] = value
        self.arm = with_held(self.engine.arm, self.active, self._ranges)
        """The table for the kernels that take and give whole rows."""

    def solve(
        self, goal: Array, seed: Array, mode: int, timeout: float, one: bool, world: World | None, doubted: bool = False
    ) -> Solutions:
        """Every solution, or at least the first if `one` will do."""
        engine, near = self.engine, seed[self.active]
        one = one and isinstance(engine.method, Search)
        rows, complete, status = (
            engine.search(goal, near, mode, timeout) if one else engine.solve_all(goal, near, mode, timeout, doubted)
        )
        miss = None
        if status is not Status.OK:
            rows, miss = engine.nearest(goal, near, mode)
            if len(rows):
                complete, status = False, Status.OK
            elif self.task == "position_first" and not engine.beyond_reach(goal):
                complete, status = False, Status.NOT_FOUND  # What was proved was of the whole pose.
        rows = self.whole(rows, seed)
        if min(self.tolerance) < TOLERANCE and len(rows):
            errors = np.array([self.errors(q, goal.tobytes()) for q in rows])
            within = errors <= (self.tolerance[0], np.inf if self.task == "position_first" else self.tolerance[1])
            rows = rows[within.all(axis=1)]
            if not len(rows):
                complete, status, miss = False, Status.NOT_FOUND, (errors[0, 0], errors[0, 1])
        if status is not Status.OK:
            return self.refusal(goal, complete, status, explain(status, self.task, engine.rank, self.tolerance, miss))
        others = self._others(goal, rows, seed, mode, timeout)
        return self.avoiding(world, goal, Found(rows, complete, status), seed, one, others)

    def avoiding(
        self, world: World | None, goal: Array, found: Found, seed: Array, one: bool, others: Iterable[Array] = ()
    ) -> Solutions:
        """The free rows among those found. If there are none, those of the first of the `others` that has any."""
        rows, complete, _ = found
        hits = world.pairs_hit(rows) if world else [None] * len(rows)
        if world is None or None in hits:
            return Solutions(self, goal.tobytes(), rows[[hit is None for hit in hits]] if world else rows, complete)
        for batch in others:
            complete, size = False, _AT_ONCE if one else max(len(batch), 1)
            for start in range(0, len(batch), size):
                part = batch[start : start + size]
                if len(free := part[[hit is None for hit in world.pairs_hit(part)]]):
                    free = furthest_apart(free, seed, 1 if one else self.engine.method.most)
                    return Solutions(self, goal.tobytes(), free[np.abs(free - seed).max(axis=1).argsort()], False)
        pair = hits[int(np.abs(rows - seed).max(axis=1).argmin())]
        assert pair is not None
        return self.refusal(goal, complete, Status.COLLISION, explain_collision(pair, complete))

    def refusal(self, goal: Array, complete: bool, status: Status, message: str) -> Solutions:
        return Solutions(self, goal.tobytes(), np.empty((0, self.robot.dof)), complete, status, message)

    def whole(self, rows: Array, seed: Array) -> Array:
        """Rows of the active joints, with the locked and idle ones put back."""
        if len(self.active) == len(seed):
            return rows
        full = np.empty((len(rows), len(seed)))
        full[:] = np.minimum(np.maximum(seed, self._ranges[0]), self._ranges[1])
        full[:, self.active] = rows
        return full

    def _others(self, goal: Array, rows: Array, seed: Array, mode: int, timeout: float) -> Iterator[Array]:
        """Where the rows stand for a continuum, other members of it."""
        engine, near = self.engine, seed[self.active]
        seeds = scattered(self.robot.chain.table(6, *self._ranges), seed, _OTHER_SEEDS)
        seeds = seeds[np.abs(seeds - seed)[:, self._idle_joints()].max(axis=1, initial=0.0).argsort()]
        for other in seeds if self.idle else ():
            yield self.whole(rows[:, self.active], other)
        for more in engine.more_rows(goal, near, mode, timeout):
            yield self.whole(more, seed)
            for other in seeds[::4] if self.idle else ():
                yield self.whole(more, other)
        if engine.method.exhaustive and min(map(self.sigma_min, rows)) < SINGULAR_BELOW:
            found = [engine.solve_all(goal, other[self.active], mode | RANKED, timeout).rows for other in seeds]
            yield self.whole(np.concatenate(found), seed)

    def _idle_joints(self) -> list[int]:
        return [self.robot.joint_names.index(name) for name in self.idle]

    def sigma_min(self, q: Array) -> float:
        return self.engine.sigma_min(q if len(q) == len(self.active) else q[self.active])

    def free_joints(self, q: Array) -> tuple[int, ...]:
        free = free_joints(self.engine.arm, q[self.active], len(self.active) - self.engine.rank)
        return tuple(sorted([*self._idle_joints(), *(self.active[i] for i in free)]))

    def label(self, q: Array) -> str | None:
        return self.engine.method.label(q[self.active])

    def errors(self, q: Array, target: bytes) -> tuple[float, float]:
        goal, tip = np.frombuffer(target).reshape(4, 4), self.robot.chain.fk(q)
        moved, turned = errors_between(TASK_ROWS[self.task], read_matrix(tip)[1], read_matrix(goal)[1])
        return float(moved), float(turned)
