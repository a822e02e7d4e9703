"""Local questions about a target: the closest pose from a start, and where a joint limit cuts the way."""

from __future__ import annotations

import numpy as np

from ...compiler.jit import COMPILED, Array
from ...status import Status
from ..drive import Drive
from .decision import Decision
from .descent import closest

_DESCENT = 300 if COMPILED else 12
REACHED = 1e-13
"""The cost of a pose that counts as the target itself."""
ON_PATH = 1e-10
"""That of one which is near enough to show the way."""


class Nearby:
    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self.bounds = low, high = np.array(drive.state.tuning.bounds)
        self._unlimited = np.where(low == high, low, np.array([[-np.inf], [np.inf]]))

    def closest(self, target: Array, start: Array, limits: bool = True, effort: float = 1.0) -> tuple[Array, float]:
        """The joints of the closest pose that a descent from `start` finds, and its squared error."""
        q, bounds = start.copy(), self.bounds if limits else self._unlimited
        return q, closest(self._drive.arm, target, q, bounds, max(int(effort * _DESCENT), 12))

    def is_legal(self, q: Array) -> bool:
        return bool(((self.bounds[0] <= q) & (q <= self.bounds[1])).all())

    def stop_at_limit(self, previous: Array, beyond: Array, cost: float) -> Decision | None:
        """Where a joint limit cuts the way to the target, if it does. `beyond` and `cost` are `closest` without limits.

        The closest pose would be elsewhere: the other joints would go on, and swing the tool off its path.
        """
        low, high = self.bounds
        if cost > ON_PATH or self.is_legal(beyond):
            return None
        legal, move = np.clip(beyond, low, high), beyond - previous
        shares = np.where(legal == beyond, 1.0, (legal - previous) / np.where(move == 0.0, 1.0, move))
        joint = int(shares.argmin())
        message = f"stopped on the path, with {self._drive.robot.joint_names[joint]} at its limit"
        stop = np.clip(previous + max(shares[joint], 0.0) * move, low, high)
        return Decision(stop, Status.JOINT_LIMIT, message, blocked=True, shadow=beyond)
