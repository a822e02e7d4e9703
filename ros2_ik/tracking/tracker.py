"""Tracker: turns a stream of targets into joint commands that an arm can follow."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ..compiler.jit import COMPILED, UNFIT, Array, together
from ..errors import ParameterError
from ..model import Robot
from ..solving.solver import Solver, with_scene
from ..status import Status
from ..targets import as_joints, as_number, as_target
from .advance import ARRIVED, AT_REST, FOLLOW, NO_TARGET, ON_TARGET, REFUSED
from .drive import BRAKE, Drive
from .jog.jogger import Jog
from .options import Options
from .pursuit import SETTLED, Course, Pursuit
from .step import Step

if TYPE_CHECKING:
    from ..collision.scene import Scene

__all__ = ["Tracker"]

_OK, _RATE_LIMITED = Status.OK, Status.RATE_LIMITED
_Value = TypeVar("_Value")
Mark = tuple[Array, Course]


class _Option(Generic[_Value]):
    """An option that may be changed between steps."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, tracker: None, owner: type) -> _Option[_Value]: ...
    @overload
    def __get__(self, tracker: Tracker, owner: type) -> _Value: ...
    def __get__(self, tracker: Tracker | None, owner: type) -> Any:
        return self if tracker is None else getattr(tracker._options, self._name)

    def __set__(self, tracker: Tracker, value: _Value) -> None:
        if tracker._options.change(self._name, value):
            tracker._pursuit.reconsider()


