"""Rigid-body maths on tuples, which the compiler keeps in registers.

A `Pose` is four columns: the x, y and z axes, and the origin.
"""

from __future__ import annotations

import math

from ..compiler.jit import Array, inline, kernel
from .trig import atan2

Vector = tuple[float, float, float]
Pose = tuple[Vector, Vector, Vector, Vector]

ZERO = (0.0, 0.0, 0.0)
ROTATION_TOLERANCE = 1e-3
"""How far an entry of a target's rotation may be from that of a true rotation."""


@inline
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def sub(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def scale(k: float, a: Vector) -> Vector:
    return k * a[0], k * a[1], k * a[2]


@inline
def add_scaled(a: Vector, k: float, b: Vector) -> Vector:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def squared_distance(a: Vector, b: Vector) -> float:
    difference = sub(a, b)
    return dot(difference, difference)


@inline
def perpendicular(w: Vector) -> Vector:
    """Some unit vector at right angles to the unit vector w."""
    v = (0.0, w[2], -w[1]) if abs(w[0]) < 0.7 else (-w[2], 0.0, w[0])
    return scale(1.0 / norm(v), v)


@inline
def turn(w: Vector, cosine: float, sine: float, v: Vector) -> Vector:
    """Rotate v about the unit vector w."""
    return add_scaled(add_scaled(scale(cosine, v), sine, cross(w, v)), (1.0 - cosine) * dot(w, v), w)


@inline
def rotate(a_T_b: Pose, v: Vector) -> Vector:
    return add_scaled(add_scaled(scale(v[0], a_T_b[0]), v[1], a_T_b[1]), v[2], a_T_b[2])


@inline
def transform(a_T_b: Pose, p: Vector) -> Vector:
    return add_scaled(add_scaled(add_scaled(a_T_b[3], p[0], a_T_b[0]), p[1], a_T_b[1]), p[2], a_T_b[2])


@inline
def compose(a_T_b: Pose, b_T_c: Pose) -> Pose:
    return rotate(a_T_b, b_T_c[0]), rotate(a_T_b, b_T_c[1]), rotate(a_T_b, b_T_c[2]), transform(a_T_b, b_T_c[3])


@inline
def invert(a_T_b: Pose) -> Pose:
    x, y, z, p = a_T_b
    return (x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), (-dot(x, p), -dot(y, p), -dot(z, p))


@inline
def vector_at(table: Array, row: int, column: int) -> Vector:
    return table[row, column], table[row, column + 1], table[row, column + 2]


@inline
def put_vector(table: Array, row: int, column: int, v: Vector) -> None:
    table[row, column], table[row, column + 1], table[row, column + 2] = v


@inline
def pose_at(table: Array, row: int, column: int) -> Pose:
    """A pose stored as twelve numbers in a row, column after column."""
    x, y = vector_at(table, row, column), vector_at(table, row, column + 3)
    return x, y, vector_at(table, row, column + 6), vector_at(table, row, column + 9)


@inline
def put_pose(table: Array, row: int, column: int, pose: Pose) -> None:
    put_vector(table, row, column, pose[0])
    put_vector(table, row, column + 3, pose[1])
    put_vector(table, row, column + 6, pose[2])
    put_vector(table, row, column + 9, pose[3])


@inline
def _column(matrix: Array, j: int) -> Vector:
    return matrix[0, j], matrix[1, j], matrix[2, j]


@kernel
def read_matrix(matrix: Array) -> tuple[bool, Pose]:
    """Whether a 4x4 matrix is a rigid transform to within ROTATION_TOLERANCE, and the nearest exact one."""
    if matrix.shape[0] != 4 or matrix.shape[1] != 4:
        return False, (ZERO, ZERO, ZERO, ZERO)
    x, y, z, p = _column(matrix, 0), _column(matrix, 1), _column(matrix, 2), _column(matrix, 3)
    last_row = abs(matrix[3, 0]) + abs(matrix[3, 1]) + abs(matrix[3, 2]) + abs(matrix[3, 3] - 1.0)
    if not (last_row < 1e-6 and dot(p, p) < 1e200 and 0.9 < dot(x, cross(y, z)) < 1.1):
        return False, (x, y, z, p)
    for _ in range(5):  # Newton-Schulz steps toward the polar factor: R (3 - R'R) / 2.
        xx, yy, zz, xy, xz, yz = dot(x, x) - 1.0, dot(y, y) - 1.0, dot(z, z) - 1.0, dot(x, y), dot(x, z), dot(y, z)
        skew = xx * xx + yy * yy + zz * zz + xy * xy + xz * xz + yz * yz
        if skew < 1e-29:
            break
        if not skew < 0.01:
            return False, (x, y, z, p)
        half = scale(0.5, x), scale(0.5, y), scale(0.5, z), p
        x, y = sub(x, rotate(half, (xx, xy, xz))), sub(y, rotate(half, (xy, yy, yz)))
        z = sub(z, rotate(half, (xz, yz, zz)))
    moved = 0.0
    for i in range(3):
        moved = max(moved, abs(x[i] - matrix[i, 0]), abs(y[i] - matrix[i, 1]), abs(z[i] - matrix[i, 2]))
    return moved <= ROTATION_TOLERANCE, (x, y, z, p)


@kernel
def rotation_between(start: Pose, end: Pose) -> Vector:
    """The rotation vector, in the base frame, that turns the axes of `start` into those of `end`."""
    sine_axis = scale(0.5, add(add(cross(start[0], end[0]), cross(start[1], end[1])), cross(start[2], end[2])))
    cosine = 0.5 * (dot(start[0], end[0]) + dot(start[1], end[1]) + dot(start[2], end[2]) - 1.0)
    square = dot(sine_axis, sine_axis)
    if square < 1e-4 and cosine > 0.0:  # The arcsine's series, which is exact this close.
        return scale(1.0 + square * (1 / 6 + square * (3 / 40 + square * (5 / 112))), sine_axis)
    sine = math.sqrt(square)
    if sine > 1e-6:
        return scale(atan2(sine, cosine) / sine, sine_axis)
    # Half a turn: every vector plus its image lies along the axis.
    axis = add(start[0], end[0])
    for other in (add(start[1], end[1]), add(start[2], end[2])):
        if dot(other, other) > dot(axis, axis):
            axis = other
    return scale(atan2(sine, cosine) / norm(axis), axis)


@kernel
def swing_between(start: Vector, end: Vector) -> Vector:
    """The shortest rotation vector that turns one unit vector into another."""
    sine_axis = cross(start, end)
    sine, cosine = norm(sine_axis), dot(start, end)
    if sine > 1e-9:
        return scale(atan2(sine, cosine) / sine, sine_axis)
    return sine_axis if cosine > 0.0 else scale(math.pi, perpendicular(start))
