"""Where a smooth target will be, and how sure that is.

Newton's polynomial through the recent targets is cut off at its smallest term, and that term is the doubt. So an exact
curve is carried on at a high degree, a noisy one at a low degree, and one that has just turned a corner not at all.
"""

from __future__ import annotations

import math

from ...compiler.jit import Array, inline, kernel, stack
from ...compiler.record import Record, array, number
from ...maths.least_squares import copy
from ...maths.rigid import Pose, pose_at, put_pose, put_vector, rotation_between, sub, vector_at
from ..placing import Twist, twist_size, twisted

_NODES = 9
_LEAST_DEGREE = 2
DOUBT = 12
"""A row of a forecast is a pose, and in this column how far off it may be, in radians or reaches."""


class History(Record):
    """Written by this file alone."""

    poses = array(_NODES, 12)  # of the target, a spacing apart and the latest first
    count = number()
    age = number()  # the periods since the latest


@inline
def forget(history: History) -> None:
    history.count = 0.0


@inline
def note(history: History, spacing: float, target: Pose) -> None:
    """A period has passed with this target."""
    if history.count == 0.0 or history.age >= spacing:
        for k in range(_NODES - 1, 0, -1):
            copy(12, history.poses[k - 1], history.poses[k])
        put_pose(history.poses, 0, 0, target)
        history.count, history.age = min(history.count + 1.0, _NODES), 0.0
    history.age += 1.0


@inline
def _fit(history: History, spacing: float, target: Pose, times: Array, terms: Array) -> int:
    """Fill in the divided differences of the way from the target back along its path. Returns how many."""
    first = 0 if 2.0 * history.age >= spacing else 1  # Two close nodes would magnify noise.
    count = min(int(history.count) - first + 1, _NODES)
    for k in range(count):
        pose = pose_at(history.poses, first + k - 1, 0) if k else target
        times[k] = -history.age / spacing - (first + k - 1) if k else 0.0
        put_vector(terms, k, 0, sub(pose[3], target[3]))
        put_vector(terms, k, 3, rotation_between(target, pose))
    for order in range(1, count):
        for k in range(count - 1, order - 1, -1):
            for a in range(6):
                terms[k, a] = (terms[k, a] - terms[k - 1, a]) / (times[k] - times[k - order])
    return count


@inline
def _twist_at(table: Array, k: int) -> Twist:
    return vector_at(table, k, 0), vector_at(table, k, 3)


@kernel
def fill_forecast(history: History, spacing: float, reach: float, target: Pose, rows: Array) -> bool:
    """Fill the rows, a spacing apart, from the present target on. Returns whether enough has been seen for that."""
    times, terms, way = stack(_NODES), stack(_NODES, 6), stack(1, 6)
    count, last, least, product = _fit(history, spacing, target, times, terms), 0, math.inf, 1.0
    for k in range(count):
        size = product * twist_size(_twist_at(terms, k), reach)
        if k > _LEAST_DEGREE and size < least:
            last, least = k, size
        product *= 0.5 * rows.shape[0] - times[k]
    for j in range(rows.shape[0] if last else 0):
        product = 1.0
        for a in range(6):
            way[0, a] = 0.0
        for k in range(1, last + 1):
            product *= j - times[k - 1]
            for a in range(6):
                way[0, a] += product * terms[k, a]
        put_pose(rows, j, 0, twisted(target, 1.0, _twist_at(way, 0)))
        rows[j, DOUBT] = product * twist_size(_twist_at(terms, last), reach)
    return last > 0
