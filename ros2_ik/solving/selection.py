"""From candidates to answers: verify each on the real model, wind it into the limits, drop duplicates and rank.

Every row that `solve_all` returns has passed through `select_group`, whichever method proposed it.
"""

from __future__ import annotations

import math

import numpy as np

from ..compiler.jit import Array, inline, kernel, stack
from ..compiler.lanes import HALF, LANES, half, larger, put_half, put_row, row, side_by_side, where
from ..maths.arm import (
    LINEAR,
    LOWER,
    MAX_JOINTS,
    PERIODIC,
    TOLERANCE,
    UPPER,
    dof,
    residual,
    residuals,
    tip_pose,
)
from ..maths.least_squares import copy, largest_difference
from ..maths.newton import polish
from ..maths.rigid import Pose
from ..maths.trig import TURN, nearest_integer, wrap

# Bits of `mode`.
LIMITS = 1  # keep the limits of revolute joints
SLIDE_LIMITS = 2  # keep the limits of prismatic joints
RANKED = 4  # order the rows by their largest move from the seed
WHY_NONE = 8  # have a one-pass entry return NONE_LEGAL where the limits alone leave no row

NONE_LEGAL = -3
REFUSED = -1
"""What an entry returns for a bad target or seed. Python then finds the cause."""

MOST_CANDIDATES = 4096
SETTLED_LEEWAY = 0.1
"""Polishing does not move a nearly exact candidate this far."""
_WORTH_POLISHING = 0.1
_ON_LIMIT = 1e-7  # A winding this far past a limit is on it. A double root is no more accurate.
_NEAR_LIMIT = 1e-4  # A solution this far past a limit may have a twin within it that still reaches the target.
_CLOSE = 3e-3  # Rows further apart than this in some joint are different solutions.
# A group is a table with a lane for each candidate. Its proposer fills these rows: the lanes in use, in their order;
# how far polishing might move each; the residual above which it is polished; and its joints.
ORDER, LEEWAY, ROUGH, JOINTS = 0, 1, 4, 7
# These are noted: its residual, how many candidates have about its mark, how far it is past its bounds, and that mark,
# the alternating sum of its joints. Close rows have close marks, so most rows need no other comparison.
_ERROR, _ALIKE, _EXCESS, _MARK = 2, 3, 5, 6
GROUP_ROWS = JOINTS + MAX_JOINTS


def bounds_of(arm: Array, mode: int) -> Array:
    """`fill_bounds`, for Python."""
    joints = arm[: dof(arm)]
    limited = np.where(joints[:, LINEAR], mode & SLIDE_LIMITS, mode & LIMITS)
    return np.where(limited, joints[:, LOWER : UPPER + 1].T, [[-math.inf], [math.inf]])


@kernel
def fill_bounds(arm: Array, mode: int, bounds: Array) -> None:
    for i in range(dof(arm)):
        limited = mode & (SLIDE_LIMITS if arm[i, LINEAR] else LIMITS)
        bounds[0, i] = arm[i, LOWER] if limited else -math.inf
        bounds[1, i] = arm[i, UPPER] if limited else math.inf


@inline
def winding(angle: float, seed: float, low: float, high: float) -> float:
    """The winding in [low, high] that is nearest the seed or, without one, the winding that is nearest that range."""
    near = min(max(seed, low), high)
    nearest = angle + TURN * nearest_integer((near - angle) * (1.0 / TURN))
    other = nearest + where(nearest < low, TURN, -TURN)
    excess = larger(low - nearest, nearest - high)
    return where(excess > larger(larger(low - other, other - high), _ON_LIMIT), other, nearest)


@kernel
def _wind(arm: Array, group: Array, seed: Array, bounds: Array) -> None:
    """Give a group's joints their legal windings nearest the seed, and note their excess and marks."""
    excess = mark = 0.0
    for i in range(dof(arm)):
        value = row(group, JOINTS + i)
        if arm[i, PERIODIC]:
            value = winding(value, seed[i], bounds[0, i], bounds[1, i])
            put_row(group, JOINTS + i, value)
        excess, mark = larger(excess, larger(bounds[0, i] - value, value - bounds[1, i])), value - mark
    put_row(group, _EXCESS, excess)
    put_row(group, _MARK, mark)


@inline
def clamp(size: int, q: Array, bounds: Array) -> None:
    for i in range(size):
        q[i] = min(max(q[i], bounds[0, i]), bounds[1, i])


@kernel
def wind_in(arm: Array, q: Array, seed: Array, bounds: Array) -> None:
    """Give each joint its legal winding nearest the seed, or else put it on the nearer bound."""
    for i in range(dof(arm)):
        if arm[i, PERIODIC]:
            q[i] = winding(q[i], seed[i], bounds[0, i], bounds[1, i])
    clamp(dof(arm), q, bounds)


@inline
def _gap(arm: Array, i: int, a: float, b: float) -> float:
    return wrap(a - b) if arm[i, PERIODIC] else a - b


@inline
def is_within(arm: Array, a: Array, b: Array, distance: float) -> bool:
    for i in range(dof(arm)):
        if abs(_gap(arm, i, a[i], b[i])) > distance:
            return False
    return True


@kernel
def _same_root(arm: Array, goal: Pose, a: Array, b: Array) -> bool:
    """Whether two close solutions are one. Between two real ones the residual rises; on a multiple root it is flat."""
    middle = stack(MAX_JOINTS)
    for i in range(dof(arm)):
        middle[i] = b[i] + 0.5 * _gap(arm, i, a[i], b[i])
    ends = max(residual(arm, tip_pose(arm, a), goal), residual(arm, tip_pose(arm, b), goal))
    return is_within(arm, a, b, 1e-6) or residual(arm, tip_pose(arm, middle), goal) < 2.0 * ends + 1e-13


