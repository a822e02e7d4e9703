"""Damped least-squares steps through normal equations of at most 6x6.

A Jacobian here has a row per joint, as `task_jacobian` fills it.
"""

from __future__ import annotations

from ..compiler.jit import Array, inline, kernel, stack
from .arm import MAX_JOINTS, ROWS, UNIT, dof

LEAST_DAMPING = 1e-14
"""Just above the rounding error of a normal matrix, so that a singular one can still be factored."""


@inline
def copy(size: int, source: Array, destination: Array) -> None:
    for i in range(size):
        destination[i] = source[i]


@inline
def largest_difference(size: int, a: Array, b: Array) -> float:
    largest = 0.0
    for i in range(size):
        largest = max(largest, abs(a[i] - b[i]))
    return largest


@inline
def _row_dot(jacobian: Array, i: int, vector: Array) -> float:
    total = 0.0
    for a in range(6):
        total += jacobian[i, a] * vector[a]
    return total


@inline
def _factor(joints: int, rows: int, jacobian: Array, shift: float, factors: Array) -> bool:
    """L D L' of the smaller of J'J and JJ', plus `shift` on its diagonal. Returns whether that is positive definite.

    The matrix is padded to 6x6 so that the loops unroll. L goes below the diagonal of `factors`, and 1/D on it.
    """
    for a in range(6):
        for b in range(6):
            factors[a, b] = 0.0
    if joints <= rows:
        for a in range(6):
            if a < joints:
                for b in range(a + 1):
                    factors[a, b] = _row_dot(jacobian, a, jacobian[b])
    else:
        for i in range(joints):
            for a in range(6):
                for b in range(a + 1):
                    factors[a, b] += jacobian[i, a] * jacobian[i, b]
    definite = True
    for a in range(6):
        pivot = factors[a, a] + (shift if a < min(joints, rows) else 1.0)
        definite = definite and pivot > 0.0
        factors[a, a] = 1.0 / max(pivot, 0.1 * LEAST_DAMPING)
        for b in range(5, a, -1):
            ratio = factors[b, a] * factors[a, a]
            for c in range(a + 1, b + 1):
                factors[b, c] -= ratio * factors[c, a]
            factors[b, a] = ratio
    return definite


@kernel
def exceeds(joints: int, rows: int, jacobian: Array, sigma: float) -> bool:
    """Whether every singular value of the first so many joints is above `sigma`."""
    return _factor(joints, rows, jacobian, -sigma * sigma, stack(6, 6))


@inline
def is_regular(arm: Array, jacobian: Array, sigma: float) -> bool:
    """Whether every singular value of the Jacobian is above `sigma`."""
    return exceeds(dof(arm), int(arm[0, ROWS]), jacobian, sigma)


@kernel
def damped_step(joints: int, rows: int, jacobian: Array, error: Array, damping: float, step: Array) -> None:
    """The step that minimises |J step - error|^2 + damping |step|^2."""
    factors, x = stack(6, 6), stack(6)
    _factor(joints, rows, jacobian, damping + LEAST_DAMPING, factors)
    tall = joints <= rows
    for a in range(6):
        x[a] = (_row_dot(jacobian, a, error) if a < joints else 0.0) if tall else error[a]
        for b in range(a):
            x[a] -= factors[a, b] * x[b]
    for a in range(5, -1, -1):
        x[a] *= factors[a, a]
        for b in range(a + 1, 6):
            x[a] -= factors[b, a] * x[b]
    for i in range(joints):
        step[i] = x[i] if tall else _row_dot(jacobian, i, x)


@kernel
def bounded_move(
    arm: Array, jacobian: Array, error: Array, damping: float, q: Array, bounds: Array, moved: Array
) -> None:
    """Take a damped step from q into `moved`, within the lower and upper rows of `bounds`.

    A joint that would pass its bound stops there, and the step is solved again so that the others make up for it.
    """
    n = dof(arm)
    free, remaining, step, stopped = stack(MAX_JOINTS, 6), stack(6), stack(MAX_JOINTS), stack(MAX_JOINTS)
    copy(6, error, remaining)
    for i in range(n):
        copy(6, jacobian[i], free[i])
        stopped[i] = 0.0
    for _ in range(n):
        damped_step(n, int(arm[0, ROWS]), free, remaining, damping, step)
        worst, excess = -1, 0.0
        for i in range(n):
            if not stopped[i]:
                wanted = q[i] + step[i] * arm[i, UNIT]
                moved[i] = min(max(wanted, bounds[0, i]), bounds[1, i])
                if abs(wanted - moved[i]) > excess:
                    worst, excess = i, abs(wanted - moved[i])
        if worst < 0:
            return
        stopped[worst] = 1.0
        for a in range(6):
            remaining[a] -= free[worst, a] * (moved[worst] - q[worst]) / arm[worst, UNIT]
            free[worst, a] = 0.0
