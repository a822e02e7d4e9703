"""The drive of a tracker with a scene. It takes a step only if the step, and the braking after it, are free.

So braking is always safe: its whole way was checked a period ago. A step that fails the check is blended toward it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...collision.scene import Scene
from ...collision.world import Pair, Sweeper, World
from ...compiler.jit import Array
from ...maths.arm import UNIT
from ...model import Robot
from ..advance import ARRIVED, FOLLOW, NO_TARGET, TAIL
from ..drive import Drive
from ..follow import let_go
from ..limits.motion import BRAKING, PACED, Motion, keep_goal
from .corners import lead_in, rounded
from .margins import Margins

_HALVINGS = 5
_LEVER = 1.5  # reaches from a joint to the furthest thing that it moves


class GuardedDrive(Drive):
    def __init__(self, robot: Robot, task: str, period: float, scene: Scene) -> None:
        super().__init__(robot, task, period)
        self.scene, self._margins = scene, Margins(scene.world)
        self._levers = _LEVER * robot.chain.reach / self.arm[: self.n, UNIT]
        self._rows = np.empty((32, self.n))
        self._proposed = Motion(self.n)
        self._checked_under = self.state.allowance.buffer.copy()

    @property
    def margins(self) -> Margins:
        """Those of the scene as it is now."""
        if self.scene.world is not self._margins.world:
            self._margins = Margins(self.scene.world)
        return self._margins

    def load(self) -> Callable[..., int]:
        World.load()
        self._advance, self._lead_in = super().load(), lead_in.load()
        return self._guarded

    def reset(self, q: Array) -> None:
        super().reset(q)
        self._checked_under[:], self.hindrance = self.state.allowance.buffer, None
        self._margins.forget()

    def restore(self, saved: Array) -> None:
        super().restore(saved)
        self._margins.forget()

    def room_ahead(self) -> tuple[Array, list[Pair]]:
        motion, allowance, margins = self.state.motion, self.state.allowance, self.margins
        way = self.tail()[-1] - motion.command + motion.step
        ahead = 2.5 * way * (margins.blocked(np.array([motion.command, motion.command + 2.5 * way])) is not None)
        return margins.named_room(motion.command, 3e-3 + float(self._levers @ (np.abs(ahead) + allowance.max_change)))

    def _guarded(self, arm: Array, handle: Any, matrix: Array, action: int, report: Array) -> int:
        if action & (TAIL | BRAKING):
            self.hindrance = self.hindrance if action & TAIL else None
            return self._brake(matrix, action, report)
        state = self.state
        before = self.save()
        outcome = self._advance(arm, handle, matrix, action, report)
        if outcome < 0:
            return outcome
        margins, near = self.margins, None
        if outcome & ARRIVED or not action & FOLLOW:
            rows = self._ahead(matrix)
            if self._obstacle(margins, margins.wide, rows) is not None:
                near = margins.sweeper(rows[1])
            self.hindrance = near and self._obstacle(margins, near, rows)
            if self.hindrance is None:
                self._checked_under[:] = state.allowance.buffer
                return outcome
        if near is not None and not action & FOLLOW:
            return self._hold_back(margins, near, before[: len(state.motion.buffer)], matrix, action, report)
        # The arm is not simply on its target, so the way there needs a look before anything moves.
        super().restore(before)
        state.orders.oversee = True
        return self._advance(arm, handle, matrix, action, report)

    def _hold_back(
        self, margins: Margins, sweeper: Sweeper, before: Array, matrix: Array, action: int, report: Array
    ) -> int:
        """Take as much of the step that was just refused as is free."""
        state, motion, proposed = self.state, self.state.motion, self._proposed
        proposed.buffer[:], motion.buffer[:] = motion.buffer, before
        outcome = self._brake(matrix, BRAKING, report)
        slowest, best, trial = motion.command.copy(), motion.buffer.copy(), np.empty_like(report)
        free, blocked = 0.0, 1.0
        for k in range(_HALVINGS + 1):  # The least share comes first: mostly not even that is free.
            share = 0.5 * (free + blocked) if k else 0.5**_HALVINGS
            motion.buffer[:], state.orders.goal[:] = before, slowest + share * (proposed.command - slowest)
            result = self._advance(self.arm, state.handle, matrix, PACED, trial)
            if self._obstacle(margins, sweeper, self._ahead(matrix)) is None:
                free, outcome, best[:], report[:] = share, result, motion.buffer, trial
                self._checked_under[:] = state.allowance.buffer
            elif k:
                blocked = share
            else:
                break
        motion.buffer[:] = best
        if not action & PACED:
            keep_goal(motion, proposed)
        if action & NO_TARGET:
            let_go(self.n, state.follower, motion)
        return outcome & ~ARRIVED

    def _brake(self, matrix: Array, action: int, report: Array) -> int:
        """Brake as it was checked: under other options the way could be another."""
        allowance = self.state.allowance.buffer
        present, allowance[:] = allowance.copy(), self._checked_under
        try:
            return self._advance(self.arm, self.state.handle, matrix, action, report)
        finally:
            allowance[:] = present

    def _ahead(self, matrix: Array) -> Array:
        """Room for the last three commands, and then the braking tail."""
        while not (count := self._advance(self.arm, self.state.handle, matrix, TAIL, self._rows[3:].reshape(-1))):
            self._rows = np.empty((2 * len(self._rows), self.n))
        rows = self._rows[: count + 3]
        self._cut = self._lead_in(self.state.handle, rows, self._levers)
        return rows

    def _obstacle(self, margins: Margins, sweeper: Sweeper, rows: Array) -> Pair | None:
        hit = margins.world.hit(*sweeper(rows[1:]))
        if hit is None and self._cut > margins.least:
            curve = rounded(rows)
            if margins.wide(curve)[0] >= 0:
                hit = margins.world.sweep(curve, 5e-5, margins.world.floors(curve[0], 5e-5))
        return hit and hit.pair
