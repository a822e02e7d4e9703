"""Every branch of a closed form, by running its plan's stages.

A stage takes the next one, two or three joints of the loop, and an element e that all later joints leave in place.
Those few joints alone must then carry e to G e. With three, A M B e = t, so M (B e) = A^-1 t, and both sides agree in
whatever M cannot change: for a revolute M, the height along its axis and the distance from a point on it. That gives
two equations in A and B, and M follows. These are the subproblems of Paden and Kahan, and of Elias and Wen's IK-Geo.
"""

from __future__ import annotations

from .jit import Array, inline, kernel, stack
from .least_squares import copy
from .loop import (
    DIRECTION,
    ELEMENT,
    ELEMENT_MOVED,
    INDEX,
    KIND,
    POINT,
    REACH,
    SIZE,
    SLACK,
    SLIDES,
    Element,
    Joint,
    align,
    close_loop,
    joint_at,
    move,
    place,
    reverse,
)
from .rigid import ZERO, Pose, Vector, add, cross, dot, perpendicular, scale, sub, vector_at
from .subproblems import CONDITION, FIRST, SECOND, Motion, Pair, Side, solve_pair, solve_side
from .trig import atan2

MOST_BRANCHES = 16
Gauge = tuple[Vector, Vector, Vector, float]
"""Measures the two things that a joint cannot change in an element (v, s) taken about an origin: (origin, a, b, k)
gives a . v and b . v + k s. For a point, s is half its squared distance; for a plane, its distance."""

_CONDITION = 12  # A branch is a row of six motions and this column.
_TREE_ROWS = 1 + 6 * MOST_BRANCHES


@inline
def _gauge(first: Joint, middle: Joint, last: Joint, size: int, kind: int) -> Gauge:
    if not middle[2]:
        return middle[1], middle[0], ZERO, 0.0 if kind == DIRECTION else 1.0
    if kind != POINT and size == 3:  # A slide keeps a plane's whole normal: any two components serve.
        return middle[1], first[0], last[0], 0.0
    axis = middle[0] if kind == POINT else first[0]
    across = perpendicular(axis)
    return middle[1], across, cross(axis, across), 0.0


@inline
def _measure(gauge: Gauge, v: Vector, s: float) -> Pair:
    return dot(gauge[1], v), dot(gauge[2], v) + gauge[3] * s


@inline
def _measure_element(gauge: Gauge, kind: int, element: Element) -> Pair:
    if kind == POINT:
        offset = sub(element[0], gauge[0])
        return _measure(gauge, offset, 0.5 * dot(offset, offset))
    return _measure(gauge, element[0], element[1] - dot(element[0], gauge[0]))


@inline
def _orbit(joint: Joint, hint: float, gauge: Gauge, kind: int, element: Element, sign: float) -> tuple[Pair, Side]:
    """The gauge of an element that a joint moves: a constant, and `sign` times the coefficients of the motion."""
    w, p, slides = joint
    v, d = element
    if slides:
        constant = _measure_element(gauge, kind, element)
        if kind == POINT:
            first, second = _measure(gauge, ZERO, 0.5), _measure(gauge, w, dot(sub(v, gauge[0]), w))
        else:
            first, second = (0.0, 0.0), _measure(gauge, ZERO, dot(v, w))
    else:
        arm = sub(v, p) if kind == POINT else v
        along = scale(dot(w, arm), w)
        radial, tangent, lever = sub(arm, along), cross(w, arm), sub(p, gauge[0])
        if kind == POINT:
            lever = add(lever, along)
            constant = _measure(gauge, lever, 0.5 * (dot(lever, lever) + dot(radial, radial)))
        else:
            constant = _measure(gauge, along, d - dot(v, p) + dot(along, lever))
        first, second = _measure(gauge, radial, dot(radial, lever)), _measure(gauge, tangent, dot(tangent, lever))
    return constant, ((sign * first[0], sign * second[0]), (sign * first[1], sign * second[1]), slides, hint)


@inline
def _motion_at(table: Array, row: int, column: int) -> Motion:
    return table[row, column], table[row, column + 1]


