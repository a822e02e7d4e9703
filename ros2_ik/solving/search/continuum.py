"""Solutions that are not isolated: following a continuum, and finding its legal member nearest the seed.

A singular value below `flat` counts as zero. Directions and distances are in the joints' units.
"""

from __future__ import annotations

import math

from ...compiler.jit import Array, entry, inline, kernel, stack
from ...maths.arm import (
    MAX_JOINTS,
    PERIODIC,
    REACH,
    ROWS,
    TOLERANCE,
    UNIT,
    dof,
    forward,
    residual,
    task_jacobian,
    tip_pose,
)
from ...maths.least_squares import copy, exceeds, is_regular
from ...maths.newton import newton
from ...maths.rigid import Pose, read_matrix
from ...maths.trig import wrap
from ..selection import clamp, fill_bounds, winding

EXACTLY_SINGULAR = 1e-7
"""A singular value that is zero but for the rounding error of a double root."""
NEARLY_SINGULAR = 2e-6
"""A singular value so small that a long self-motion stays within the tolerance."""
STEP = 0.12
_MOST_STEPS = 300
_LONGEST, _GENTLE = 5, math.cos(0.3)  # the most steps that are taken as one, and the sharpest turn that they may make
_WARNING = 0.3  # the singular value, per radian of a stride, that shows no other curve to be within it
_STIFF = 1e4  # damping per unit of cost that corrects a step without sliding back along the continuum
_EXACT = 1e-26


@kernel
def null_space(arm: Array, q: Array, held: Array, flat: float, basis: Array) -> tuple[int, float]:
    """Fill rows of `basis` with the directions that leave the tool and the `held` joints still, by Jacobi's rotations.

    Returns how many, and the largest of their singular values.
    """
    n, axes, jacobian = dof(arm), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    if n <= 6 and is_regular(arm, jacobian, 1e-5):
        return 0, 0.0
    for i in range(n):
        for j in range(n):
            basis[i, j] = 1.0 if i == j else 0.0
    for _ in range(12):
        turned = False
        for i in range(n):
            for j in range(0 if held[i] else i):
                ii = jj = ij = 0.0
                for a in range(6):
                    ii, jj, ij = (
                        ii + jacobian[i, a] ** 2,
                        jj + jacobian[j, a] ** 2,
                        ij + jacobian[i, a] * jacobian[j, a],
                    )
                if not held[j] and ij * ij > 1e-12 * ii * jj + 1e-30:
                    half = 0.5 * (jj - ii)
                    tangent = ij / (half + math.copysign(math.sqrt(half * half + ij * ij), half))
                    _rotate(6, jacobian[i], jacobian[j], tangent)
                    _rotate(n, basis[i], basis[j], tangent)
                    turned = True
        if not turned:
            break
    count, largest = 0, 0.0
    for i in range(n):
        size = 0.0
        for a in range(6):
            size += jacobian[i, a] ** 2
        if size <= flat * flat and not held[i]:
            copy(n, basis[i], basis[count])
            count, largest = count + 1, max(largest, size)
    return count, math.sqrt(largest)


@inline
def _rotate(size: int, a: Array, b: Array, tangent: float) -> None:
    cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
    for k in range(size):
        a[k], b[k] = cosine * (a[k] - tangent * b[k]), cosine * (b[k] + tangent * a[k])


@kernel
def is_near(arm: Array, q: Array, rows: Array, distance: float) -> bool:
    """Whether some row is within this distance of q, whole turns aside."""
    for k in range(rows.shape[0]):
        left = distance * distance
        for i in range(dof(arm)):
            gap = q[i] - rows[k, i]
            left -= (wrap(gap) if arm[i, PERIODIC] else gap / arm[i, UNIT]) ** 2
            if left < 0.0:
                break
        if left >= 0.0:
            return True
    return False


