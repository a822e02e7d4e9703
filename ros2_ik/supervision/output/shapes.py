"""The points of a trajectory message, from commands a period apart.

joint_trajectory_controller joins points that have velocities by cubics. Given the knots of a B-spline whose control
points are the commands, it draws that very spline. The spline's position is a weighted mean of neighbouring commands,
its speed of their first differences, its acceleration of their second and, if it is cubic, its jerk of their third. So
it keeps every limit that the commands keep, and stays in their hull.

    quadratic    q = (c[k-1] + c[k]) / 2                 v = (c[k] - c[k-1]) / T
    cubic        q = (c[k-2] + 4 c[k-1] + c[k]) / 6      v = (c[k] - c[k-2]) / 2 T
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

_TAIL_SPACING = 0.04  # Braking is smooth, so a short period needs no more points than this gives.
_MOST_TAIL_POINTS = 40
_ROUNDING = 1e-13


class Trajectory(NamedTuple):
    """A message. Times are whole nanoseconds: a float holds today's date too coarsely for an acceleration."""

    stamp: int
    """On the controller's clock. 0 means on arrival."""
    times: np.ndarray
    """From the stamp."""
    positions: np.ndarray
    velocities: np.ndarray


def _stride(count: int, period: float) -> int:
    return max(1, round(_TAIL_SPACING / period), math.ceil(count / _MOST_TAIL_POINTS))


def spline(commands: np.ndarray, degree: int, period: int, stamp: int, start: int) -> Trajectory:
    """The spline of commands that end at rest. Its first knot is `start` periods after the stamp."""
    commands = np.concatenate([commands, *[commands[-1:]] * (degree - 1)])
    steps, seconds = commands[1:] - commands[:-1], period * 1e-9
    if degree == 2:  # In differences, so that equal commands give exactly themselves.
        positions, velocities = commands[1:] - 0.5 * steps, steps / seconds
    else:
        positions = commands[1:-1] + (steps[1:] - steps[:-1]) / 6.0
        velocities = (steps[1:] + steps[:-1]) / (2.0 * seconds)
    # A knot between two pieces of one polynomial can be left out, and changes nothing.
    needed = np.ones(len(positions), dtype=bool)
    for _ in range(degree):
        steps = steps[1:] - steps[:-1]
    needed[1:-1] = (np.abs(steps) > _ROUNDING).any(axis=1)
    needed[:: _stride(len(positions), seconds)] = True
    rows = needed.nonzero()[0]
    return Trajectory(stamp, (rows + start) * period, positions.take(rows, 0), velocities.take(rows, 0))


def relative(q: np.ndarray, velocity: np.ndarray, period: float, lower: np.ndarray, upper: np.ndarray) -> Trajectory:
    """The commands themselves, the first a period after the message arrives."""
    last = len(q) - 1
    stride = _stride(last, period)
    rows = np.array([0, *range(stride, last, stride), last])
    q, velocity = q[rows], velocity[rows]
    # The controller's cubic stays within the position limits if its control points, q + v span / 3, do.
    third = (rows[1:] - rows[:-1])[:, None] * (period / 3.0)
    slowest, fastest = np.minimum(lower - q[:-1], 0.0) / third, np.maximum(upper - q[:-1], 0.0) / third
    velocity[:-1] = np.minimum(np.maximum(velocity[:-1], slowest), fastest)
    return Trajectory(0, np.rint((rows + 1) * period * 1e9).astype(np.int64), q, velocity)
