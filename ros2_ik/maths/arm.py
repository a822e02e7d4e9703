"""The table that describes an arm to the kernels, and its forward kinematics and Jacobian.

Every moving joint has a frame in which it turns about, or slides along, z. The table is one float array, because each
argument of a compiled call costs time. It has a row per moving joint and a last one for the tip.
"""

from __future__ import annotations

from ..compiler.jit import Array, entry, inline, kernel, stack
from ..compiler.lanes import HALF, LANES, Lanes, half, larger, put_half, put_row, row, sqrt
from .rigid import (
    ZERO,
    Pose,
    Vector,
    add_scaled,
    compose,
    cross,
    dot,
    pose_at,
    put_vector,
    rotate,
    rotation_between,
    scale,
    squared_distance,
    sub,
    swing_between,
    transform,
    vector_at,
)
from .trig import cos_sin

MAX_JOINTS = 64
_MOTIONS = 2 * MAX_JOINTS
LARGEST_JOINT_VALUE = 1e6
"""Beyond this a float no longer holds an angle to the solver's precision."""
TOLERANCE = 1e-6
"""A pose this close to its target, in metres and in radians, has reached it."""

# Columns with a value per moving joint. It moves by MULTIPLIER * q[SOURCE] + OFFSET.
FRAME = 0  # twelve numbers: this joint's frame in that of the one before
SLIDES, SOURCE, MULTIPLIER, OFFSET = 12, 13, 14, 15
# Columns with a value per independent joint. UNIT is the reach for a prismatic joint and 1 for a revolute one.
LOWER, UPPER, LINEAR, PERIODIC, UNIT = 16, 17, 18, 19, 20
# Columns of row 0. ROWS is the task: 3 for position, 5 for axis, 6 for pose.
DOF, ROWS, REACH = 21, 22, 23
COLUMNS = 24


@inline
def dof(arm: Array) -> int:
    return int(arm[0, DOF])


@inline
def _value(arm: Array, j: int, driver: float) -> float:
    return arm[j, MULTIPLIER] * driver + arm[j, OFFSET]


@kernel
def forward(arm: Array, q: Array, axes: Array) -> Pose:
    """The tip's pose. Each moving joint's direction and point are left in a row of `axes`."""
    frame, motions = pose_at(arm, 0, FRAME), stack(3, LANES)
    for first in range(0, arm.shape[0] - 1, LANES):
        size = min(arm.shape[0] - 1 - first, LANES)
        put_row(motions, 0, 0.0)
        for k in range(size):
            motions[0, k] = _value(arm, first + k, q[int(arm[first + k, SOURCE])])
        cosines, sines = cos_sin(row(motions, 0))
        put_row(motions, 1, cosines)
        put_row(motions, 2, sines)
        for k in range(size):
            x, y, z, p = frame
            j, cosine, sine = first + k, motions[1, k], motions[2, k]
            put_vector(axes, j, 0, z)
            put_vector(axes, j, 3, p)
            if arm[j, SLIDES]:
                p = add_scaled(p, motions[0, k], z)
            else:
                x, y = add_scaled(scale(cosine, x), sine, y), add_scaled(scale(cosine, y), -sine, x)
            frame = compose((x, y, z, p), pose_at(arm, j + 1, FRAME))
    return frame


@kernel
def tip_pose(arm: Array, q: Array) -> Pose:
    return forward(arm, q, stack(MAX_JOINTS, 6))


