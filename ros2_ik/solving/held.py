"""Joints that take no part in a solve, as the kernels see them, so that holding some costs no work in Python.

The table of the joints that move gets more columns. Its first row has three there for each joint of the whole arm: its
place among those that move, or -1, and the range within which it stays at its seed. For a lock that range is one value.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..compiler.jit import Array, inline, kernel
from ..maths.arm import COLUMNS, LARGEST_JOINT_VALUE, dof

PLACE, LEAST, GREATEST = COLUMNS, COLUMNS + 1, COLUMNS + 2
STRIDE = 3


def with_held(arm: Array, active: Sequence[int], ranges: Array) -> Array:
    """The wider table. `ranges` has two rows, and a column for each joint of the whole arm."""
    count = ranges.shape[1]
    if len(active) == count:
        return arm
    places = np.full(count, -1.0)
    places[list(active)] = range(len(active))
    wide = np.hstack([arm, np.zeros((len(arm), STRIDE * count))])
    wide[0, COLUMNS:] = np.vstack([places, ranges]).T.ravel()
    return wide


@inline
def _whole_count(arm: Array) -> int:
    return (arm.shape[1] - COLUMNS) // STRIDE


@kernel
def read_seed(arm: Array, given: Array, seed: Array) -> bool:
    """Copy the moving joints of a caller's seed, and return whether it is valid."""
    whole = _whole_count(arm)
    valid = given.shape[0] == (whole if whole else dof(arm))
    for j in range(given.shape[0] if valid else 0):
        place = int(arm[0, PLACE + STRIDE * j]) if whole else j
        if place >= 0:
            seed[place] = given[j]
        valid = valid and abs(given[j]) <= LARGEST_JOINT_VALUE
    return valid


@inline
def put_back(arm: Array, given: Array, q: Array) -> None:
    """Spread the moving joints, which come first in q, among the held ones."""
    for j in range(_whole_count(arm) - 1, -1, -1):
        place = int(arm[0, PLACE + STRIDE * j])
        q[j] = q[place] if place >= 0 else min(max(given[j], arm[0, LEAST + STRIDE * j]), arm[0, GREATEST + STRIDE * j])
