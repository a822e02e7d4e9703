"""Solver: picks the method for an arm, and verifies, limits and ranks whatever it proposes."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..compiler.jit import COMPILED, UNFIT, Array, together
from ..errors import ParameterError, TargetError
from ..maths.arm import LARGEST_JOINT_VALUE, TOLERANCE
from ..model import Robot
from ..targets import as_floats, as_joints, as_number, as_target, as_task
from .lock import Lock
from .problem import Problem
from .results import Solution, Solutions, described_by, first_of, solved
from .search.approximate import as_tolerance
from .search.instalments import Pace
from .search.method import Search
from .search.restarts import search
from .selection import LIMITS, RANKED, SLIDE_LIMITS
from .spare import Elbow, self_motion
from .threads import MOST_THREADS, share_out

if TYPE_CHECKING:
    from ..collision.scene import Scene

__all__ = ["Solver"]

_ALL_LIMITS = LIMITS | SLIDE_LIMITS
_FIRST_ATTEMPTS = 8  # which settle nearly every search


class Solver:
    """Inverse kinematics for one robot and task. Its methods may be called from several threads.

    Args:
        task: "pose", "position", "axis" (a pose that is free to turn about the tool's z), or "position_first" (the
            position exactly, then the nearest orientation). By default, the robot's own.
        locked: Joints to hold, as {name: value}. Seeds and solutions still have every joint.
        family: The name of a solver family or plugin. By default it is recognised from the geometry.
        tolerance: (metres, radians) by which a row may miss a target that has no exact solution.
        scene: Rows that collide in it, as it is at each call, are dropped.
    """

    robot: Robot
    task: str
    tolerance: tuple[float, float]
    family: str
    reason: str
    """Why the family fits this arm."""
    exhaustive: bool
    """Whether `solve_all` lists every solution."""

    def __init__(
        self,
        robot: Robot,
        task: str | None = None,
        locked: Mapping[str, float] | None = None,
        family: str | None = None,
        tolerance: tuple[float, float] | None = None,
        scene: Scene | None = None,
    ) -> None:
        if not isinstance(robot, Robot):
            raise ParameterError(f"robot must be a Robot, such as Robot.load('ur10e'), not {robot!r}")
        self.robot, self.task = robot, as_task(robot.task if task is None else task)
        self.tolerance, self._scene = as_tolerance(tolerance, robot.dof, self.task), _as_scene(scene, robot)
        self._names = robot.joint_names
        self._middle, self._zeros = robot.mid_range.copy(), np.where(robot.chain.periodic, 0.0, robot.mid_range)
        self._take(Problem(robot, self.task, locked or {}, family, self.tolerance))
        engine = self._problem.engine
        self.family, self.reason, self.exhaustive = engine.family, engine.method.reason, engine.method.exhaustive

        # The compiled calls check their own input, so a good call needs no work in Python.
        self._quick = COMPILED and min(self.tolerance) >= TOLERANCE
        self._shape, self._searches = (engine.method.most, robot.dof), isinstance(engine.method, Search)
        self._rows = engine.shortcut.rows.load() if engine.shortcut else None
        self._plan = engine.shortcut.plan if engine.shortcut else None
        self._search = search.load() if self._searches else None

    def _take(self, problem: Problem) -> None:
        self._problem, self._arm = problem, problem.arm
        self._locks: dict[tuple[str, ...], Lock] = {}
        self._elbow: Elbow | None = None

    @property
    def locked(self) -> dict[str, float]:
        return dict(self._problem.locked)

    @property
    def scene(self) -> Scene | None:
        return self._scene

    def solve_all(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        limits: bool = True,
        timeout: float | None = None,
        lock: Mapping[str, float] | None = None,
        elbow_angle: float | None = None,
    ) -> Solutions:
        """Every solution, or a spread of them where they cannot be listed. With a seed, the nearest comes first.

        `limits=False` ignores the limits of revolute joints. `timeout`, in seconds, cuts a search short. `lock` holds
        joints for this call, as {name: value}. `elbow_angle` picks from the self-motion of a seven-joint arm.
        """
        mode = _ALL_LIMITS if limits else SLIDE_LIMITS
        if seed is None:
            seed = self._middle if limits else self._zeros
        else:
            mode |= RANKED
        count = 0
        if self._quick and timeout is None and elbow_angle is None:
            about: Any
            arm: Any
            if lock is None:
                about, kernel, arm, plan, shape = self._problem, self._rows, self._arm, self._plan, self._shape
            else:
                about = (type(lock) is dict and self._locks.get(tuple(lock))) or self._lock_for(lock)
                kernel, shape = about and about.rows, about and about.shape
                arm, plan = about.tables(lock) if kernel else (None, None)
            if kernel is not None:
                rows = np.empty(shape)
                try:
                    count = kernel(arm, plan, target, seed, mode, rows)
                except UNFIT:
                    pass
                if count > 0:
                    rows = rows[:count] if self._scene is None else self._free(rows[:count])
                    if self._scene is None or len(rows):
                        return Solutions(about, target.tobytes(), rows)  # type: ignore[union-attr]
        seconds = math.inf if timeout is None else as_number(timeout, "timeout", 0.0)
        return self._carefully(target, seed, mode, seconds, False, lock, elbow_angle, count < 0)

    def solve(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        timeout: float = 0.005,
        lock: Mapping[str, float] | None = None,
        elbow_angle: float | None = None,
    ) -> Solution:
        """The legal solution nearest the seed, which defaults to mid-range. `timeout`, in seconds, ends a search."""
        if seed is None:
            seed = self._middle
        if type(timeout) is not float or not timeout >= 0.0:
            timeout = as_number(timeout, "timeout", 0.0)
        searches = self._searches
        if lock is not None and (held := self._lock_for(lock)):
            searches = isinstance(held.template.engine.method, Search)
        if not searches:
            return first_of(self.solve_all(target, seed, True, None, lock, elbow_angle))
        if self._quick and self._search and not lock and elbow_angle is None:
            q = np.empty(self._shape[1])
            try:
                found = self._search(self._arm, target, seed, _ALL_LIMITS, 0, _FIRST_ATTEMPTS, q) >= 0
            except UNFIT:
                found = False
            if found and (self._scene is None or len(self._free(q[None]))):
                return solved(self._problem, target.tobytes(), q)  # type: ignore[union-attr]
        return first_of(self._carefully(target, seed, _ALL_LIMITS | RANKED, timeout, True, lock, elbow_angle))

    def solve_batch(
        self, targets: ArrayLike, seed: ArrayLike | None = None, limits: bool = True, threads: int | None = None
    ) -> tuple[Array, NDArray[np.int64]]:
        """`solve_all` for N targets: (N, most, n) joints padded with NaN, and (N,) counts of rows.

        `seed` is one joint vector for them all. `threads` defaults to the number of processors.
        """
        poses = self._as_poses(targets)
        workers = (os.cpu_count() or 1) if threads is None else int(as_number(threads, "threads", 1, MOST_THREADS))
        default = self._middle if limits else self._zeros
        near = default if seed is None else as_joints(seed, self._names, "seed")
        mode = (_ALL_LIMITS if limits else SLIDE_LIMITS) | (0 if seed is None else RANKED)
        q, counts = np.empty((len(poses), *self._shape)), np.empty(len(poses), dtype=np.int64)
        counts.fill(-1)
        engine = self._problem.engine
        if engine.shortcut and min(self.tolerance) >= TOLERANCE:
            batch, size = engine.shortcut.batch, 4 if self.family == "general_6r" else 32
            share_out(
                lambda part: batch(self._arm, self._plan, poses[part], near, mode, q[part], counts[part]),
                len(poses),
                size,
                workers,
            )
        for k in np.flatnonzero(counts > 0) if self._scene else ():
            rows = self._free(q[k, : counts[k]])
            counts[k], q[k, : len(rows)], q[k, len(rows) :] = len(rows) or -1, rows, np.nan
        for k in (counts < (1 if engine.approximation.widens else 0)).nonzero()[0]:
            rows = self.solve_all(as_target(poses[k], self.task, f"targets[{k}]"), seed, limits).q
            counts[k], q[k, : len(rows)], q[k, len(rows) :] = len(rows), rows, np.nan
        return q, counts

    def self_motion(
        self,
        target: ArrayLike,
        seed: ArrayLike | None = None,
        limits: bool = True,
        lock: Mapping[str, float] | None = None,
    ) -> list[Array]:
        """Every legal solution of an arm with one spare joint, as arcs whose rows are at most 0.05 rad apart.

        Each solution comes in one winding. The arc that passes nearest the seed comes first.
        """
        held = None if lock is None else self._lock_for(lock)
        problem = held.exactly(lock) if held and lock else self._problem
        near = (self._middle if limits else self._zeros) if seed is None else as_joints(seed, self._names, "seed")
        world = self._scene.world if self._scene else None
        return self_motion(problem, as_target(target, self.task), near, _ALL_LIMITS if limits else SLIDE_LIMITS, world)

    def elbow_angle(self, q: ArrayLike) -> float:
        """How far a seven-joint arm's elbow is turned about the line from its shoulder to its wrist, in [-pi, pi]."""
        elbow = self._elbow_of(self._problem)
        return float(elbow.angles(as_joints(q, self._names)[self._problem.active][None])[0])

    def sigma_min(self, q: ArrayLike) -> float:
        """The least singular value of the Jacobian over the controlled dimensions, lengths in units of the reach."""
        return self._problem.sigma_min(as_joints(q, self._names))

    def warm_up(self) -> None:
        """Compile, or load from the cache, every kernel that `solve` and `solve_all` can need for a plain target."""
        with together():
            self._problem.engine.warm_up()

    def __reduce__(self) -> tuple[type[Solver], tuple[object, ...]]:
        return Solver, (self.robot, self.task, self.locked, self._problem.family, self.tolerance, self._scene)

    def __repr__(self) -> str:
        return f"<Solver for {self.robot.name!r}: task {self.task!r}, family {self.family!r}>"

    def _carefully(
        self,
        target: ArrayLike,
        seed: ArrayLike,
        mode: int,
        timeout: float,
        one: bool,
        lock: Mapping[str, float] | None,
        elbow_angle: float | None,
        doubted: bool = False,
    ) -> Solutions:
        goal, near = as_target(target, self.task), as_joints(seed, self._names, "seed")
        problem, world = self._problem, self._scene.world if self._scene else None
        if lock is not None and (held := self._lock_for(lock)):
            quick = held.quickly(lock) if elbow_angle is None else None
            many = quick.solve(goal, near, mode, timeout, one, world, doubted) if quick else None
            if many is not None and many.complete:
                return described_by(held, many)
            problem = held.exactly(lock)
        if elbow_angle is None:
            return problem.solve(goal, near, mode, timeout, one, world, doubted and problem is self._problem)
        angle = as_number(elbow_angle, "elbow_angle", -LARGEST_JOINT_VALUE, LARGEST_JOINT_VALUE)
        return self._elbow_of(problem).solve(goal, near, mode, angle, world)

    def _lock_for(self, lock: Mapping[str, float]) -> Lock | None:
        if not isinstance(lock, Mapping):
            raise ParameterError(f"lock must be {{joint name: position}}, not {lock!r}")
        if lock and tuple(lock) not in self._locks:
            self._locks[tuple(lock)] = Lock(self._problem, lock)
        return self._locks.get(tuple(lock))

    def _elbow_of(self, problem: Problem) -> Elbow:
        if problem is not self._problem:
            return Elbow(problem)
        self._elbow = self._elbow or Elbow(problem)
        return self._elbow

    def _free(self, rows: Array) -> Array:
        assert self._scene is not None
        return rows[[hit is None for hit in self._scene.world.pairs_hit(rows)]]

    def _as_poses(self, targets: ArrayLike) -> Array:
        given = as_floats(targets, "targets")
        if given.shape == (0,) or (self.task == "position" and given.ndim == 2 and given.shape[1] == 3):
            poses = np.tile(np.eye(4), (len(given), 1, 1))
            poses[:, :3, 3] = given.reshape(-1, 3)
            return poses
        if given.shape[1:] != (4, 4):
            shapes = "(N, 3) or (N, 4, 4)" if self.task == "position" else "(N, 4, 4)"
            raise TargetError(f"targets has shape {given.shape}: it must be {shapes}")
        return given


