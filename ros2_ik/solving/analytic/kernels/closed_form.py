"""Every branch of a closed form, by running its plan's stages.

A stage takes the next one, two or three joints of the loop, and an element e that all later joints leave in place.
Those few joints alone must then carry e to G e. With three, A M B e = t, so M (B e) = A^-1 t, and both sides agree in
whatever M cannot change: for a revolute M, the height along its axis and the distance from a point on it. That gives
two equations in A and B, and M follows. These are the subproblems of Paden and Kahan, and of Elias and Wen's IK-Geo.
"""

from __future__ import annotations

from ....compiler.jit import Array, inline, kernel, stack
from ....compiler.lanes import HALF, LANES, half, put_half, put_row, row, smaller
from ....maths.rigid import Pose, vector_at
from ....maths.trig import angle_of
from ...selection import JOINTS, ORDER, ROUGH
from .gauge import gauge_of, measure_element, orbit
from .loop import (
    ELEMENT,
    ELEMENT_MOVED,
    INDEX,
    KIND,
    REACH,
    SIZE,
    SLACK,
    SLIDES,
    Element,
    align,
    close_loop,
    joint_at,
    move,
    place,
    reverse,
)
from .subproblems import CONDITION, FIRST, SECOND, Motion, motion_of, solve_pair, solve_side

MOST_BRANCHES = LANES  # 4 x 2 x 1, from stages of three joints, two and one
Stage = tuple[int, Element, int, int]
"""The kind of element that its joints carry, that element, its first row of the branches, and their rows in all."""

# A branch is a lane of a table. Its rows are the conditioning, which is negative if the lane holds no root, two for
# each joint's motion, and four for each stage: where its element is once the solved joints are undone.
_CONDITION, _MOTIONS, _ENDS, _HEIGHT = 0, 1, 13, 37


@inline
def _motion_at(table: Array, i: int, j: int) -> Motion:
    return table[i, j], table[i, j + 1]


@inline
def _motions(branches: Array, j: int, lane: int) -> Motion:
    return half(branches, _MOTIONS + 2 * j, lane), half(branches, _MOTIONS + 2 * j + 1, lane)


@inline
def _put_motions(branches: Array, j: int, lane: int, motion: Motion) -> None:
    put_half(branches, _MOTIONS + 2 * j, lane, motion[0])
    put_half(branches, _MOTIONS + 2 * j + 1, lane, motion[1])


@inline
def _ends(branches: Array, i: int, lane: int) -> Element:
    vector = half(branches, i, lane), half(branches, i + 1, lane), half(branches, i + 2, lane)
    return vector, half(branches, i + 3, lane)


@inline
def _put_ends(branches: Array, i: int, lane: int, element: Element) -> None:
    put_half(branches, i, lane, element[0][0])
    put_half(branches, i + 1, lane, element[0][1])
    put_half(branches, i + 2, lane, element[0][2])
    put_half(branches, i + 3, lane, element[1])


@inline
def _widened(slack: float, condition: float) -> float:
    """An ill-conditioned root upstream magnifies a small error in the goal, so it allows a wider miss."""
    return slack / (abs(condition) + 1e-30)


@inline
def _split_in_two(joints: Array, hints: Array, j: int, stage: Stage, slack: float, branches: Array, used: int) -> None:
    """Solve the first of a stage's two joints. The second roots go in as many lanes again as are `used`."""
    kind, start, end, height = stage
    first, middle, condition = joint_at(joints, j), joint_at(joints, j + 1), half(branches, _CONDITION, 0)
    gauge = gauge_of(first, middle, middle, 2, kind)
    constant, side = orbit(reverse(first), _motion_at(hints, j, 0), gauge, kind, _ends(branches, end, 0), 1.0)
    fixed = measure_element(gauge, kind, start)
    u, other, found = solve_side(side, (fixed[0] - constant[0], fixed[1] - constant[1]), _widened(slack, condition))
    for i in range(j):
        _put_motions(branches, i, used, _motions(branches, i, 0))
    for i in range(end, height, 4):
        _put_ends(branches, i, used, _ends(branches, i, 0))
    _put_motions(branches, j, 0, u)
    _put_motions(branches, j, used, other)
    put_half(branches, _CONDITION, 0, smaller(condition, found[0]))
    put_half(branches, _CONDITION, used, smaller(condition, found[1]))


@inline
def _split_in_four(joints: Array, hints: Array, j: int, stage: Stage, slack: float, branches: Array, lane: int) -> None:
    """Solve the outer two of a stage's three joints, for the one branch that fills HALF lanes from `lane`."""
    kind, start, i, _ = stage
    first, last, condition = joint_at(joints, j), joint_at(joints, j + 2), branches[_CONDITION, lane]
    end = (branches[i, lane], branches[i + 1, lane], branches[i + 2, lane]), branches[i + 3, lane]
    gauge, roots = gauge_of(first, joint_at(joints, j + 1), last, 3, kind), stack(4, 5)
    constant, first_side = orbit(reverse(first), _motion_at(hints, j, 0), gauge, kind, end, 1.0)
    fixed, last_side = orbit(last, _motion_at(hints, j + 2, 0), gauge, kind, start, -1.0)
    difference = fixed[0] - constant[0], fixed[1] - constant[1]
    put_half(branches, _CONDITION, lane, -1.0)
    for k in range(solve_pair(first_side, last_side, difference, _widened(slack, condition), roots)):
        for a in range(2):
            branches[_MOTIONS + 2 * j + a, lane + k] = roots[k, FIRST + a]
            branches[_MOTIONS + 2 * j + 4 + a, lane + k] = roots[k, SECOND + a]
        branches[_CONDITION, lane + k] = min(condition, roots[k, CONDITION])


