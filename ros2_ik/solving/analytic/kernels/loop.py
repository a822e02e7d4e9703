"""An arm at its target as a closed loop, and the points, planes and directions that its joints move.

With E_i the motion of joint i and G the motion that takes the home pose to the target, E_1 ... E_n = G. The loop can
be cut anywhere: the last joints may go first if their axes are moved by G. It can also be read backward, with every
axis reversed and G inverted. A plan table holds one such reading, with lengths in units of the arm's reach.
"""

from __future__ import annotations

from ....compiler.jit import Array, inline
from ....compiler.lanes import smaller, sqrt, where
from ....maths.rigid import (
    Pose,
    Vector,
    add,
    add_scaled,
    compose,
    cross,
    dot,
    invert,
    pose_at,
    put_vector,
    rotate,
    scale,
    sub,
    transform,
    turn,
    vector_at,
)
from .subproblems import FREE, Motion, motion_of

Joint = tuple[Vector, Vector, bool]
"""Direction, a point on the axis, and whether it slides."""
Element = tuple[Vector, float]
"""A point (x, 0), a plane (n, d) with n . x = d, or a direction (n, 0)."""
POINT, PLANE, DIRECTION = 0, 1, 2

# Columns with a value per joint, in the loop's order. MOVED joints have their axes moved by G. INDEX is the joint's
# place in the chain.
AXIS, ON_AXIS, SLIDES, MOVED, INDEX = 0, 3, 6, 7, 8
# Columns with a value per stage of a closed form: how many joints it solves, and the element that they carry.
SIZE, KIND, ELEMENT, ELEMENT_MOVED = 9, 10, 11, 15
# Columns of row 0. REACH is the unit of length, and HOME_INVERSE takes twelve numbers.
REACH, BACKWARD, SLACK, HIDDEN, HOME_INVERSE = 16, 17, 18, 19, 20
COLUMNS = 32


@inline
def close_loop(plan: Array, goal: Pose, joints: Array) -> Pose:
    """Fill `joints` with the axes of the plan's loop for this goal, and return the loop's G."""
    scaled = goal[0], goal[1], goal[2], scale(1.0 / plan[0, REACH], goal[3])
    whole = compose(scaled, pose_at(plan, 0, HOME_INVERSE))
    if plan[0, BACKWARD]:
        whole = invert(whole)
    for j in range(plan.shape[0]):
        axis, point = vector_at(plan, j, AXIS), vector_at(plan, j, ON_AXIS)
        if plan[j, MOVED]:
            axis, point = rotate(whole, axis), transform(whole, point)
        put_vector(joints, j, AXIS, axis)
        put_vector(joints, j, ON_AXIS, point)
        joints[j, SLIDES] = plan[j, SLIDES]
    return whole


@inline
def joint_at(joints: Array, j: int) -> Joint:
    return vector_at(joints, j, AXIS), vector_at(joints, j, ON_AXIS), joints[j, SLIDES] != 0.0


@inline
def reverse(joint: Joint) -> Joint:
    """The joint whose motion undoes this one's."""
    return scale(-1.0, joint[0]), joint[1], joint[2]


@inline
def place(pose: Pose, kind: int, element: Element) -> Element:
    """An element after a rigid motion."""
    v = rotate(pose, element[0])
    if kind == POINT:
        return add(v, pose[3]), 0.0
    return v, element[1] + dot(v, pose[3])


@inline
def move(joint: Joint, motion: Motion, kind: int, element: Element) -> Element:
    """An element after a joint's motion."""
    w, p, slides = joint
    v, d = element
    if kind == POINT:
        return (add_scaled(v, motion[1], w) if slides else add(p, turn(w, motion[0], motion[1], sub(v, p)))), 0.0
    if slides:
        return v, d + motion[1] * dot(v, w)
    turned = turn(w, motion[0], motion[1], v)
    return turned, d if kind == DIRECTION else d + dot(sub(turned, v), p)


@inline
def align(joint: Joint, hint: Motion, kind: int, start: Element, end: Element) -> tuple[Motion, float]:
    """The motion of one joint that takes `start` closest to `end`, and its conditioning."""
    w, p, slides = joint
    if slides:
        if kind == POINT:
            return motion_of(True, dot(w, sub(end[0], start[0]))), 1.0
        rate = dot(w, start[0])
        free = rate * rate < FREE
        return motion_of(True, where(free, hint[1], (end[1] - start[1]) / where(free, 1.0, rate))), rate * rate
    a = cross(w, sub(start[0], p) if kind == POINT else start[0])
    b = cross(w, sub(end[0], p) if kind == POINT else end[0])
    condition = smaller(dot(a, a), dot(b, b))
    free, unit = condition < FREE, 1.0 / sqrt(dot(a, a) * dot(b, b) + 1e-300)
    motion = where(free, hint[0], unit * dot(a, b)), where(free, hint[1], unit * dot(w, cross(a, b)))
    return motion, where(free, 0.0, condition)
