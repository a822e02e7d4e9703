"""The kernels' side of a tracker, for the stages that are written in Python: move to a joint goal, or brake."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..compiler.jit import Array
from ..errors import IKError
from ..maths.arm import UNIT
from ..model import Robot
from ..targets import TASK_ROWS
from .advance import ADVANCES, NO_TARGET, TAIL
from .follow import let_go, measure_from
from .limits.motion import BRAKING, is_at_rest, start_at
from .placing import as_pose
from .state import State

BRAKE = BRAKING | NO_TARGET
_UNUSED = np.eye(4)


class Drive:
    def __init__(self, robot: Robot, task: str, period: float) -> None:
        self.robot, self.period, self.n = robot, period, robot.dof
        self.arm = robot.chain.table(TASK_ROWS[task])
        self.state = State(robot.dof)
        self.state.orders.approach_speed = 1.0
        self.kernel: Callable[..., int] = _not_reset
        self.hindrance: tuple[str, str] | None = None
        """What held the last move back, in a scene."""
        self._tail_rows, self._units = 16, self.arm[: self.n, UNIT].copy()
        self._no_room = np.empty((0, self.n + 1))

    def load(self) -> Callable[..., int]:
        return ADVANCES[bool(self.state.tuning.spacing), bool(self.state.allowance.jerk_limited)].load()

    def reset(self, q: Array) -> None:
        self.kernel = self.load()
        start_at(self.state.motion, q)
        let_go(self.n, self.state.follower, self.state.motion)
        measure_from(self.state.follower, as_pose(self.robot.fk(q)))

    def save(self) -> Array:
        """The motion, and after it what is known of the target."""
        return np.concatenate(self._remembered)

    def restore(self, saved: Array) -> None:
        start = 0
        for buffer in self._remembered:
            buffer[:], start = saved[start : start + len(buffer)], start + len(buffer)

    @property
    def _remembered(self) -> tuple[Array, ...]:
        return self.state.motion.buffer, self.state.follower.buffer, self.state.foresight.buffer

    def check_reset(self) -> None:
        if self.kernel is _not_reset:
            _not_reset()

    @property
    def at_rest(self) -> bool:
        return is_at_rest(self.n, self.state.allowance, self.state.motion)

    def distance(self, a: Array, b: Array) -> float:
        """The largest move of a joint, in radians or reaches."""
        return float((np.abs(a - b) / self._units).max())

    def least(self, limits: Array) -> float:
        """The tightest of the joints' limits, in radians or reaches."""
        return float((limits / self._units).min())

    def room_ahead(self) -> tuple[Array, list[tuple[str, str]]]:
        """The places that the arm may have to brake for, as `Margins.named_room` gives them."""
        return self._no_room, []

    def move(self, goal: Array | None, action: int) -> tuple[int, Array]:
        """One period toward a goal, which braking does not need. Returns the bits and the report of `advance`."""
        if goal is not None:
            self.state.orders.goal[:] = goal
        report = np.empty(2 * self.n + 3)
        return self.kernel(self.arm, self.state.handle, _UNUSED, action, report), report

    def tail(self) -> Array:
        """The commands that braking would give from now, up to the first at rest."""
        state, n = self.state, self.n
        while True:
            rows = np.empty(self._tail_rows * n)
            if count := self.kernel(self.arm, state.handle, _UNUSED, TAIL, rows):
                return rows[: count * n].reshape(count, n)
            self._tail_rows *= 2


def _not_reset(*_: object) -> int:
    raise IKError("the tracker does not know where the arm is: call reset(q) first")
