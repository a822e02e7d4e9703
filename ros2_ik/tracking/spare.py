"""What an arm does with the joints that its task leaves over: return to its posture, keep off limits and singularities.

The wish is a joint motion per unit of the target's travel, so the arm comes to rest when its target does. It depends on
the configuration alone and draws it to one posture, so a path that repeats is followed by joints that repeat.
"""

from __future__ import annotations

import math

from ..compiler.jit import Array, inline, kernel, stack
from ..maths.arm import MAX_JOINTS, PERIODIC, ROWS, UNIT, dof, forward, task_jacobian
from ..maths.least_squares import copy, damped_step, is_regular
from ..maths.trig import wrap
from .limits.allowance import Allowance, room, stoppable_step
from .limits.motion import Motion

_PULL, _MOST_PULL, _FADING = 2.8, 3.2, 2.6  # toward the posture: per radian from it, in all, and where it is halved
_SHYNESS, _ZONE = 7.6, 1.27  # away from a limit: at the limit, and from how far
_WARY, _WARINESS = 0.1, 28.0  # the singular value below which it is raised, and how hard
_JOINT_PROGRESS, _MOST_PROGRESS = 0.18, 0.03  # what counts as travel of the joints' stride, and the most in all


@inline
def progress(travel: float, stride: float) -> float:
    """What the wish is multiplied by, in a period in which the target and the joints move so far."""
    return min(travel + _JOINT_PROGRESS * stride, _MOST_PROGRESS)


@inline
def _apply(n: int, jacobian: Array, joints: Array, motion: Array) -> float:
    """The task's motion for a motion of the joints. Returns its length."""
    length = 0.0
    for a in range(6):
        motion[a] = 0.0
        for i in range(n):
            motion[a] += jacobian[i, a] * joints[i]
        length += motion[a] ** 2
    return math.sqrt(length)


@kernel
def least_singular_value(arm: Array, jacobian: Array) -> float:
    low, high = 0.0, 1.0
    for _ in range(24):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if is_regular(arm, jacobian, middle) else (low, middle)
    return low


@kernel
def _weakest_direction(arm: Array, jacobian: Array, direction: Array) -> None:
    """The task's direction in which the arm moves least, by inverse iteration: it is what a damped step leaves over."""
    n, rows = dof(arm), int(arm[0, ROWS])
    step, done = stack(MAX_JOINTS), stack(6)
    for a in range(6):
        direction[a] = math.sqrt(a + 0.3) - 1.1 if a < rows else 0.0
    for _ in range(4):
        damped_step(n, rows, jacobian, direction, 1e-4, step)
        _apply(n, jacobian, step, done)
        length = 1e-300
        for a in range(6):
            direction[a] -= done[a]
            length += direction[a] ** 2
        for a in range(6):
            direction[a] /= math.sqrt(length)


@kernel
def _mobility(arm: Array, q: Array, direction: Array) -> float:
    """How well the arm moves in a direction of the task. In the weakest, that is the least singular value."""
    axes, jacobian = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    total = 0.0
    for i in range(dof(arm)):
        along = 0.0
        for a in range(6):
            along += jacobian[i, a] * direction[a]
        total += along * along
    return math.sqrt(total)


@kernel
def fill_wish(arm: Array, bounds: Array, posture: Array, q: Array, jacobian: Array, wish: Array) -> None:
    """The motion that each joint would like if it were free, in radians or reaches per unit of the target's travel."""
    n, distance = dof(arm), 0.0
    for i in range(n):
        away = (posture[i] - q[i]) / arm[i, UNIT]
        wish[i] = wrap(away) if arm[i, PERIODIC] and bounds[1, i] - bounds[0, i] == math.inf else away
        distance += wish[i] ** 2
    pull = _PULL / math.sqrt(1.0 + distance * (_PULL / _MOST_PULL) ** 2) / (1.0 + distance / _FADING**2)
    for i in range(n):
        low, high = bounds[0, i], bounds[1, i]
        zone = min(0.25 * (high - low), _ZONE * arm[i, UNIT]) + 1e-12
        push = max(1.0 - (q[i] - low) / zone, 0.0) ** 2 - max(1.0 - (high - q[i]) / zone, 0.0) ** 2
        wish[i] = pull * wish[i] + _SHYNESS * push
    if is_regular(arm, jacobian, _WARY):
        return
    direction, nearby = stack(6), stack(MAX_JOINTS)
    _weakest_direction(arm, jacobian, direction)
    copy(n, q, nearby)
    sigma = _mobility(arm, nearby, direction)
    # At the singularity itself the slope has no direction, and the way out is better left to the target.
    weight = _WARINESS * max(1.0 - sigma / _WARY, 0.0) * min(sigma / 0.015, 1.0)
    for i in range(n):
        nearby[i] = q[i] + 1e-6 * arm[i, UNIT]
        wish[i] += weight * (_mobility(arm, nearby, direction) - sigma) * 1e6
        nearby[i] = q[i]


@inline
def _next_range(allowance: Allowance, motion: Motion, i: int) -> tuple[float, float]:
    """The steps that joint i can take next with a little to spare, and still stop at its limits."""
    q, last, most = motion.command[i], motion.step[i], 0.98 * allowance.max_change[i]
    jolt, fastest = 0.98 * allowance.max_jolt[i], 0.99 * allowance.max_step[i]
    low, high = last + max(-most, motion.change[i] - jolt), last + min(most, motion.change[i] + jolt)
    low = max(low, -min(fastest, stoppable_step(room(allowance, i, q, -1.0), 0.5 * most)))
    return low, min(high, fastest, stoppable_step(room(allowance, i, q, 1.0), 0.5 * most))


@kernel
def ease(arm: Array, allowance: Allowance, motion: Motion, bounds: Array, jacobian: Array, q: Array) -> bool:
    """Move q along a self-motion that brings it within a period's reach of the command. Returns whether it moved."""
    n, worst, excess = dof(arm), -1, 1e-12
    for i in range(n):
        step, last = q[i] - motion.command[i], motion.step[i]
        clear = min(q[i] - allowance.low[i], allowance.high[i] - q[i]) * allowance.max_change[i]
        calm = abs(step - last) < 0.9 * allowance.max_change[i] and abs(step) < 0.9 * allowance.max_step[i]
        if not calm or clear < 1.1 * step * step or allowance.jerk_limited:
            low, high = _next_range(allowance, motion, i)
            if max(low - step, step - high) / allowance.max_change[i] > excess:
                worst, excess = i, max(low - step, step - high) / allowance.max_change[i]
    if worst < 0:
        return False
    free, direction = stack(MAX_JOINTS, 6), stack(MAX_JOINTS)
    for i in range(n):
        for a in range(6):
            free[i, a] = jacobian[i, a] if bounds[0, i] < bounds[1, i] else 0.0
    damped_step(n, int(arm[0, ROWS]), free, free[worst], 1e-12, direction)
    direction[worst] -= 1.0
    least, most = -0.1, 0.1
    for i in range(n):
        direction[i] *= arm[i, UNIT]
        low, high = _next_range(allowance, motion, i)
        step = q[i] - motion.command[i]
        if low > high or (abs(direction[i]) < 1e-9 and not low <= step <= high):
            return False
        if abs(direction[i]) >= 1e-9:
            ends = (low - step) / direction[i], (high - step) / direction[i]
            least, most = max(least, min(ends[0], ends[1])), min(most, max(ends[0], ends[1]))
    if least > most:
        return False
    for i in range(n):
        q[i] = min(max(q[i] + min(max(0.0, least), most) * direction[i], bounds[0, i]), bounds[1, i])
    return True