@kernel
def _outer_joints(
    joints: Array, hints: Array, j: int, size: int, kind: int, start: Element, end: Element, slack: float, roots: Array
) -> int:
    """The motions of a stage's first joint and, in a stage of three, its last."""
    first, middle, last = joint_at(joints, j), joint_at(joints, j + 1), joint_at(joints, j + size - 1)
    gauge = _gauge(first, middle, last, size, kind)
    constant, first_side = _orbit(reverse(first), hints[j], gauge, kind, end, 1.0)
    if size == 2:
        fixed = _measure_element(gauge, kind, start)
        return solve_side(first_side, (fixed[0] - constant[0], fixed[1] - constant[1]), slack, roots)
    fixed, last_side = _orbit(last, hints[j + 2], gauge, kind, start, -1.0)
    return solve_pair(first_side, last_side, (fixed[0] - constant[0], fixed[1] - constant[1]), slack, roots)


@inline
def _grow(
    plan: Array, joints: Array, hints: Array, stage: int, j: int, whole: Pose, tree: Array, parents: int, count: int
) -> int:
    """Run one stage, which starts at joint j, on the rows of `tree` from `parents` to `count`. Appends their children."""
    size, kind = int(plan[stage, SIZE]), int(plan[stage, KIND])
    element = vector_at(plan, stage, ELEMENT), plan[stage, ELEMENT + 3]
    if plan[stage, ELEMENT_MOVED]:
        element = place(whole, kind, element)
    placed = place(whole, kind, element)
    middle = j if size == 1 else j + 1
    roots = stack(4, 5)
    for parent in range(parents, count):
        target = placed
        for i in range(j):
            target = move(reverse(joint_at(joints, i)), _motion_at(tree, parent, 2 * i), kind, target)
        found = 1
        if size > 1:  # An ill-conditioned root upstream magnifies a small error in the goal, so it allows a wider miss.
            slack = plan[0, SLACK] / (tree[parent, _CONDITION] + 1e-30)
            found = _outer_joints(joints, hints, j, size, kind, element, target, slack, roots)
        for k in range(found):
            copy(12, tree[parent], tree[count])
            start, end, condition = element, target, tree[parent, _CONDITION]
            if size > 1:
                tree[count, 2 * j], tree[count, 2 * j + 1] = motion = _motion_at(roots, k, FIRST)
                end = move(reverse(joint_at(joints, j)), motion, kind, end)
                condition = min(condition, roots[k, CONDITION])
            if size > 2:
                tree[count, 2 * j + 4], tree[count, 2 * j + 5] = motion = _motion_at(roots, k, SECOND)
                start = move(joint_at(joints, j + 2), motion, kind, start)
            motion, aligned = align(joint_at(joints, middle), hints[middle], kind, start, end)
            tree[count, 2 * middle], tree[count, 2 * middle + 1] = motion
            tree[count, _CONDITION] = min(condition, aligned)
            count += 1
    return count


@kernel
def closed_form(plan: Array, goal: Pose, hint: Array, candidates: Array, conditions: Array) -> int:
    """Fill rows of `candidates` (MOST_BRANCHES x 6) and their conditioning, and return how many.

    A free joint takes its value from `hint`, which has six entries.
    """
    n = plan.shape[0]
    joints, hints, tree = stack(6, 7), stack(6), stack(_TREE_ROWS, 13)
    whole = close_loop(plan, goal, joints)
    for j in range(n):
        hints[j] = hint[int(plan[j, INDEX])] / (plan[0, REACH] if plan[j, SLIDES] else 1.0)
    for column in range(13):
        tree[0, column] = 1.0
    stage, j, first, count = 0, 0, 0, 1
    while j < n:
        first, count = count, _grow(plan, joints, hints, stage, j, whole, tree, first, count)
        j += int(plan[stage, SIZE])
        stage += 1
    for k in range(count - first):
        conditions[k] = tree[first + k, _CONDITION]
        for j in range(n):
            cosine, sine = _motion_at(tree, first + k, 2 * j)
            candidates[k, int(plan[j, INDEX])] = sine * plan[0, REACH] if plan[j, SLIDES] else atan2(sine, cosine)
    return count - first
