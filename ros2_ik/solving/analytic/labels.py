"""Names for the branches of an elbow arm, from the side of each singularity that a configuration is on."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...compiler.jit import Array
from ...maths.rigid import Vector, add_scaled, cross, dot, sub
from ...model.chain import Chain, evaluate


def elbow_arm_labeller(chain: Chain, wrist_axis: int | None, forearm_end: int | None) -> Callable[[Array], str] | None:
    """Labels such as "front/up/noflip", or None unless the arm is all revolute and its axes 2 and 3 are parallel.

    Args:
        wrist_axis: The axis that the last one lines up with at the wrist singularity. None for an arm with no wrist.
        forearm_end: The axis at which the forearm ends. None if it ends at the wrist centre, or the tip.
    """
    w = chain.directions
    if chain.slides.any() or chain.dof != (3 if wrist_axis is None else 6):
        return None
    if np.linalg.norm(np.cross(w[1], w[2])) > 1e-3 or np.linalg.norm(np.cross(w[0], w[1])) < 0.1:
        return None
    if wrist_axis is not None:
        normal = np.cross(w[4], w[5])
        if np.linalg.norm(normal) < 0.1 or abs(normal @ (chain.points[5] - chain.points[4])) > 1e-3 * chain.reach:
            return None
    up, table = tuple((w[0] if w[0][2] > -0.5 else -w[0]).tolist()), chain.table()

    def skeleton(q: Array) -> tuple[list[Vector], list[Vector], Vector, float]:
        """The axes, the wrist centre, and how far forward of the first axis that is. Tuples are quicker than numpy."""
        tip, lines, _ = evaluate(table, q)
        points, axes = ([(x, y, z) for x, y, z in part.tolist()] for part in (lines[:, 3:], lines[:, :3]))
        centre = tuple(tip[:3, 3].tolist())
        if wrist_axis is not None:
            normal = cross(axes[4], axes[5])
            along = dot(cross(sub(points[5], points[4]), axes[5]), normal) / dot(normal, normal)
            centre = add_scaled(points[4], along, axes[4])
        return points, axes, centre, dot(cross(axes[1], up), sub(centre, points[0]))

    front = -1.0 if skeleton(np.zeros(chain.dof))[3] < -1e-3 * chain.reach else 1.0

    def label(q: Array) -> str:
        points, axes, centre, forward = skeleton(q)
        end = centre if forearm_end is None else points[forearm_end]
        bend = dot(cross(sub(points[2], points[1]), sub(end, points[2])), axes[1])
        words = ["front" if forward * front >= 0 else "back", "up" if bend * forward >= 0 else "down"]
        if wrist_axis is not None:
            words.append("noflip" if dot(cross(axes[wrist_axis], axes[5]), axes[4]) >= 0 else "flip")
        return "/".join(words)

    return label