@kernel
def _corrected(arm: Array, goal: Pose, q: Array, bounds: Array, flat: float, finely: bool) -> bool:
    """Move q to the solution next to it, if there is one. Unless `finely`, only until it counts as one."""
    clamp(dof(arm), q, bounds)
    allowed = min(flat, TOLERANCE)
    enough = _EXACT if finely else (allowed / max(arm[0, REACH], 1.0)) ** 2
    cost = newton(arm, goal, q, bounds, 1.0, enough, 2)
    if enough < cost < 1e-6:
        cost = newton(arm, goal, q, bounds, _STIFF, enough, 2)
    return cost <= enough or residual(arm, tip_pose(arm, q), goal) <= allowed


@kernel
def _step(arm: Array, goal: Pose, q: Array, heading: Array, flat: float, size: float, end: Array) -> float:
    """Go on along the continuum, and turn `heading` to the way that it went. Returns the turn's cosine, or 0."""
    n, unbounded = dof(arm), stack(2, MAX_JOINTS)
    fill_bounds(arm, 0, unbounded)
    for i in range(n):
        end[i] = q[i] + size * heading[i] * arm[i, UNIT]
    if not _corrected(arm, goal, end, unbounded, flat, False):
        return 0.0
    along = length = 0.0
    for i in range(n):
        move = (end[i] - q[i]) / arm[i, UNIT]
        along, length, heading[i] = along + move * heading[i], length + move * move, move
    length = math.sqrt(length) + 1e-300
    for i in range(n):
        heading[i] /= length
    return along / length if 0.5 * size < along < 2.0 * size else 0.0


@entry("2d 2d 1d 1d 1d")
def step_along(arm: Array, target: Array, q: Array, heading: Array, end: Array) -> bool:
    return _step(arm, read_matrix(target)[1], q, heading, NEARLY_SINGULAR, STEP, end) > 0.0


@inline
def _is_joined(arm: Array, goal: Pose, a: Array, b: Array, flat: float) -> bool:
    """Whether there are solutions between two near ones. A step from a double root may land on a lone neighbour."""
    heading, end, length = stack(MAX_JOINTS), stack(MAX_JOINTS), 0.0
    for i in range(dof(arm)):
        heading[i] = (b[i] - a[i]) / arm[i, UNIT]
        length += heading[i] ** 2
    for i in range(dof(arm)):
        heading[i] /= math.sqrt(length)
    return _step(arm, goal, a, heading, flat, 0.45 * math.sqrt(length), end) > 0.0


@inline
def _next_stride(arm: Array, q: Array, heading: Array, last: int, cosine: float) -> int:
    """How many steps to take as one, after `last` of them turned by the angle with this cosine.

    Where two curves pass close, a long stride would cross over. The second-least singular value warns of such a place.
    """
    room = math.sqrt(0.4 * (1.0 - _GENTLE) / max(1.0 - cosine, 1e-12))  # The turn grows with the stride.
    n, stride = dof(arm), max(1, min(int(room * last), last + 2, _LONGEST))
    if stride > 1 and cosine < 1.0 - 1e-12:
        axes, jacobian, lead = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), 0
        task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
        for i in range(n):
            lead = i if abs(heading[i]) > abs(heading[lead]) else lead
        copy(6, jacobian[n - 1], jacobian[lead])
        while stride > 1 and not exceeds(n - 1, int(arm[0, ROWS]), jacobian, _WARNING * stride * STEP):
            stride -= 1
    return stride


@kernel
def trace(arm: Array, goal: Pose, start: Array, direction: Array, flat: float, points: Array, count: int) -> int:
    """Add points along the continuum that leaves `start` in this direction: once round, or out to both ends.

    Where it bends little, several steps are taken as one, and the points between lie on the chord.
    """
    n, heading, tried, here, end = dof(arm), stack(MAX_JOINTS), stack(MAX_JOINTS), stack(MAX_JOINTS), stack(MAX_JOINTS)
    for side in range(2):
        for i in range(n):
            heading[i], here[i] = direction[i] * (1.0 - 2.0 * side), start[i]
        first, stride = count, 1
        while count + stride <= min(first + _MOST_STEPS, points.shape[0]):
            copy(n, heading, tried)
            cosine = _step(arm, goal, here, tried, flat, stride * STEP, end)
            if stride > 1 and cosine < _GENTLE:
                stride = 1
                continue
            if cosine == 0.0:
                count -= count == first + 1 and not _is_joined(arm, goal, start, here, flat)
                break
            for k in range(1, stride + 1):
                for i in range(n):
                    points[count, i] = end[i] + (here[i] - end[i]) * (stride - k) / stride
                count += 1
                if count - first > 3 and is_near(arm, start, points[count - 1 : count], 0.7 * STEP):
                    return count
            copy(n, end, here)
            copy(n, tried, heading)
            if count - first > 2:
                stride = _next_stride(arm, here, heading, stride, cosine)
    return count


