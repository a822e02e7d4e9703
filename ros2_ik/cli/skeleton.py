"""An arm as a stick figure, for the plots and the viewer."""

from __future__ import annotations

import numpy as np

from ..model import Robot


def skeleton(robot: Robot, q: np.ndarray) -> np.ndarray:
    """(moving joints + 2, 3): the base's origin, a point on each joint's axis, and the tip."""
    return np.vstack([np.zeros(3), robot.chain.axes(q)[0], robot.chain.fk(q)[:3, 3]])
