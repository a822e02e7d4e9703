"""Convert between a transform and URDF's xyz and rpy (turns about the fixed x, y and z axes, in that order)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2mat


def origin_from(xyz: Sequence[float], rpy: Sequence[float] = (0.0, 0.0, 0.0)) -> np.ndarray:
    origin = np.eye(4)
    origin[:3, 3] = xyz
    if any(rpy):
        origin[:3, :3] = euler2mat(*rpy)
    return origin


def rpy_of(origin: np.ndarray) -> tuple[float, float, float]:
    """Angles that give the rotation back to rounding error, also at a pitch of 90 degrees, where joints often sit.

    There the yaw is ill-conditioned, so it is taken out of the rotation and the roll makes up for its error.
    """
    x_axis = origin[:3, 0]
    yaw = math.atan2(x_axis[1], x_axis[0]) if math.hypot(x_axis[0], x_axis[1]) > 1e-15 else 0.0
    rest = euler2mat(0.0, 0.0, -yaw) @ origin[:3, :3]
    return math.atan2(-rest[1, 2], rest[1, 1]), math.atan2(-rest[2, 0], rest[0, 0]), yaw
