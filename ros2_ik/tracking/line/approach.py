"""A straight approach: planned at once when the target jumps, then played one goal a period.

It starts where braking would leave the arm, and overlaps with that braking as far as the limits allow. If the target
moves meanwhile, the change in its solution is mixed in by and by, so the arm arrives on it and at its pace.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiler.jit import Array, Entry
from ..drive import Drive
from .spline import COLUMNS, TIME, TURN, sample
from .timing import time_line
from .trace import MOST_KNOTS, STRAIGHT_ALREADY


class Route(NamedTuple):
    """The joints along the line, and the braking that leads to its start."""

    tail: Array
    knots: Array
    cells: Array


def find_route(drive: Drive, trace: Entry, end: Array) -> Route | None:
    """The way along the line to the pose of `end`, if the posture can follow it and a joint move would not."""
    tail, state = drive.tail(), drive.state
    best, least = None, np.inf
    for pull in (1.0, 4.0, 0.0) if state.tuning.spare else (0.0,):
        knots, cells = np.empty((MOST_KNOTS, drive.n)), np.empty((MOST_KNOTS, COLUMNS))
        count = trace(drive.arm, state.handle, tail[-1], end, pull, knots, cells)
        if count > 0 and (turn := cells[: count - 1, TURN].max()) < least:
            best, least = Route(tail[: 0 if drive.at_rest else -1], knots[:count], cells[:count]), turn
        if count == STRAIGHT_ALREADY or least <= 1.0:  # A spare joint that meets its limit makes a kink, which is slow.
            break
    return best


class Line:
    """Never changed once made: its owner counts the periods."""

    def __init__(self, drive: Drive, route: Route, speed: float) -> None:
        self._tail, self._knots, self._cells = route
        self._bends = np.empty_like(route.knots)
        self._window, stretch = time_line(drive.state.handle, self._knots, self._cells, self._bends, speed)
        self._stride = 1.0 / stretch
        self._wait = self._least_wait(drive)
        self._duration = (self._cells[-1, TIME] + self._window) * stretch
        self.periods = max(self._wait + int(np.ceil(self._duration)), len(self._tail) + 1)

    def goal(self, period: int, solution: Array) -> Array:
        """The goal for a period, from 1 to `periods`, given the present solution of the target."""
        q = self._rows(period - self._wait, 1)[0]
        done = min(max((period - self._wait) / self._duration, 0.0), 1.0)
        q += done**3 * (10.0 - 15.0 * done + 6.0 * done**2) * (solution - self._knots[-1])
        if period <= len(self._tail):
            q += self._tail[period - 1] - self._knots[0]
        return q

    def knots_after(self, q: Array) -> Array:
        """The joints along the line, from the place nearest q."""
        return self._knots[int(np.abs(self._knots - q).sum(axis=1).argmin()) :]

    def _rows(self, first: int, count: int) -> Array:
        rows = np.empty((count, self._knots.shape[1]))
        sample(self._knots, self._cells, self._bends, self._window, first * self._stride, self._stride, rows)
        return rows

    def _least_wait(self, drive: Drive) -> int:
        """The periods of braking before the line may start."""
        count, motion, allowance = len(self._tail), drive.state.motion, drive.state.allowance
        if not count:
            return 0
        before = motion.command - motion.step
        braking = np.vstack([before - motion.step + motion.change, before, motion.command, self._tail, self._knots[0]])
        for wait in sorted({0, count // 4, count // 2, 3 * count // 4}):
            rows = braking.copy()
            rows[3:] += self._rows(1 - wait, count + 1) - self._knots[0]
            limits = allowance.max_step, allowance.max_change, allowance.max_jolt
            fits = all((np.abs(np.diff(rows, k + 1, axis=0))[2 - k :] <= most).all() for k, most in enumerate(limits))
            if fits and (allowance.low <= rows[3:]).all() and (rows[3:] <= allowance.high).all():
                return wait
        return count + 1