class Tracker:
    """Follows targets, one `step` a period. Whatever they are, the commands keep the arm's limits.

    Args:
        period: Seconds between steps.
        max_iterations: Newton iterations a step, before the solver is asked.
        max_reconfiguration: The largest single-joint move that the solver's answer may start. Past it the arm holds.
        task: As for `Solver`.
        solver: A solver for this robot, to choose its family, locked joints or tolerance. Its task is the tracker's.
        limit_margin: The distance kept from every position limit, in radians or metres.
        speed_scale: The share of the joints' speed limits that may be used.
        max_cartesian_speed: The tool's top speed, in m/s.
        reconfiguration_speed: The share of the allowed joint speed at which a reconfiguration moves.
        approach: The way to a distant target: "line" where the posture can follow one, or a "joint" move.
        reconfigure: When the posture may change: "always", "on_jump" or "never".
        posture: The joints that a redundant arm is drawn toward. None: where it was reset.
        scene: What the arm must keep clear of, as it is at each step. By default the solver's, if it has one.

    The options from `max_iterations` on, but for `task`, `solver` and `scene`, may be set between steps.
    """

    max_iterations = _Option[int]()
    max_reconfiguration = _Option[float]()
    limit_margin = _Option[float]()
    speed_scale = _Option[float]()
    max_cartesian_speed = _Option[float]()
    reconfiguration_speed = _Option[float]()
    approach = _Option[str]()
    reconfigure = _Option[str]()
    posture = _Option[Any]()

    @together()
    def __init__(
        self,
        robot: Robot,
        period: float = 0.04,
        max_iterations: int = 2,
        max_reconfiguration: float = math.inf,
        *,
        task: str | None = None,
        solver: Solver | None = None,
        limit_margin: float = 0.0,
        speed_scale: float = 1.0,
        max_cartesian_speed: float = math.inf,
        reconfiguration_speed: float = 0.5,
        approach: str = "line",
        reconfigure: str = "always",
        posture: ArrayLike | None = None,
        scene: Scene | None = None,
    ) -> None:
        given = locals()
        self._period = as_number(period, "period", 1e-5, 60.0)
        solver = Solver(robot, task) if solver is None else _checked_solver(solver, robot, task)
        self._solver = solver = solver if scene is None or scene is solver.scene else with_scene(solver, scene)
        self._robot, self._report_size = robot, 2 * robot.dof + 3
        if solver.scene is None:
            self._drive = Drive(robot, solver.task, self._period)
            self._options = Options(robot, solver, self._period, self._drive.state, given)
            self._pursuit = Pursuit(self._drive, solver, self._options)
        else:
            from .obstacles.guard import GuardedDrive
            from .obstacles.pursuit import WaryPursuit

            self._drive = guarded = GuardedDrive(robot, solver.task, self._period, solver.scene)
            self._options = Options(robot, solver, self._period, guarded.state, given)
            self._pursuit = WaryPursuit(guarded, solver, self._options)
        self._jog = Jog(self._drive, solver)
        self._drive.load()  # beside the solver's kernel, if both have to be compiled

    @property
    def robot(self) -> Robot:
        return self._robot

    @property
    def solver(self) -> Solver:
        return self._solver

    @property
    def scene(self) -> Scene | None:
        return self._solver.scene

    @property
    def period(self) -> float:
        return self._period

    @property
    def q(self) -> Array:
        """The last command."""
        return self._drive.state.motion.command.copy()

    @property
    def velocity(self) -> Array:
        return self._drive.state.motion.step / self._period

    @property
    def at_rest(self) -> bool:
        return self._drive.at_rest

    @property
    def lower(self) -> Array:
        """The lower limits, with the margin."""
        return self._drive.state.allowance.low.copy()

    @property
    def upper(self) -> Array:
        """The upper limits, with the margin."""
        return self._drive.state.allowance.high.copy()

    def warm_up(self) -> None:
        """Compile, or load from the cache, every kernel that a step can need."""
        with together():
            self._solver.warm_up()
            self._drive.load()
            self._pursuit.warm_up()
            self._jog.warm_up()

    def reset(self, q: ArrayLike) -> None:
        """Start again, at rest at q. It may be outside the limits: the arm then only moves inward."""
        start = as_joints(q, self._robot.joint_names)
        self._drive.reset(start)
        self._options.start_at(start)
        self._pursuit.resume()

    def step(self, target: ArrayLike) -> Step:
        """One period toward a target. A bad target raises, and changes nothing."""
        drive, report = self._drive, np.empty(self._report_size)
        try:
            outcome = drive.kernel(drive.arm, drive.state.handle, target, FOLLOW, report) if COMPILED else REFUSED
        except UNFIT:
            outcome = REFUSED
        if outcome == REFUSED:
            target = as_target(target, self._solver.task)
            outcome = drive.kernel(drive.arm, drive.state.handle, target, FOLLOW, report)
        if outcome < 0:
            return self._pursuit.step(outcome)
        status = _OK if outcome & ON_TARGET else _RATE_LIMITED
        return Step(self._solver, self._period, report, status, outcome & SETTLED == SETTLED)

    def step_twist(self, twist: ArrayLike, frame: str = "base") -> Step:
        """One period of moving the tip at (vx, vy, vz, wx, wy, wz), in m/s and rad/s, in the "base" or "tool" frame.

        The posture is kept: at a limit, a singularity or an obstacle the tool stops. A bad twist changes nothing.
        """
        step = self._jog.step(twist, frame)
        self._pursuit.resume()
        return step

    def step_joints(self, q_goal: ArrayLike) -> Step:
        """One period toward a joint goal, still or moving, within all the limits. OK once the command equals it."""
        wanted, allowance = as_joints(q_goal, self._robot.joint_names, "q_goal"), self._drive.state.allowance
        goal = np.clip(wanted, allowance.low, allowance.high)
        self._drive.check_reset()
        self._pursuit.resume()
        decision = self._pursuit.toward_joints(goal)
        outcome, report = self._drive.move(decision.goal, NO_TARGET)
        status, message = _OK if outcome & ARRIVED else _RATE_LIMITED, decision.message
        if decision.obstacle:
            status = Status.COLLISION
        elif (pair := self._drive.hindrance) and outcome & AT_REST:
            status, message = Status.COLLISION, f"holding: {pair[0]} would hit {pair[1]}"
        elif np.abs(goal - wanted).max() > 1e-12:
            status = Status.JOINT_LIMIT
        return Step(self._solver, self._period, report, status, outcome & SETTLED == SETTLED, False, message)

    def brake(self) -> Step:
        """One period of braking as hard as the limits allow, all joints together."""
        self._pursuit.resume()
        outcome, report = self._drive.move(None, BRAKE)
        stopped = bool(outcome & AT_REST)
        return Step(self._solver, self._period, report, Status.STOPPED if stopped else Status.BRAKING, stopped)

    def braking_tail(self) -> tuple[Array, Array]:
        """The positions and velocities, a row per period, that `brake` would give from now until the arm is at rest."""
        positions = self._drive.tail()
        before = np.concatenate((self._drive.state.motion.command[None], positions[:-1]))
        return positions, (positions - before) / self._period

    def save(self) -> Mark:
        """A mark of the motion so far, to which `restore` can take it back."""
        return self._drive.save(), self._pursuit.course

    def restore(self, mark: Mark) -> None:
        """Undo the steps since `save`, such as one that came too late to be sent. The options stay as they are."""
        self._drive.restore(mark[0])
        self._pursuit.resume(mark[1])


def _checked_solver(solver: Solver, robot: Robot, task: str | None) -> Solver:
    if not isinstance(solver, Solver) or not isinstance(robot, Robot):
        raise ParameterError(f"a Tracker takes a Robot and, as solver, a Solver or None, not {robot!r} and {solver!r}")
    theirs, ours = solver.robot.chain.table(), robot.chain.table()
    if solver.robot.joint_names != robot.joint_names or not np.array_equal(theirs, ours):
        raise ParameterError(f"the solver is for {solver.robot!r}, whose geometry is not that of {robot!r}")
    if task not in (None, "pose", solver.task):
        raise ParameterError(f"task is {task!r}, but the solver's task is {solver.task!r}: give only one")
    return solver
