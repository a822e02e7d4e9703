"""Whether a straight joint move passes a singularity.

Passing one turns the Jacobian inside out: for J before it and K after it, J K' has one negative eigenvalue. That holds
for any number of joints. A direction that the arm lacks on both sides gives a zero, which a small shift makes positive.
"""

from __future__ import annotations

from ...compiler.jit import Array, entry, kernel, stack
from ...maths.arm import MAX_JOINTS, PERIODIC, UNIT, dof, forward, task_jacobian
from ...maths.dense import eliminate
from ...maths.least_squares import is_regular
from ...maths.trig import PI

_SPACING = 0.2  # between samples, in radians or reaches
_CLEAR = 1e-4  # An end that is nearer a singularity counts as on it, and so on both sides.
_INSET = 0.02  # Such an end is sampled this share of a step further in.
_ROUNDING = 1e-12


@kernel
def _likeness(n: int, bounds: Array, before: Array, after: Array, shift: float) -> float:
    """Negative if there is a singularity between the two Jacobians."""
    product = stack(6, 6)
    for a in range(6):
        for b in range(6):
            product[a, b] = shift if a == b else 0.0
    for i in range(n):
        for a in range(6 if bounds[0, i] < bounds[1, i] else 0):
            for b in range(6):
                product[a, b] += before[i, a] * after[i, b]
    return eliminate(product)


@entry("2d 2d 1d 1d")
def stays_in_aspect(arm: Array, bounds: Array, start: Array, end: Array) -> bool:
    """Whether the move passes no singularity, and no joint takes the long way round. Equal bounds lock a joint."""
    n, length = dof(arm), 0.0
    for i in range(n):
        if arm[i, PERIODIC] and abs(end[i] - start[i]) > PI:
            return False
        length = max(length, abs(end[i] - start[i]) / arm[i, UNIT])
    q, axes, steps = stack(MAX_JOINTS), stack(MAX_JOINTS, 6), 1 + int(length / _SPACING)
    jacobian, last, earlier = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    task_jacobian(arm, axes, forward(arm, start, axes), last)
    task_jacobian(arm, axes, forward(arm, end, axes), jacobian)
    from_one, to_one = not is_regular(arm, last, _CLEAR), not is_regular(arm, jacobian, _CLEAR)
    shift = _CLEAR**2 if from_one and to_one else _ROUNDING  # Then the move may run along the singularity.
    for k in range(steps + 1):
        share = min(max(float(k), _INSET * from_one), steps - _INSET * to_one) / steps
        for i in range(n):
            q[i] = start[i] + share * (end[i] - start[i])
        task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
        likeness = _likeness(n, bounds, last, jacobian, shift) if k else 1.0
        # The last sample may have fallen on the singularity itself, which then shows only between its neighbours.
        if likeness < 0.0 or (k > 1 and _likeness(n, bounds, earlier, jacobian, shift) < -1e3 * likeness):
            return False
        earlier, last, jacobian = last, jacobian, earlier
    return True