@kernel
def residuals(arm: Array, joints: Array, first: int, goal: Pose) -> Lanes:
    """The `residual` of HALF columns of `joints`. Carrying the tip down to the base costs less than `forward`."""
    last, motions = arm.shape[0] - 1, stack(_MOTIONS, HALF)
    for j in range(last):
        value = _value(arm, j, half(joints, int(arm[j, SOURCE]), first))
        cosine, sine = (value, value) if arm[j, SLIDES] else cos_sin(value)
        put_half(motions, 2 * j, 0, cosine)
        put_half(motions, 2 * j + 1, 0, sine)
    x, _, z, p = pose_at(arm, last, FRAME)
    for j in range(last - 1, -1, -1):
        cosine, sine = half(motions, 2 * j, 0), half(motions, 2 * j + 1, 0)
        if arm[j, SLIDES]:
            p = p[0], p[1], p[2] + sine
        else:
            x, z, p = _about_z(cosine, sine, x), _about_z(cosine, sine, z), _about_z(cosine, sine, p)
        frame = pose_at(arm, j, FRAME)
        x, z, p = rotate(frame, x), rotate(frame, z), transform(frame, p)
    return residual(arm, (x, cross(z, x), z, p), goal)


@inline
def _about_z(cosine: Lanes, sine: Lanes, v: Vector) -> Vector:
    return cosine * v[0] - sine * v[1], sine * v[0] + cosine * v[1], v[2]


@kernel
def task_jacobian(arm: Array, axes: Array, tip: Pose, jacobian: Array) -> None:
    """Fill a row per independent joint with its effect on the task, with lengths in units of the reach.

    The axis task's two angular entries are about the tool's x and y. Entries that the task lacks are zero.
    """
    rows, per_reach = arm[0, ROWS], 1.0 / arm[0, REACH]
    for i in range(dof(arm)):
        put_vector(jacobian, i, 0, ZERO)
        put_vector(jacobian, i, 3, ZERO)
    for j in range(arm.shape[0] - 1):
        i = int(arm[j, SOURCE])
        gain = arm[j, MULTIPLIER] * arm[i, UNIT]
        w = vector_at(axes, j, 0)
        linear = w if arm[j, SLIDES] else cross(w, sub(tip[3], vector_at(axes, j, 3)))
        put_vector(jacobian, i, 0, add_scaled(vector_at(jacobian, i, 0), gain * per_reach, linear))
        if rows > 3 and not arm[j, SLIDES]:
            angular = w if rows == 6 else (dot(w, tip[0]), dot(w, tip[1]), 0.0)
            put_vector(jacobian, i, 3, add_scaled(vector_at(jacobian, i, 3), gain, angular))


@kernel
def task_error(arm: Array, tip: Pose, goal: Pose, error: Array) -> float:
    """Fill `error` with the motion from `tip` to `goal`, in the Jacobian's terms. Returns its squared length."""
    linear = scale(1.0 / arm[0, REACH], sub(goal[3], tip[3]))
    angular = ZERO
    if arm[0, ROWS] == 6:
        angular = rotation_between(tip, goal)
    elif arm[0, ROWS] == 5:
        swing = swing_between(tip[2], goal[2])
        angular = dot(swing, tip[0]), dot(swing, tip[1]), 0.0
    error[0], error[1], error[2] = linear
    error[3], error[4], error[5] = angular
    return dot(linear, linear) + dot(angular, angular)


@inline
def residual(arm: Array, tip: Pose, goal: Pose) -> float:
    """The larger of the position error (m) and the orientation error (rad, as a chord) that the task controls."""
    turned = 0.0
    if arm[0, ROWS] > 3:
        turned = squared_distance(tip[2], goal[2])
    if arm[0, ROWS] == 6:
        turned = 0.5 * (turned + squared_distance(tip[0], goal[0]) + squared_distance(tip[1], goal[1]))
    moved = squared_distance(tip[3], goal[3])
    return sqrt(larger(turned, moved))


@entry("2d in1d 2d 2d 2d")
def evaluate(arm: Array, q: Array, base_T_tip: Array, axes: Array, jacobian: Array) -> None:
    """Fill the top three rows of `base_T_tip`, the joints' axes and the task Jacobian at q."""
    joints = stack(MAX_JOINTS)
    for i in range(dof(arm)):
        joints[i] = q[i]
    tip = forward(arm, joints, axes)
    task_jacobian(arm, axes, tip, jacobian)
    for j in range(4):
        base_T_tip[0, j], base_T_tip[1, j], base_T_tip[2, j] = tip[j]
