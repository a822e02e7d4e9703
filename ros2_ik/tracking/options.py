"""A tracker's options: their checks, and what the kernels are told of them. To add one, add a row to CHECKS."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiler.jit import Array
from ..errors import ParameterError, TargetError
from ..maths.arm import TOLERANCE
from ..model import Robot
from ..model.freedom import task_freedom
from ..solving.solver import Solver
from ..targets import TASK_ROWS, as_joints, as_number
from .ahead.steer import spacing_for
from .state import State

FAR = 0.5
"""A joint move beyond this, in radians or reaches, is no longer a step along a path."""
APPROACHES = ("line", "joint")
RECONFIGURE = ("always", "on_jump", "never")

Check = Callable[[str, Any, Robot], Any]


def _number(low: float, high: float = math.inf, above: bool = False) -> Check:
    return lambda name, value, robot: as_number(value, name, low, high, above)


def _count(name: str, value: Any, robot: Robot) -> int:
    if as_number(value, name, 1, 100) % 1:
        raise ParameterError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def _one_of(choices: tuple[str, ...]) -> Check:
    def check(name: str, value: Any, robot: Robot) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ParameterError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        return value

    return check


def _margin(name: str, value: Any, robot: Robot) -> float:
    margin = as_number(value, name, 0.0, 1e3)
    if (closed := robot.lower + margin > robot.upper - margin).any():
        joint = robot.joint_names[int(np.argmax(closed))]
        raise ParameterError(f"{name} {margin:g} leaves {joint} no range: use less than half of it")
    return margin


def _posture(name: str, value: Any, robot: Robot) -> Array | None:
    if value is None:
        return None
    try:
        posture = as_joints(value, robot.joint_names, name)
    except TargetError as error:
        raise ParameterError(str(error)) from None
    posture.flags.writeable = False
    return posture


CHECKS: dict[str, Check] = {
    "max_iterations": _count,
    "max_reconfiguration": _number(0.0),
    "limit_margin": _margin,
    "speed_scale": _number(0.0, 1.0, above=True),
    "max_cartesian_speed": _number(0.0, above=True),
    "reconfiguration_speed": _number(0.0, 1.0, above=True),
    "approach": _one_of(APPROACHES),
    "reconfigure": _one_of(RECONFIGURE),
    "posture": _posture,
}


class Options:
    """The checked values. Every change writes the state's `allowance` and `tuning` anew."""

    max_iterations: int
    max_reconfiguration: float
    limit_margin: float
    speed_scale: float
    max_cartesian_speed: float
    reconfiguration_speed: float
    approach: str
    reconfigure: str
    posture: Array | None

    def __init__(self, robot: Robot, solver: Solver, period: float, state: State, values: dict[str, Any]) -> None:
        self._robot, self._solver, self._period, self._state = robot, solver, period, state
        self._locked = {robot.joint_names.index(name): value for name, value in solver.locked.items()}
        chain = robot.chain.locked(self._locked) if self._locked else robot.chain
        self._rank, idle = task_freedom(chain, solver.task)
        self.spare_joints = chain.dof - self._rank
        state.tuning.spacing = spacing_for(robot.dof, self.spare_joints - len(idle), period)
        self._start = robot.mid_range
        vars(self).update({name: check(name, values[name], robot) for name, check in CHECKS.items()})
        self._check_meaning("posture", self.posture)
        self._write()

    def change(self, name: str, value: Any) -> bool:
        """Set an option, and say whether it was different before."""
        checked, before = CHECKS[name](name, value, self._robot), getattr(self, name)
        self._check_meaning(name, checked)
        if np.array_equal(checked, before):
            return False
        setattr(self, name, checked)
        self._write()
        return True

    def start_at(self, q: Array) -> None:
        """Where the arm was reset, which is the posture unless one is given."""
        self._start = q
        self._write()

    def _check_meaning(self, name: str, value: Any) -> None:
        if name == "posture" and value is not None and not self.spare_joints:
            raise ParameterError(
                f"posture needs a spare joint, and the task {self._solver.task!r} leaves {self._robot.name!r} none"
            )

    def _write(self) -> None:
        robot, period, allowance, tuning = self._robot, self._period, self._state.allowance, self._state.tuning
        allowance.floor[:], allowance.ceiling[:] = robot.lower, robot.upper
        allowance.low[:] = tuning.bounds[0] = robot.lower + self.limit_margin
        allowance.high[:] = tuning.bounds[1] = robot.upper - self.limit_margin
        for i, value in self._locked.items():
            allowance.low[i], allowance.high[i] = min(allowance.low[i], value), max(allowance.high[i], value)
            tuning.bounds[:, i] = value
        allowance.max_step[:] = self.speed_scale * robot.max_velocity * period
        allowance.max_change[:] = robot.max_acceleration * period**2
        allowance.max_jolt[:] = np.minimum(robot.max_jerk * period**3, 2.0 * allowance.max_change)
        allowance.jerk_limited = bool((allowance.max_jolt < 2.0 * allowance.max_change).any())
        allowance.tool_step = self.max_cartesian_speed * period
        tuning.posture[:] = self._start if self.posture is None else self.posture
        tuning.max_iterations, tuning.trust = self.max_iterations, min(FAR, max(self.max_reconfiguration, 0.1))
        tuning.spare, tuning.short = self.spare_joints > 0, self._rank < TASK_ROWS[self._solver.task]
        tuning.tolerance[:] = TOLERANCE if self._solver.task == "position_first" else self._solver.tolerance
