"""The kernels that move joints onto one pose of a path, and along the motions that keep it."""

from __future__ import annotations

import math

from ...compiler.jit import Array, kernel, stack
from ...maths.arm import LOWER, MAX_JOINTS, PERIODIC, ROWS, UNIT, UPPER, dof, forward, task_error, task_jacobian
from ...maths.least_squares import copy, damped_step
from ...maths.rigid import Pose

_SINGULAR_ZONE = 0.01  # least singular value
_SETTLED = 1e-14  # a squared error
_LIMIT_ZONE = 0.2  # share of its range within which a redundant arm's joint is pushed off a limit
_LIMIT_PUSH = 4.0  # rad per unit of path length, at the limit itself
_RETURN = 20.0  # per unit of path length: the rate at which a small drift from the posture decays


@kernel
def _count_above(n: int, jacobian: Array, sigma: float) -> int:
    """How many singular values exceed `sigma`: the positive pivots in the L D L' of J'J - sigma^2 I."""
    positive, factors = 0, stack(MAX_JOINTS, MAX_JOINTS)
    for i in range(n):
        for j in range(i + 1):
            total = -sigma * sigma if i == j else 0.0
            for k in range(6):
                total += jacobian[i, k] * jacobian[j, k]
            for k in range(j):
                total -= factors[i, k] * factors[j, k] * factors[k, k]
            factors[i, j] = total / factors[j, j] if j < i else total or 1e-100
        if factors[i, i] > 0.0:
            positive += 1
    return positive


@kernel
def _damped_move(arm: Array, q: Array, jacobian: Array, error: Array, damping: float, move: Array) -> None:
    """Solve (J'J + damping I) move = J' error, without the joints that it would push past a limit they rest on."""
    n, again = dof(arm), True
    while again:
        damped_step(n, int(arm[0, ROWS]), jacobian, error, damping, move)
        again = False
        for i in range(n):
            if (move[i] < 0.0 and q[i] <= arm[i, LOWER]) or (move[i] > 0.0 and q[i] >= arm[i, UPPER]):
                again = True
                for k in range(6):
                    jacobian[i, k] = 0.0


@kernel
def correct(arm: Array, goal: Pose, q: Array, weight: float, least_damping: float, iterations: int) -> None:
    """Move q to the nearest legal solution, or else to the best point seen. `weight` is the orientation's."""
    n = dof(arm)
    axes, jacobian, error = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(6)
    move, best, least = stack(MAX_JOINTS), stack(MAX_JOINTS), math.inf
    for i in range(n):
        best[i] = q[i] = min(max(q[i], arm[i, LOWER]), arm[i, UPPER])
    for iteration in range(iterations + 1):
        tip = forward(arm, q, axes)
        task_error(arm, tip, goal, error)
        squared = 0.0
        for k in range(6):
            error[k] *= weight if k >= 3 else 1.0
            squared += error[k] * error[k]
        if squared < 1e-25 * weight * weight:
            return
        # Within rounding of the goal, a slight gain is not worth the slide along a self-motion that it takes.
        if squared < (0.25 * least if least < _SETTLED * weight * weight else least):
            least = squared
            copy(n, q, best)
        if iteration == iterations:
            break
        task_jacobian(arm, axes, tip, jacobian)
        for i in range(n):
            for k in range(3, 6):
                jacobian[i, k] *= weight
        # Light damping is quick beside a singularity. At the edge of the workspace only the heavier kind settles.
        damping = squared if iteration < 8 else math.sqrt(squared)
        _damped_move(arm, q, jacobian, error, damping + least_damping * weight * weight, move)
        largest = 0.0
        for i in range(n):
            q[i] = min(max(q[i] + move[i] * arm[i, UNIT], arm[i, LOWER]), arm[i, UPPER])
            largest = max(largest, abs(move[i]))
        if largest < 1e-11:
            break
    copy(n, best, q)


@kernel
def near_singular(arm: Array, q: Array, rank: int) -> bool:
    axes, jacobian = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    return _count_above(dof(arm), jacobian, _SINGULAR_ZONE) < rank


@kernel
def lean(arm: Array, q: Array, posture: Array, pull: float, step: float, guess: Array) -> None:
    """Where a redundant arm would like to be `step` further along: off its limits, and nearer to `posture` by at most
    `pull` rad per unit of length. The correction keeps what of that lies in its self-motion."""
    n, axes, jacobian = dof(arm), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    wish, effect, undone = stack(MAX_JOINTS), stack(6), stack(MAX_JOINTS)
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    for k in range(6):
        effect[k] = 0.0
    for i in range(n):
        wish[i] = (posture[i] - q[i]) / arm[i, UNIT] if arm[i, LOWER] < arm[i, UPPER] else 0.0
        if arm[i, PERIODIC] and arm[i, UPPER] - arm[i, LOWER] == math.inf:
            wish[i] = math.sin(wish[i])
        for k in range(6):
            effect[k] += jacobian[i, k] * wish[i]
    _damped_move(arm, q, jacobian, effect, 1e-7, undone)
    squared = 0.0
    for i in range(n):
        wish[i] -= undone[i]
        squared += wish[i] * wish[i]
    share = (1.0 - math.exp(-_RETURN * step)) * pull / math.sqrt(pull * pull + _RETURN**2 * squared + 1e-100)
    for i in range(n):
        guess[i] = q[i] + share * wish[i] * arm[i, UNIT]
        zone = min(_LIMIT_ZONE * (arm[i, UPPER] - arm[i, LOWER]), arm[i, UNIT])
        if zone > 0.0:
            low, high = max(0.0, 1.0 - (q[i] - arm[i, LOWER]) / zone), max(0.0, 1.0 - (arm[i, UPPER] - q[i]) / zone)
            guess[i] += step * _LIMIT_PUSH * zone * (low * low - high * high)
