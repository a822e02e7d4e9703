"""Every branch of a closed form, by running its plan's stages.

A stage takes the next one, two or three joints of the loop, and an element e that all later joints leave in place.
Those few joints alone must then carry e to G e. With three, A M B e = t, so M (B e) = A^-1 t, and both sides agree in
whatever M cannot change: for a revolute M, the height along its axis and the distance from a point on it. That gives
two equations in A and B, and M follows. These are the subproblems of Paden and Kahan, and of Elias and Wen's IK-Geo.
"""

from __future__ import annotations

from ....compiler.jit import Array, inline, kernel, stack
from ....compiler.lanes import LANES, put_column, put_row, row, smaller
from ....maths.rigid import ZERO, Pose, Vector, add, cross, dot, perpendicular, scale, sub, vector_at
from ....maths.trig import atan2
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
from .subproblems import CONDITION, FIRST, SECOND, Motion, Pair, Side, motion_of, solve_pair, solve_side

MOST_BRANCHES = LANES  # 4 x 2 x 1, from stages of three joints, two and one
Stage = tuple[int, int, Element]
"""How many joints it solves, the kind of element that they carry, and that element."""
Gauge = tuple[Vector, Vector, Vector, float]
"""Measures the two things that a joint cannot change in an element (v, s) taken about an origin: (origin, a, b, k)
gives a . v and b . v + k s. For a point, s is half its squared distance; for a plane, its distance."""

# A branch is a column of six motions, its conditioning, and where the present stage must carry its element.
_CONDITION, _END, _HEIGHT = 12, 13, 17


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
def _orbit(joint: Joint, hint: Motion, gauge: Gauge, kind: int, element: Element, sign: float) -> tuple[Pair, Side]:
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
def _motion_at(table: Array, i: int, j: int) -> Motion:
    return table[i, j], table[i, j + 1]


@inline
def _outer_joints(
    joints: Array, hints: Array, j: int, size: int, kind: int, start: Element, end: Element, slack: float, roots: Array
) -> int:
    """The motions of a stage's first joint and, in a stage of three, its last."""
    first, middle, last = joint_at(joints, j), joint_at(joints, j + 1), joint_at(joints, j + size - 1)
    gauge = _gauge(first, middle, last, size, kind)
    constant, first_side = _orbit(reverse(first), _motion_at(hints, j, 0), gauge, kind, end, 1.0)
    if size == 2:
        fixed = _measure_element(gauge, kind, start)
        return solve_side(first_side, (fixed[0] - constant[0], fixed[1] - constant[1]), slack, roots)
    fixed, last_side = _orbit(last, _motion_at(hints, j + 2, 0), gauge, kind, start, -1.0)
    return solve_pair(first_side, last_side, (fixed[0] - constant[0], fixed[1] - constant[1]), slack, roots)


@inline
def _motions(branches: Array, j: int) -> Motion:
    return row(branches, 2 * j), row(branches, 2 * j + 1)


@inline
def _aim(joints: Array, j: int, kind: int, placed: Element, branches: Array) -> None:
    """Note in each branch where the placed element is once the joints before j are undone."""
    end = placed
    for i in range(j):
        end = move(reverse(joint_at(joints, i)), _motions(branches, i), kind, end)
    for a in range(3):
        put_row(branches, _END + a, end[0][a])
    put_row(branches, _END + 3, end[1])


@inline
def _split(
    joints: Array, hints: Array, j: int, stage: Stage, slack: float, parents: Array, count: int, children: Array
) -> int:
    """Give each of `count` parents a child for each way that the stage's outer joints can go. Returns how many."""
    size, kind, start = stage
    roots, child = stack(4, 5), 0
    for k in range(count):
        end = (parents[_END, k], parents[_END + 1, k], parents[_END + 2, k]), parents[_END + 3, k]
        condition = parents[_CONDITION, k]
        # An ill-conditioned root upstream magnifies a small error in the goal, so it allows a wider miss.
        for root in range(_outer_joints(joints, hints, j, size, kind, start, end, slack / (condition + 1e-30), roots)):
            for a in range(2 * j):
                children[a, child] = parents[a, k]
            for a in range(_END, _HEIGHT):
                children[a, child] = parents[a, k]
            children[2 * j, child], children[2 * j + 1, child] = _motion_at(roots, root, FIRST)
            if size == 3:
                children[2 * j + 4, child], children[2 * j + 5, child] = _motion_at(roots, root, SECOND)
            children[_CONDITION, child] = min(condition, roots[root, CONDITION])
            child += 1
    return child


@inline
def _middle_joint(joints: Array, hints: Array, j: int, stage: Stage, branches: Array) -> None:
    """Finish a stage in each branch: its remaining joint takes the element the rest of the way."""
    size, kind, element = stage
    vector = row(branches, _END), row(branches, _END + 1), row(branches, _END + 2)
    start, end, middle = element, (vector, row(branches, _END + 3)), j if size == 1 else j + 1
    if size > 1:
        end = move(reverse(joint_at(joints, j)), _motions(branches, j), kind, end)
    if size > 2:
        start = move(joint_at(joints, j + 2), _motions(branches, j + 2), kind, element)
    motion, condition = align(joint_at(joints, middle), _motion_at(hints, middle, 0), kind, start, end)
    put_row(branches, 2 * middle, motion[0])
    put_row(branches, 2 * middle + 1, motion[1])
    put_row(branches, _CONDITION, smaller(row(branches, _CONDITION), condition))


@inline
def fill_hints(plan: Array, hint: Array, hints: Array) -> None:
    """The hint as a motion for each joint of the loop."""
    for j in range(plan.shape[0]):
        slides, value = plan[j, SLIDES] != 0.0, hint[int(plan[j, INDEX])]
        hints[j, 0], hints[j, 1] = motion_of(slides, value / plan[0, REACH] if slides else value)


@inline
def _stage(plan: Array, number: int, whole: Pose) -> Stage:
    kind, element = int(plan[number, KIND]), (vector_at(plan, number, ELEMENT), plan[number, ELEMENT + 3])
    return int(plan[number, SIZE]), kind, place(whole, kind, element) if plan[number, ELEMENT_MOVED] else element


@kernel
def closed_form(plan: Array, goal: Pose, hints: Array, candidates: Array, conditions: Array) -> int:
    """Fill rows of `candidates` (MOST_BRANCHES x 6) and their conditioning, and return how many.

    A free joint takes its motion from its row of `hints`.
    """
    n = plan.shape[0]
    joints, branches, spare = stack(6, 7), stack(_HEIGHT, LANES), stack(_HEIGHT, LANES)
    whole = close_loop(plan, goal, joints)
    for a in range(_HEIGHT):  # Lanes without a branch are computed too.
        put_row(branches, a, 1.0)
        put_row(spare, a, 1.0)
    number, j, count = 0, 0, 1
    while j < n:
        size, kind, element = stage = _stage(plan, number, whole)
        _aim(joints, j, kind, place(whole, kind, element), branches)
        if size > 1:
            count = _split(joints, hints, j, stage, plan[0, SLACK], branches, count, spare)
            if count == 0:
                return 0
            branches, spare = spare, branches
        _middle_joint(joints, hints, j, stage, branches)
        number, j = number + 1, j + size
    for j in range(n):
        cosine, sine = _motions(branches, j)
        value = sine * plan[0, REACH] if plan[j, SLIDES] else atan2(sine, cosine)
        put_column(candidates, int(plan[j, INDEX]), value)
    for k in range(MOST_BRANCHES):
        conditions[k] = branches[_CONDITION, k]
    return count
