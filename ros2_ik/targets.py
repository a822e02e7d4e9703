"""Checking what callers pass in, and converting between poses, quaternions and roll-pitch-yaw.

This is the one place that knows that transforms3d orders a quaternion w-first and ROS w-last.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from transforms3d import euler, quaternions

from .compiler.jit import Array
from .errors import ParameterError, TargetError
from .maths.arm import LARGEST_JOINT_VALUE
from .maths.rigid import ROTATION_TOLERANCE, read_matrix

__all__ = ["TASKS", "pose_from_rpy", "pose_from_xyzw", "rpy_from_pose", "xyzw_from_pose"]

TASK_ROWS = {"pose": 6, "position": 3, "axis": 5, "position_first": 6}
TASKS = tuple(TASK_ROWS)
_FLOAT, _IDENTITY = np.dtype(float), np.eye(4)


def as_floats(value: ArrayLike, what: str) -> Array:
    """A float array, or a TargetError that names `what`."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:
        return value
    try:
        if np.iscomplexobj(value):
            raise TypeError("they are complex")
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise TargetError(f"{what} must be an array of real numbers ({error})") from None


def _finite(value: ArrayLike, size: int, what: str) -> Array:
    array = as_floats(value, what)
    if array.shape != (size,):
        raise TargetError(f"{what} must be {size} numbers, not shape {array.shape}")
    if not all(map(math.isfinite, array.tolist())):
        raise TargetError(f"{what} must be finite, with no NaN or inf: got {array.tolist()}")
    return array


def as_task(task: str) -> str:
    if not isinstance(task, str) or task not in TASK_ROWS:
        raise ParameterError(f"unknown task {task!r}: use one of {', '.join(TASKS)}")
    return task


def as_number(value: float, what: str, low: float, high: float = math.inf, above: bool = False) -> float:
    """An option within [low, high], or (low, high] with `above`."""
    if not isinstance(value, (int, float, numbers.Real)) or not low <= value <= high or (above and value == low):
        bounds = f"{'above' if above else 'at least'} {low:g}" + (f" and at most {high:g}" if high < math.inf else "")
        raise ParameterError(f"{what} must be a number {bounds}, not {value!r}")
    return float(value)


def as_target(target: ArrayLike, task: str = "pose", what: str = "target") -> Array:
    """A checked 4x4 pose with an exact rotation. The position task also takes a 3-vector."""
    matrix = as_floats(target, what)
    pose = _IDENTITY.copy()
    if matrix.shape != (4, 4) and (task != "position" or matrix.shape != (3,)):
        fix = "a 3-vector or a 4x4 pose" if task == "position" else 'a 4x4 pose (for a 3-vector, use task="position")'
        raise TargetError(f"{what} has shape {matrix.shape}: it must be {fix}")
    if not np.isfinite(matrix).all():
        raise TargetError(f"{what} must be finite, with no NaN or inf")
    if np.abs(matrix).max() > 1e99:
        raise TargetError(f"{what} has an entry of {np.abs(matrix).max():.3g}: lengths are in metres")
    if matrix.ndim == 1:
        pose[:3, 3] = matrix
        return pose
    valid, columns = read_matrix(matrix)
    if valid:
        pose[:3] = np.transpose(columns)
        return pose
    if np.abs(matrix[3] - pose[3]).sum() >= 1e-6:
        raise TargetError(f"the last row of {what} must be 0 0 0 1, not {matrix[3].tolist()}: is it transposed?")
    if np.linalg.det(matrix[:3, :3]) < 0:
        raise TargetError(f"the rotation of {what} is a reflection (its determinant is negative): flip one axis")
    raise TargetError(f"the rotation of {what} is not orthonormal to within {ROTATION_TOLERANCE:g}: normalise it")


def as_joints(q: ArrayLike, names: Sequence[str], what: str = "q") -> Array:
    """A checked copy of one value per joint."""
    joints = as_floats(q, what)
    if joints.shape != (len(names),):
        raise TargetError(f"{what} must have {len(names)} values ({', '.join(names)}), not shape {joints.shape}")
    if not all(abs(value) <= LARGEST_JOINT_VALUE for value in joints.tolist()):
        i = int(np.argmin(np.abs(joints) <= LARGEST_JOINT_VALUE))
        raise TargetError(
            f"{what} for joint {names[i]} is {joints[i]}: it must be finite, and within {LARGEST_JOINT_VALUE:g}"
        )
    return joints.copy()


def _pose(position: ArrayLike, rotation: Array) -> Array:
    pose = _IDENTITY.copy()
    pose[:3, :3], pose[:3, 3] = rotation, _finite(position, 3, "position")
    return pose


def pose_from_xyzw(position: ArrayLike, quaternion_xyzw: ArrayLike) -> Array:
    """A 4x4 pose from a position and a quaternion in ROS order, which is normalised."""
    x, y, z, w = _finite(quaternion_xyzw, 4, "the orientation quaternion").tolist()
    length = math.hypot(x, y, z, w)
    if not 1e-6 < length < math.inf:
        raise TargetError("the orientation quaternion is all zeros or has no usable length: no rotation is 0 0 0 1")
    return _pose(position, quaternions.quat2mat((w / length, x / length, y / length, z / length)))


def pose_from_rpy(position: ArrayLike, rpy: ArrayLike) -> Array:
    """A 4x4 pose from a position and roll, pitch and yaw about the fixed x, y and z axes, as in URDF."""
    return _pose(position, euler.euler2mat(*_finite(rpy, 3, "rpy"), "sxyz"))


def xyzw_from_pose(pose: ArrayLike) -> Array:
    """The quaternion of a pose in ROS order, with w >= 0."""
    return np.roll(quaternions.mat2quat(np.asarray(pose, dtype=float)[:3, :3]), -1)


def rpy_from_pose(pose: ArrayLike) -> Array:
    """Roll, pitch and yaw of a pose. Roll is taken last, so the three stay consistent at a pitch of 90 degrees."""
    rotation = np.asarray(pose, dtype=float)[:3, :3]
    _, pitch, yaw = euler.mat2euler(rotation, "sxyz")
    rest = euler.euler2mat(0.0, pitch, yaw, "sxyz").T @ rotation
    return np.array([math.atan2(rest[2, 1], rest[1, 1]), pitch, yaw])
