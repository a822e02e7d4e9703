"""The descent to the closest pose, as a kernel that Python calls."""

from __future__ import annotations

from ...compiler.jit import Array, entry
from ...maths.arm import dof
from ...maths.newton import descend
from ...maths.rigid import read_matrix


@entry("2d 2d 1d 2d int")
def closest(arm: Array, target: Array, q: Array, bounds: Array, iterations: int) -> float:
    """Move q, within the bounds, to the pose nearby that is closest to the target. Returns the squared error."""
    for i in range(dof(arm)):
        q[i] = min(max(q[i], bounds[0, i]), bounds[1, i])
    return descend(arm, read_matrix(target)[1], q, bounds, iterations)
