"""Damped Newton with restarts, for arms whose solutions cannot be enumerated."""

from __future__ import annotations

import functools

import numpy as np

from ...compiler.jit import Array, entry, inline, kernel, stack
from ...maths.arm import LOWER, MAX_JOINTS, PERIODIC, TOLERANCE, UNIT, UPPER, dof, residual, tip_pose
from ...maths.least_squares import copy, largest_difference
from ...maths.newton import newton, polish
from ...maths.rigid import Pose, read_matrix
from ...maths.trig import PI, TURN
from ..held import put_back, read_seed
from ..selection import REFUSED, clamp, fill_bounds, wind_in

GAVE_UP = -2
ROUGH = 8
"""A bit of `mode`: the caller polishes the rows that it keeps, so Newton need not crawl to a multiple root."""
_SOFTNESS = 0.1
_ENOUGH, _ROUGHLY = 1e-22, 1e-16
_MODULUS = 2147483647


def scattered(arm: Array, seed: Array, count: int) -> Array:
    """Legal rows from all over the joints' ranges, up to a turn from the seed, the same every time."""
    n = len(seed)
    lower, upper, far = arm[:n, LOWER], arm[:n, UPPER], TURN * arm[:n, UNIT]
    centre = np.minimum(np.maximum(seed, lower), upper)
    low, high = np.maximum(lower, centre - far), np.minimum(upper, centre + far)
    rows: Array = low + _shares(count, n) * (high - low)
    return rows


@functools.cache
def _shares(count: int, n: int) -> Array:
    return np.asarray(np.arange(1, count + 1)[:, None] * np.sqrt(np.arange(n) * 3.7 + 2.3) % 1.0, dtype=np.float64)


@kernel
def fill_walls(arm: Array, bounds: Array, walls: Array) -> None:
    """The bounds that need stop an iteration. A joint with a whole turn of range can always be wound back in."""
    for i in range(dof(arm)):
        slack = 1e9 if arm[i, PERIODIC] and bounds[1, i] - bounds[0, i] >= TURN else 0.0
        walls[0, i], walls[1, i] = bounds[0, i] - slack, bounds[1, i] + slack


@inline
def _start(arm: Array, seed: Array, bounds: Array, attempt: int, q: Array) -> None:
    """The seed for attempt 0. Later attempts are pseudo-random, the same every time, and stray further from it."""
    state = (attempt * attempt * 7919 + attempt * 1640531527) % _MODULUS
    stray = min(0.25 * attempt, 1.0)
    for i in range(dof(arm)):
        state = state * 48271 % _MODULUS
        near = min(max(seed[i], bounds[0, i]), bounds[1, i])
        low, high = bounds[0, i], bounds[1, i]
        if not high - low < 1e6:
            low, high = max(low, near - PI * arm[i, UNIT]), min(high, near + PI * arm[i, UNIT])
        q[i] = near + stray * (low + (high - low) * state / _MODULUS - near)


@kernel
def _leave_limits(arm: Array, goal: Pose, seed: Array, bounds: Array, q: Array) -> None:
    """Use any spare freedom to step back from a limit, though never further back than the seed is."""
    n = dof(arm)
    inner, trial = stack(2, MAX_JOINTS), stack(MAX_JOINTS)
    for share in (1.0, 0.2):
        for i in range(n):
            margin = share * min(0.1 * arm[i, UNIT], 0.05 * (arm[i, UPPER] - arm[i, LOWER]))
            low, high = bounds[0, i], bounds[1, i]
            inner[0, i] = min(low + margin, seed[i]) if seed[i] >= low else low + margin
            inner[1, i] = max(high - margin, seed[i]) if seed[i] <= high else high - margin
        copy(n, q, trial)
        clamp(n, trial, inner)
        if largest_difference(n, trial, q) == 0.0:
            return
        cost = newton(arm, goal, trial, inner, _SOFTNESS, _ENOUGH, 2)
        if cost <= _ENOUGH and largest_difference(n, trial, q) < 0.5:
            copy(n, trial, q)
            return


@entry("2d in2d in1d int int int 1d", nogil=True)
def search(arm: Array, target: Array, given_seed: Array, mode: int, first: int, attempts: int, q: Array) -> int:
    """Try attempts from `first` on until one leaves a verified, legal solution in q. Returns its number."""
    seed, bounds, walls = stack(MAX_JOINTS), stack(2, MAX_JOINTS), stack(2, MAX_JOINTS)
    valid, goal = read_matrix(target)
    if not (valid and read_seed(arm, given_seed, seed)):
        return REFUSED
    fill_bounds(arm, mode, bounds)
    fill_walls(arm, bounds, walls)
    enough = _ROUGHLY if mode & ROUGH else _ENOUGH
    for attempt in range(first, first + attempts):
        _start(arm, seed, bounds, attempt, q)
        cost = newton(arm, goal, q, walls, _SOFTNESS, enough, 3)
        if cost > 1e-7:
            continue
        if cost > enough:
            polish(arm, goal, q, walls)
        wind_in(arm, q, seed, bounds)
        _leave_limits(arm, goal, seed, bounds, q)
        if residual(arm, tip_pose(arm, q), goal) <= TOLERANCE:
            put_back(arm, given_seed, q)
            return attempt
    return GAVE_UP