def _as_scene(scene: Scene | None, robot: Robot) -> Scene | None:
    if scene is not None:
        from ..collision.scene import Scene

        if not isinstance(scene, Scene):
            raise ParameterError(f"scene must be a Scene, such as Scene(robot), not {scene!r}")
        scene.check_robot(robot)
    return scene


def _copy_of(solver: Solver) -> Solver:
    other = object.__new__(Solver)
    vars(other).update(vars(solver))
    return other


def within(solver: Solver, lower: Array, upper: Array) -> Solver:
    """The solver with other limits. Unlike a new one, it takes no time to make."""
    other = _copy_of(solver)
    other._take(solver._problem.within(lower, upper))
    return other


def at_pace(solver: Solver, pace: Pace) -> Solver:
    """The solver, with its costly work handed to `pace`."""
    other = within(solver, *solver._problem.limits)
    other._problem.engine.pace = pace
    other._quick &= solver.family != "general_6r"  # Its one pass is costly too.
    return other


def with_scene(solver: Solver, scene: Scene | None) -> Solver:
    """The solver with another scene, or none. Unlike a new one, it takes no time to make."""
    other = _copy_of(solver)
    other._scene = _as_scene(scene, solver.robot)
    return other


def branch_of(solver: Solver, q: Array) -> str | None:
    """The label that `Solutions.branches` would give q."""
    return solver._problem.label(q)
