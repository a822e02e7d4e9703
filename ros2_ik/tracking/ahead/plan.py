"""The gentlest joint motion through a forecast, by Gauss-Newton on all its knots at once.

A plan has a row for each knot: the last two solutions, which are given, this period's, and then one for each spacing.
Its cost is the acceleration in shares of its limit, the miss of each pose over its doubt, the speed apart from what the
spare joints wish, and steep penalties near the limits. A term joins at most three knots, so the equations are banded.
Time is in periods.
"""

from __future__ import annotations

import math

from ...compiler.jit import Array, inline, kernel, stack
from ...maths.arm import MAX_JOINTS, TOLERANCE, UNIT, dof, forward, task_error, task_jacobian
from ...maths.banded import solve_banded
from ...maths.rigid import pose_at
from ..follow import Tuning
from ..limits.allowance import Allowance
from .forecast import DOUBT

MOST_JOINTS = 10
PAST, KNOTS = 2, 14
"""The rows of a plan before this period's, and from it on."""
_UNKNOWNS, _BAND = KNOTS * MOST_JOINTS, 2 * MOST_JOINTS + 1
_LEAST_MISS, _MISS_PER_DOUBT = 0.3 * TOLERANCE, 0.3  # The miss that costs as much as a joint's full acceleration.
_SETTLING = 10.0  # the spacings in which a free self-motion takes on the wished speed
_FAST, _SPEEDING = 0.9, 300.0  # the share of a speed limit from which it is a penalty, and its weight
_CLOSE, _TRESPASS = 0.01, 1e4  # the same for the distance from a position limit, in radians or reaches
_PINNED, _DAMPING, _LONGEST = 1e30, 1.0, 0.1


@inline
def _beyond(value: float, low: float, high: float) -> float:
    return value - min(max(value, low), high)


@inline
def _add_difference(n: int, a: int, weights: Array, force: float, stiffness: float, band: Array, slope: Array) -> None:
    """A term in a weighted sum of unknown a, and of the same joint at the two knots before, as far as they are free."""
    for back in range(min(a // n, 2) + 1):
        slope[a - back * n] += weights[back] * force
        for other in range(back + 1):
            band[a - other * n, (back - other) * n] += weights[back] * weights[other] * stiffness


@inline
def _add_motion(
    arm: Array, allowance: Allowance, tuning: Tuning, plan: Array, wish: Array, k: int, band: Array, slope: Array
) -> None:
    """The terms for the joints' motion into knot k."""
    n, spacing, first, second = dof(arm), tuning.spacing, stack(3), stack(3)
    before, after = spacing if k > 1 else 1.0, spacing if k else 1.0
    first[0], first[1], first[2] = 1.0 / after, -1.0 / after, 0.0
    second[0], second[2] = 2.0 / (after * (before + after)), 2.0 / (before * (before + after))
    second[1] = -second[0] - second[2]
    for i in range(n):
        a, unit, q, last = k * n + i, arm[i, UNIT], plan[PAST + k, i], plan[PAST + k - 1, i]
        inertia = (unit / allowance.max_change[i]) ** 2 / spacing
        change = (second[0] * q + second[1] * last + second[2] * plan[k, i]) / unit
        stiffness = 0.5 * (before + after) * inertia
        _add_difference(n, a, second, stiffness * change, stiffness, band, slope)

        step, fastest = (q - last) / (after * unit), allowance.max_step[i] / unit
        excess, drag = _beyond(step, -_FAST * fastest, _FAST * fastest), after * inertia / (_SETTLING * spacing) ** 2
        stiffness = _SPEEDING / fastest**2 if excess else 0.0
        _add_difference(n, a, first, drag * (step - wish[i]) + stiffness * excess, drag + stiffness, band, slope)

        low, high = tuning.bounds[0, i], tuning.bounds[1, i]
        inset = min(_CLOSE * unit, 0.25 * (high - low))
        excess = _beyond(q, low + inset, high - inset) / unit
        band[a, 0] += _PINNED if low == high else _TRESPASS if excess else 0.0
        slope[a] += _TRESPASS * excess


@inline
def _add_pose(arm: Array, plan: Array, forecast: Array, k: int, band: Array, slope: Array) -> float:
    """The term for the miss of knot k. Returns by how much that exceeds its doubt."""
    n, axes, jacobian, error = dof(arm), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(6)
    tip = forward(arm, plan[PAST + k], axes)
    cost = task_error(arm, tip, pose_at(forecast, k, 0), error)
    task_jacobian(arm, axes, tip, jacobian)
    weight = 1.0 / (_LEAST_MISS + _MISS_PER_DOUBT * forecast[k, DOUBT]) ** 2
    for i in range(n):
        for a in range(6):
            slope[k * n + i] -= weight * jacobian[i, a] * error[a]
        for j in range(i + 1):
            total = 0.0
            for a in range(6):
                total += jacobian[i, a] * jacobian[j, a]
            band[k * n + i, i - j] += weight * total
    return math.sqrt(cost) - forecast[k, DOUBT]


@kernel
def improve(arm: Array, allowance: Allowance, tuning: Tuning, forecast: Array, wish: Array, plan: Array) -> float:
    """Take one step. `wish` is in radians or reaches a period. Returns the worst miss before it, beyond the doubt."""
    n, band, slope, worst = dof(arm), stack(_UNKNOWNS, _BAND), stack(_UNKNOWNS), 0.0
    for k in range(KNOTS):
        for a in range(k * n, (k + 1) * n):
            slope[a], band[a, 0] = 0.0, _DAMPING
            for b in range(1, _BAND):
                band[a, b] = 0.0
        _add_motion(arm, allowance, tuning, plan, wish, k, band, slope)
        worst = max(worst, _add_pose(arm, plan, forecast, k, band, slope))
    solve_banded(KNOTS * n, 2 * n, band, slope)
    longest = _LONGEST
    for a in range(KNOTS * n):
        longest = max(longest, abs(slope[a]))
    for k in range(KNOTS):
        for i in range(n):
            plan[PAST + k, i] -= slope[k * n + i] * arm[i, UNIT] * (_LONGEST / longest)
    return worst
