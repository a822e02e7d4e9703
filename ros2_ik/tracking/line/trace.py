"""Following the line to a target in joint space, without leaving the present posture, as a row of knots."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...compiler.jit import Array, entry, kernel, stack
from ...maths.arm import MAX_JOINTS, REACH, UNIT, dof, forward, task_jacobian, tip_pose
from ...maths.least_squares import copy, is_regular
from ...maths.rigid import norm
from ..placing import fill_drift, place, twist_between, twist_size, twisted
from ..state import State
from .spline import LENGTH, TOOL, TURN

MOST_KNOTS = 300
STRAIGHT_ALREADY, BLOCKED = 0, -1
_STRIDE = 0.05  # between knots, in radians or reaches
_TURN = 0.12  # the angle by which the joints' direction may change from knot to knot
_SINGULAR = 0.002
_NEARING = 0.06  # the tool's travel, in reaches, in which a spare joint may use 63% of its way to a limit


@kernel
def _is_straight(arm: Array, start: Array, end: Array) -> bool:
    """Whether the plain joint move is as good: within 0.3 mm and 0.03 degrees of the line."""
    first, q = tip_pose(arm, start), stack(MAX_JOINTS)
    twist = twist_between(arm, first, tip_pose(arm, end))
    for share in (0.25, 0.5, 0.75):
        for i in range(dof(arm)):
            q[i] = start[i] + share * (end[i] - start[i])
        off = twist_between(arm, tip_pose(arm, q), twisted(first, share, twist))
        if norm(off[0]) > 3e-4 or norm(off[1]) > 5e-4:
            return False
    return True


@kernel
def _fill_heading(arm: Array, state: State, before: Array, q: Array, share: float, pull: float, heading: Array) -> None:
    """Where the search for the next knot starts, per share of the line: as spare joints would like, or straight on."""
    fill_drift(arm, state.tuning, q, heading)
    for i in range(dof(arm)):
        heading[i] = pull * heading[i] if state.tuning.spare else (q[i] - before[i]) / share


@kernel
def trace_with(
    arm: Array,
    state: State,
    start: Array,
    end: Array,
    pull: float,
    knots: Array,
    cells: Array,
    placer: Callable[..., bool],
) -> int:
    """Fill `knots` from `start` to the pose of `end`. Returns their count, or why there are none.

    `pull` scales what the spare joints would like.
    """
    if _is_straight(arm, start, end):
        return STRAIGHT_ALREADY
    n, bounds, first, last = dof(arm), stack(2, MAX_JOINTS), tip_pose(arm, start), tip_pose(arm, end)
    twist = twist_between(arm, first, last)
    axes, jacobian, heading = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(MAX_JOINTS)
    size = twist_size(twist, arm[0, REACH])
    copy(n, start, knots[0])
    _fill_heading(arm, state, start, start, 1.0, pull * size, heading)
    k, done, share = 0, 0.0, min(1.0 / 16.0, 0.02 / (size + 1e-9))
    while done < 1.0:
        share = (1.0 - done) / float(int((1.0 - done) / share + 0.999))  # The last cell is as long as the others.
        q = knots[k + 1]
        nearing = 1.0 - math.exp(-share * size / _NEARING) if pull else 1.0
        for i in range(n):
            for side in range(2):  # A joint that ran into its limit would make a kink. It slows as it nears it.
                bounds[side, i] = knots[k, i] + nearing * (state.tuning.bounds[side, i] - knots[k, i])
            q[i] = min(max(knots[k, i] + share * heading[i], bounds[0, i]), bounds[1, i])
        placed = placer(arm, twisted(first, done + share, twist), q, bounds)
        length = along = 0.0
        for i in range(n):
            step = (q[i] - knots[k, i]) / arm[i, UNIT]
            length += step * step
            along += step * (knots[k, i] - knots[max(k - 1, 0), i]) / arm[i, UNIT]
        length = math.sqrt(length)
        bend = math.sqrt(max(2.0 - 2.0 * along / (length * cells[k - 1, LENGTH] + 1e-300), 0.0)) if k else 0.0
        if not placed or length > _STRIDE or (bend > _TURN and length > 0.1 * _STRIDE):
            share *= 0.5
            if share < 2e-5:
                return BLOCKED
            continue
        task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
        if k + 2 == MOST_KNOTS or length < 1e-9 or not (state.tuning.short or is_regular(arm, jacobian, _SINGULAR)):
            return BLOCKED
        cells[k, LENGTH], cells[k, TOOL], cells[k, TURN] = length, share * norm(twist[0]), bend / _TURN
        k, done = k + 1, 1.0 if done + share > 1.0 - 1e-12 else done + share
        _fill_heading(arm, state, knots[k - 1], q, share, pull * size, heading)
        share = min(share * min(1.5, 0.8 * _STRIDE / length, max(0.8 * _TURN / (bend + 1e-9), 1.0)), 1.0 / 16.0)
    return k + 1 if twist_size(twist_between(arm, tip_pose(arm, knots[k]), last), arm[0, REACH]) < 1e-7 else BLOCKED


@entry("2d State 1d 1d float 2d 2d")
def trace(arm: Array, state: State, start: Array, end: Array, pull: float, knots: Array, cells: Array) -> int:
    return trace_with(arm, state, start, end, pull, knots, cells, place)
