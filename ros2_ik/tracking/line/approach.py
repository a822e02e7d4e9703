"""A straight approach: planned at once when the target jumps, then played one goal a period.

It starts where braking would leave the arm, and overlaps with that braking as far as the limits allow. If the target
moves meanwhile, the change in its solution is mixed in by and by, so the arm arrives on it and at its pace.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ...compiler.jit import Array, Entry
from ..drive import Drive
from .spline import COLUMNS, TIME, TURN, sample
from .timing import overlap_fits, time_line
from .trace import MOST_KNOTS, STRAIGHT_ALREADY

_LONG = 100  # knots: with jerk limits, a longer line is timed in the period after it was found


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


class _Timing(NamedTuple):
    window: float
    stride: float
    duration: float
    wait: int = 0  # the periods of braking before the line starts


class Line:
    """What it gives for a period never changes: its owner counts the periods."""

    def __init__(self, drive: Drive, route: Route, speed: float) -> None:
        self._state, self._speed, motion = drive.state, speed, drive.state.motion
        self._tail, self._knots, self._cells = route
        self._bends = np.empty_like(route.knots)
        self._earliest = int(drive.state.allowance.jerk_limited and len(route.knots) > _LONG)
        before = motion.command - motion.step
        self._past = np.array([before - motion.step + motion.change, before, motion.command])

    def is_over(self, period: int) -> bool:
        if period <= max(self._earliest, len(self._tail)):
            return False
        return period >= self._timing.wait + math.ceil(self._timing.duration)

    def goal(self, period: int, solution: Array) -> Array:
        """The goal for a period, from 1 until it is over, given the present solution of the target."""
        q = self._knots[0].copy()
        if period > self._earliest:
            timing = self._timing
            q = self._rows(timing, period - timing.wait, 1)[0]
            done = min(max((period - timing.wait) / timing.duration, 0.0), 1.0)
            q += done**3 * (10.0 - 15.0 * done + 6.0 * done**2) * (solution - self._knots[-1])
        if period <= len(self._tail):
            q += self._tail[period - 1] - self._knots[0]
        return q

    def knots_after(self, q: Array) -> Array:
        """The joints along the line, from the place nearest q."""
        return self._knots[int(np.abs(self._knots - q).sum(axis=1).argmin()) :]

    @functools.cached_property
    def _timing(self) -> _Timing:
        window, stretch = time_line(self._state.handle, self._knots, self._cells, self._bends, self._speed)
        timing = _Timing(window, 1.0 / stretch, (self._cells[-1, TIME] + window) * stretch)
        return timing._replace(wait=self._least_wait(timing))

    def _rows(self, timing: _Timing, first: int, count: int) -> Array:
        rows = np.empty((count, self._knots.shape[1]))
        sample(self._knots, self._cells, self._bends, timing.window, first * timing.stride, timing.stride, rows)
        return rows

    def _least_wait(self, timing: _Timing) -> int:
        count = len(self._tail)
        if not count:
            return self._earliest
        braking, rows = np.concatenate([self._past, self._tail, self._knots[:1]]), self._rows(timing, 0, count + 2)
        for wait in sorted({max(count * quarters // 4, self._earliest) for quarters in range(4)}):
            if overlap_fits(self._state.handle, braking, rows, wait):
                return wait
        return count + 1
