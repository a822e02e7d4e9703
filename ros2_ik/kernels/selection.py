"""From candidates to answers: verify each on the real model, wind it into the limits, drop duplicates and rank.

Every row that `solve_all` returns has passed through `select`, whichever method proposed it.
"""

from __future__ import annotations

import math

from .arm import LARGEST_JOINT_VALUE, LINEAR, LOWER, MAX_JOINTS, PERIODIC, TOLERANCE, UPPER, dof, residual, tip_pose
from .jit import Array, entry, inline, kernel, stack
from .least_squares import copy, largest_difference
from .newton import polish
from .rigid import Pose, read_matrix
from .trig import TURN, nearest_integer, wrap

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


@kernel
def read_seed(arm: Array, given: Array, seed: Array) -> bool:
    """Copy a caller's seed, and return whether it is valid."""
    valid = given.shape[0] == dof(arm)
    for i in range(dof(arm) if valid else 0):
        seed[i] = given[i]
        valid = valid and abs(given[i]) <= LARGEST_JOINT_VALUE
    return valid


@kernel
def fill_bounds(arm: Array, mode: int, bounds: Array) -> None:
    for i in range(dof(arm)):
        limited = mode & (SLIDE_LIMITS if arm[i, LINEAR] else LIMITS)
        bounds[0, i] = arm[i, LOWER] if limited else -math.inf
        bounds[1, i] = arm[i, UPPER] if limited else math.inf


@inline
def _winding(angle: float, seed: float, low: float, high: float) -> float:
    """The winding in [low, high] that is nearest the seed or, without one, the winding that is nearest that range."""
    near = min(max(seed, low), high)
    angle += TURN * nearest_integer((near - angle) * (1.0 / TURN))
    excess = max(low - angle, angle - high)
    other = angle + (TURN if angle < low else -TURN)
    return other if excess > _ON_LIMIT and max(low - other, other - high) < excess else angle


@inline
def wind(arm: Array, q: Array, seed: Array, bounds: Array) -> float:
    """Give each joint its legal winding nearest the seed. Returns how far the worst one is past its bound."""
    excess = 0.0
    for i in range(dof(arm)):
        if arm[i, PERIODIC]:
            q[i] = _winding(q[i], seed[i], bounds[0, i], bounds[1, i])
        excess = max(excess, bounds[0, i] - q[i], q[i] - bounds[1, i])
    return excess


@inline
def clamp(size: int, q: Array, bounds: Array) -> None:
    for i in range(size):
        q[i] = min(max(q[i], bounds[0, i]), bounds[1, i])


@inline
def _gap(arm: Array, i: int, a: float, b: float) -> float:
    return wrap(a - b) if arm[i, PERIODIC] else a - b


@inline
def _within(arm: Array, a: Array, b: Array, distance: float) -> bool:
    for i in range(dof(arm)):  # noqa: SIM110 (numba has no generator expressions)
        if abs(_gap(arm, i, a[i], b[i])) > distance:
            return False
    return True


@kernel
def _same_root(arm: Array, goal: Pose, a: Array, b: Array) -> bool:
    """Whether two close solutions are one. Between two real ones the residual rises; along a multiple root it is flat."""
    middle = stack(MAX_JOINTS)
    for i in range(dof(arm)):
        middle[i] = b[i] + 0.5 * _gap(arm, i, a[i], b[i])
    ends = max(residual(arm, tip_pose(arm, a), goal), residual(arm, tip_pose(arm, b), goal))
    return _within(arm, a, b, 1e-6) or residual(arm, tip_pose(arm, middle), goal) < 2.0 * ends + 1e-13


@inline
def _insert(arm: Array, goal: Pose, q: Array, seed: Array, mode: int, rows: Array, count: int) -> int:
    """Add q to the first `count` rows unless it is there already. Returns the new count."""
    n = dof(arm)
    for k in range(count):
        if _within(arm, q, rows[k], 3e-3) and _same_root(arm, goal, q, rows[k]):
            return count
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


@kernel
def select(
    arm: Array, goal: Pose, candidates: Array, rough: Array, count: int, seed: Array, mode: int, rows: Array
) -> int:
    """Fill `rows` with the distinct, verified, legal solutions among the candidates, and return how many.

    `rough` is, per candidate, the residual above which it is polished. The candidates are changed in place.
    """
    bounds, unbounded = stack(2, MAX_JOINTS), stack(2, MAX_JOINTS)
    fill_bounds(arm, mode, bounds)
    fill_bounds(arm, 0, unbounded)
    kept = 0
    for k in range(count):
        q = candidates[k]
        error = residual(arm, tip_pose(arm, q), goal)
        if rough[k] < error < _WORTH_POLISHING:
            error = polish(arm, goal, q, unbounded)
        excess = wind(arm, q, seed, bounds)
        if not (error <= TOLERANCE and excess < _NEAR_LIMIT):
            continue
        if excess > 0.0:
            clamp(dof(arm), q, bounds)
            if not polish(arm, goal, q, bounds) <= TOLERANCE:
                continue
        kept = _insert(arm, goal, q, seed, mode, rows, kept)
    return kept


@entry("2d 2d 2d 1d int 2d")
def select_rows(arm: Array, target: Array, candidates: Array, seed: Array, mode: int, rows: Array) -> int:
    """`select` for candidates from Python, all of them polished."""
    count = candidates.shape[0]
    rough = stack(MOST_CANDIDATES)
    for k in range(count):
        rough[k] = 1e-14
    return select(arm, read_matrix(target)[1], candidates, rough, count, seed, mode, rows)