@inline
def _finish(
    plan: Array, joints: Array, hints: Array, j: int, size: int, stage: Stage, branches: Array, lane: int
) -> None:
    """In HALF lanes, a stage's remaining joint takes its element the rest of the way, and its joints are undone."""
    kind, element, ends, height = stage
    start, end, middle = element, _ends(branches, ends, lane), j if size == 1 else j + 1
    if size > 1:
        end = move(reverse(joint_at(joints, j)), _motions(branches, j, lane), kind, end)
    if size > 2:
        start = move(joint_at(joints, j + 2), _motions(branches, j + 2, lane), kind, element)
    motion, condition = align(joint_at(joints, middle), _motion_at(hints, middle, 0), kind, start, end)
    _put_motions(branches, middle, lane, motion)
    put_half(branches, _CONDITION, lane, smaller(half(branches, _CONDITION, lane), condition))
    for i in range(ends + 4, height, 4):
        later, end = int(plan[(i - _ENDS) >> 2, KIND]), _ends(branches, i, lane)
        for k in range(j, j + size):
            end = move(reverse(joint_at(joints, k)), _motions(branches, k, lane), later, end)
        _put_ends(branches, i, lane, end)


@inline
def fill_hints(plan: Array, hint: Array, hints: Array) -> None:
    """The hint as a motion for each joint of the loop."""
    for j in range(plan.shape[0]):
        slides, value = plan[j, SLIDES] != 0.0, hint[int(plan[j, INDEX])]
        hints[j, 0], hints[j, 1] = motion_of(slides, value / plan[0, REACH] if slides else value)


@inline
def _element(plan: Array, number: int, whole: Pose) -> Element:
    element = vector_at(plan, number, ELEMENT), plan[number, ELEMENT + 3]
    return place(whole, int(plan[number, KIND]), element) if plan[number, ELEMENT_MOVED] else element


@kernel
def closed_form(plan: Array, goal: Pose, hints: Array, group: Array) -> tuple[int, float]:
    """Fill a group of candidates, with their conditioning in its ROUGH row. Returns how many, and the least of that.

    A free joint takes its motion from its row of `hints`.
    """
    joints, branches, order = stack(6, 7), stack(_HEIGHT, LANES), stack(LANES)
    whole, stages, slack = close_loop(plan, goal, joints), 0, plan[0, SLACK]
    for i in range(_ENDS):  # Lanes without a branch are computed too.
        put_row(branches, i, 1.0)
    while stages < plan.shape[0] and plan[stages, SIZE]:
        placed = place(whole, int(plan[stages, KIND]), _element(plan, stages, whole))
        _put_ends(branches, _ENDS + 4 * stages, 0, placed)
        stages += 1
    j, used, order[0] = 0, 1, 0.0
    for number in range(stages):
        size = int(plan[number, SIZE])
        stage = int(plan[number, KIND]), _element(plan, number, whole), _ENDS + 4 * number, _ENDS + 4 * stages
        if size == 2:
            _split_in_two(joints, hints, j, stage, slack, branches, used)
            for k in range(used - 1, -1, -1):  # Siblings are listed together.
                order[2 * k + 1], order[2 * k] = order[k] + used, order[k]
            used *= 2
        elif size == 3:
            for i in range(_HEIGHT if used == 2 else 0):
                put_half(branches, i, HALF, branches[i, 1])
                put_half(branches, i, 0, branches[i, 0])
            for parent in range(used):
                _split_in_four(joints, hints, j, stage, slack, branches, HALF * parent)
            for k in range(LANES):
                order[k] = k
            used *= HALF
        for lane in range(0, used, HALF):
            _finish(plan, joints, hints, j, size, stage, branches, lane)
        j += size
    for j in range(plan.shape[0]):
        cosine, sine = row(branches, _MOTIONS + 2 * j), row(branches, _MOTIONS + 2 * j + 1)
        value = sine * plan[0, REACH] if plan[j, SLIDES] else angle_of(cosine, sine)
        put_row(group, JOINTS + int(plan[j, INDEX]), value)
    put_row(group, ROUGH, row(branches, _CONDITION))
    count, least = 0, 1.0
    for k in range(used):
        group[ORDER, count], condition = order[k], branches[_CONDITION, int(order[k])]
        count, least = count + (condition >= 0.0), min(least, 1.0 if condition < 0.0 else condition)
    return count, least
