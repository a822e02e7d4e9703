"""Between ROS messages and arrays. Fields get Python floats, because Humble refuses numpy's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from ..errors import TargetError
from ..targets import as_joints, pose_from_xyzw, xyzw_from_pose
from .wire import Stamped


def seconds(time: Any) -> float:
    """A Time or Duration message, or a `Stamped`."""
    return float(time.sec + time.nanosec * 1e-9)


def nanoseconds(time: Any) -> int:
    return int(time.sec * 10**9 + time.nanosec)


def pose_numbers(pose: Pose) -> tuple[float, ...]:
    p, o = pose.position, pose.orientation
    return p.x, p.y, p.z, o.x, o.y, o.z, o.w


def from_numbers(numbers: Sequence[float], task: str = "pose") -> np.ndarray:
    """A 4x4 pose from a position and a quaternion. The position task has no use for that, and does not check it."""
    values = np.array(numbers)
    return pose_from_xyzw(values[:3], (0.0, 0.0, 0.0, 1.0) if task == "position" else values[3:])


def from_pose(pose: Pose, task: str = "pose") -> np.ndarray:
    return from_numbers(pose_numbers(pose), task)


def from_header(header: Header) -> Stamped:
    return Stamped(header.stamp.sec, header.stamp.nanosec, header.frame_id)


def to_pose(matrix: np.ndarray) -> Pose:
    pose = Pose()
    p, o = pose.position, pose.orientation
    p.x, p.y, p.z = matrix[:3, 3].tolist()
    o.x, o.y, o.z, o.w = xyzw_from_pose(matrix).tolist()
    return pose


def from_joint_state(
    state: JointState, names: Sequence[str], what: str, defaults: Mapping[str, float] | None = None
) -> np.ndarray | None:
    """The chain's positions, matched by name if there are names, or None if the message is empty."""
    if not state.name:
        return as_joints(state.position, names, what) if len(state.position) else None
    if len(state.name) != len(state.position):
        raise TargetError(f"{what} has {len(state.name)} names and {len(state.position)} positions")
    if twice := [name for name in names if list(state.name).count(name) > 1]:
        raise TargetError(f"{what} names {', '.join(twice)} twice")
    given = {**(defaults or {}), **dict(zip(state.name, state.position))}
    if missing := [name for name in names if name not in given]:
        raise TargetError(f"{what} lacks {', '.join(missing)}: give every joint of the chain, or leave it empty")
    return as_joints([given[name] for name in names], names, what)