@kernel
def _is_among(arm: Array, goal: Pose, q: Array, rows: Array) -> bool:
    for k in range(rows.shape[0]):
        if is_within(arm, q, rows[k], _CLOSE) and _same_root(arm, goal, q, rows[k]):
            return True
    return False


@inline
def insert(n: int, q: Array, seed: Array, mode: int, rows: Array, count: int) -> int:
    """Add q to the first `count` rows, in its place. Returns the new count."""
    place = count
    if mode & RANKED:
        move = largest_difference(n, q, seed)
        while place > 0 and largest_difference(n, rows[place - 1], seed) > move:
            if place < rows.shape[0]:
                copy(n, rows[place - 1], rows[place])
            place -= 1
    if place < rows.shape[0]:
        copy(n, q, rows[place])
    return min(count + 1, rows.shape[0])


@inline
def read_lane(n: int, group: Array, lane: int, q: Array) -> None:
    for i in range(n):
        q[i] = group[JOINTS + i, lane]


@inline
def _shortlist(n: int, group: Array, size: int, listed: Array) -> int:
    """Copy the candidates that may be legal to the first lanes of another group. Returns how many."""
    count = 0
    for k in range(size):
        lane = int(group[ORDER, k])
        group[ORDER, count] = lane
        count += group[_EXCESS, lane] < group[LEEWAY, lane]
    for first in range(0, count, HALF):
        a, b = int(group[ORDER, first]), int(group[ORDER, min(first + 1, count - 1)])
        c, d = int(group[ORDER, min(first + 2, count - 1)]), int(group[ORDER, min(first + 3, count - 1)])
        for i in range(ROUGH, JOINTS + n):
            put_half(listed, i, first, side_by_side(group[i, a], group[i, b], group[i, c], group[i, d]))
    return count


@inline
def _examine(arm: Array, goal: Pose, group: Array, size: int, seed: Array, bounds: Array) -> None:
    """Verify a group's first lanes, polishing the rough ones, and complete their notes."""
    n, unbounded, q, polished = dof(arm), stack(2, MAX_JOINTS), stack(MAX_JOINTS), False
    for first in range(0, size, HALF):
        put_half(group, _ERROR, first, residuals(arm, group[JOINTS:], first, goal))
    for k in range(size):
        error = group[_ERROR, k]
        if group[ROUGH, k] < error < _WORTH_POLISHING and not (error < 1e-9 and group[_EXCESS, k] > SETTLED_LEEWAY):
            fill_bounds(arm, 0, unbounded)
            read_lane(n, group, k, q)
            group[_ERROR, k], polished = polish(arm, goal, q, unbounded), True
            for i in range(n):
                group[JOINTS + i, k] = q[i]
    if polished:
        _wind(arm, group, seed, bounds)
    for first in range(0, size, HALF):
        alike, marks = 0.0, half(group, _MARK, first)
        for k in range(size):
            alike = alike + where(abs(wrap(marks - group[_MARK, k])) > n * _CLOSE, 0.0, 1.0)
        put_half(group, _ALIKE, first, alike)


@kernel
def select_group(
    arm: Array, goal: Pose, group: Array, size: int, seed: Array, mode: int, rows: Array, before: int
) -> int:
    """Add a group's distinct, verified, legal solutions to the first `before` rows. Returns how many there are then."""
    n, kept, trusted = dof(arm), before, before == 0  # whether the notes tell which rows may repeat another
    bounds, listed, q = stack(2, MAX_JOINTS), stack(GROUP_ROWS, LANES), stack(MAX_JOINTS)
    fill_bounds(arm, mode, bounds)
    _wind(arm, group, seed, bounds)
    count = _shortlist(n, group, size, listed)
    _examine(arm, goal, listed, count, seed, bounds)
    for k in range(count):
        excess, alone = listed[_EXCESS, k], listed[_ALIKE, k] == 1.0
        if not (listed[_ERROR, k] <= TOLERANCE and excess < _NEAR_LIMIT):
            continue
        if trusted and alone and excess == 0.0 and not mode & RANKED and kept < rows.shape[0]:
            read_lane(n, listed, k, rows[kept])
            kept += 1
            continue
        read_lane(n, listed, k, q)
        if excess > 0.0:
            clamp(n, q, bounds)
            trusted = False
            if not polish(arm, goal, q, bounds) <= TOLERANCE:
                continue
        if (trusted and alone) or not _is_among(arm, goal, q, rows[:kept]):
            kept = insert(n, q, seed, mode, rows, kept)
    return kept


@kernel
def select(
    arm: Array, goal: Pose, candidates: Array, rough: float, count: int, seed: Array, mode: int, rows: Array
) -> int:
    """Fill `rows` with the distinct, verified, legal solutions among the candidates, and return how many.

    `rough` is the residual above which a candidate is polished.
    """
    group, kept = stack(GROUP_ROWS, LANES), 0
    for first in range(0, count, LANES):
        for lane in range(LANES):
            group[ORDER, lane], group[LEEWAY, lane], group[ROUGH, lane] = lane, math.inf, rough
            for i in range(dof(arm)):
                group[JOINTS + i, lane] = candidates[min(first + lane, count - 1), i]
        kept = select_group(arm, goal, group, min(count - first, LANES), seed, mode, rows, kept)
    return kept
