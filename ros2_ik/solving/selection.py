"""From candidates to answers: verify each on the real model, wind it into the limits, drop duplicates and rank.

Every row that `solve_all` returns has passed through `select`, whichever method proposed it.
"""

from __future__ import annotations

import math

import numpy as np

from ..compiler.jit import Array, inline, kernel, stack
from ..compiler.lanes import LANES, column, larger, put_column, put_row, where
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

REFUSED = -1
"""What an entry returns for a bad target or seed. Python then finds the cause."""

MOST_CANDIDATES = 4096
_WORTH_POLISHING = 0.1
_ON_LIMIT = 1e-7  # A winding this far past a limit is on it. A double root is no more accurate.
_NEAR_LIMIT = 1e-4  # A solution this far past a limit may have a twin within it that still reaches the target.
_CLOSE = 3e-3  # Rows further apart than this in some joint are different solutions.
# What is noted about a candidate: its residual, how far it is past its bounds, the alternating sum of its joints, and
# how many candidates have about that mark. Close rows have close marks, so most rows need no other comparison.
_ERROR, _EXCESS, _MARK, _ALIKE = 0, 1, 2, 3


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
def _wind(arm: Array, rows: Array, seed: Array, bounds: Array, notes: Array) -> None:
    """Give the joints of up to LANES rows their legal windings nearest the seed, and note all but their error."""
    excess = mark = 0.0
    for i in range(dof(arm)):
        value = column(rows, i)
        if arm[i, PERIODIC]:
            value = winding(value, seed[i], bounds[0, i], bounds[1, i])
            put_column(rows, i, value)
        excess, mark = larger(excess, larger(bounds[0, i] - value, value - bounds[1, i])), value - mark
    put_row(notes, _EXCESS, excess)
    put_row(notes, _MARK, mark)
    alike = 0.0
    for k in range(rows.shape[0]):
        alike = alike + where(abs(wrap(mark - notes[_MARK, k])) > dof(arm) * _CLOSE, 0.0, 1.0)
    put_row(notes, _ALIKE, alike)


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
def _examine(arm: Array, goal: Pose, group: Array, rough: Array, seed: Array, bounds: Array, notes: Array) -> None:
    """Wind and verify up to LANES candidates, polishing the rough ones, and fill their notes."""
    unbounded, polished = stack(2, MAX_JOINTS), False
    _wind(arm, group, seed, bounds, notes)
    put_row(notes, _ERROR, residuals(arm, group, goal))
    for k in range(group.shape[0]):
        hopeless = notes[_ERROR, k] < 1e-9 and notes[_EXCESS, k] > 0.1  # Polishing would not move it that far.
        if rough[k] < notes[_ERROR, k] < _WORTH_POLISHING and not hopeless:
            fill_bounds(arm, 0, unbounded)
            notes[_ERROR, k], polished = polish(arm, goal, group[k], unbounded), True
    if polished:
        _wind(arm, group, seed, bounds, notes)


@kernel
def select(
    arm: Array, goal: Pose, candidates: Array, rough: Array, count: int, seed: Array, mode: int, rows: Array
) -> int:
    """Fill `rows` with the distinct, verified, legal solutions among the candidates, and return how many.

    `rough` is, per candidate, the residual above which it is polished. The candidates are changed in place.
    """
    n, kept, trusted = dof(arm), 0, count <= LANES  # whether the notes tell which rows may repeat another
    bounds, notes = stack(2, MAX_JOINTS), stack(4, LANES)
    fill_bounds(arm, mode, bounds)
    for first in range(0, count, LANES):
        size = min(count - first, LANES)
        _examine(arm, goal, candidates[first : first + size], rough[first:], seed, bounds, notes)
        for k in range(size):
            q = candidates[first + k]
            if not (notes[_ERROR, k] <= TOLERANCE and notes[_EXCESS, k] < _NEAR_LIMIT):
                continue
            if notes[_EXCESS, k] > 0.0:
                clamp(n, q, bounds)
                trusted = False
                if not polish(arm, goal, q, bounds) <= TOLERANCE:
                    continue
            if (trusted and notes[_ALIKE, k] == 1.0) or not _is_among(arm, goal, q, rows[:kept]):
                kept = insert(n, q, seed, mode, rows, kept)
    return kept