@kernel
def nearest_legal(arm: Array, goal: Pose, curve: Array, seed: Array, bounds: Array, flat: float, q: Array) -> None:
    """Start from the curve's best sample, and slide. q is left as it is if the whole curve is illegal."""
    n, trial, last, penalty = dof(arm), stack(MAX_JOINTS), -1.0, STEP
    for attempt in range(12):  # A legal arc may be shorter than a step, between illegal samples.
        if attempt == 4:
            last, penalty = -1.0, 1e6
        least = math.inf
        for k in range(curve.shape[0]):
            distance = excess = 0.0
            for i in range(n):
                if attempt == 0 and arm[i, PERIODIC]:
                    curve[k, i] = winding(curve[k, i], seed[i], bounds[0, i], bounds[1, i])
                excess = max(excess, max(bounds[0, i] - curve[k, i], curve[k, i] - bounds[1, i]) / arm[i, UNIT])
                distance += ((curve[k, i] - seed[i]) / arm[i, UNIT]) ** 2
            score = math.sqrt(distance) + (penalty * (1.0 + excess) if excess > 0.0 else 0.0)
            if excess < STEP and last < score < least:
                least = score
                copy(n, curve[k], trial)
        if least == math.inf:
            return
        if _corrected(arm, goal, trial, bounds, flat, False):
            copy(n, trial, q)
            _slide(arm, goal, seed, bounds, flat, q)
            _corrected(arm, goal, q, bounds, flat, True)
            return
        last = least


@kernel
def _slide(arm: Array, goal: Pose, seed: Array, bounds: Array, flat: float, q: Array) -> None:
    """Descend the distance to the seed along the continuum, within the bounds."""
    n, basis = dof(arm), stack(MAX_JOINTS, MAX_JOINTS)
    held, move, end = stack(MAX_JOINTS), stack(MAX_JOINTS), stack(MAX_JOINTS)
    for _ in range(30):
        for i in range(n):
            held[i] = 0.0
        for _ in range(2):
            for i in range(n):
                move[i] = 0.0
            for k in range(null_space(arm, q, held, flat, basis)[0]):
                along = 0.0
                for i in range(n):
                    along += basis[k, i] * (seed[i] - q[i]) / arm[i, UNIT]
                for i in range(n):
                    move[i] += along * basis[k, i]
            blocked, length, before = False, 0.0, 0.0
            for i in range(n):
                if (q[i] <= bounds[0, i] + 1e-9 and move[i] < 0.0) or (q[i] >= bounds[1, i] - 1e-9 and move[i] > 0.0):
                    blocked, held[i] = True, 1.0
                length, before = length + move[i] ** 2, before + ((seed[i] - q[i]) / arm[i, UNIT]) ** 2
            if not blocked:
                break
        if length < 1e-16:
            return
        share, after = min(1.0, 0.5 / math.sqrt(length)), math.inf
        for _ in range(3):
            after = 0.0
            for i in range(n):
                end[i] = q[i] + share * move[i] * arm[i, UNIT]
            found = _corrected(arm, goal, end, bounds, flat, False)
            for i in range(n):
                after += ((seed[i] - end[i]) / arm[i, UNIT]) ** 2 if found else math.inf
            if after < before:
                copy(n, end, q)
                break
            share *= 0.25
        if not after < (1.0 - 2e-6) * before:
            return
