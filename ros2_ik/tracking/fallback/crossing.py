"""Passing close by a singularity without turning the wrist over.

A path that misses the wrist singularity by a little is followed exactly only if two joints turn by half a turn at
once. The arm can instead go through it, and come out on the other branch, for an error of orientation no larger than
the miss. That needs foresight: the two joints must turn back before the crossing. So the target is carried on at its
pace to find the solution beyond, the weak direction is steered toward that, and the others hold the position.
"""

from __future__ import annotations

import math

import numpy as np

from ...compiler.jit import Array, entry, stack
from ...maths.arm import MAX_JOINTS, UNIT, forward, task_error, task_jacobian
from ...maths.least_squares import damped_step
from ...maths.rigid import norm, pose_at, read_matrix
from ...model.chain import evaluate
from ...solving.solver import Solver
from ...status import Status
from ..drive import Drive
from ..limits.allowance import stoppable_step
from ..placing import as_pose, twist_between, twist_size, twisted
from .decision import Decision
from .enquiry import Enquiry

_MOST_ERROR = 0.06  # of orientation, in radians, that is accepted in place of a flip
_HORIZONS, _FURTHEST = (1.8, 2.5, 4.0), 2.0  # in times to the singularity, and in s
_POSITION_WEIGHT = 100.0


@entry("2d 2d float 2d")
def carry_on(arm: Array, targets: Array, periods: float, matrix: Array) -> None:
    """Fill the upper rows of `matrix` with where the target will be, if it keeps its pace."""
    now = pose_at(targets, 0, 0)
    pose = twisted(now, periods, twist_between(arm, pose_at(targets, 1, 0), now))
    for j in range(4):
        matrix[0, j], matrix[1, j], matrix[2, j] = pose[j]


@entry("2d 2d 1d 1d")
def hold_position(arm: Array, target: Array, weak: Array, q: Array) -> tuple[float, float]:
    """Move six joints toward the target, the position first, but not along the unit vector `weak`.

    Returns the errors before the last iteration, in reaches and radians.
    """
    goal, axes, jacobian, error, step = read_matrix(target)[1], stack(MAX_JOINTS, 6), stack(6, 6), stack(6), stack(6)
    moved = turned = 0.0
    for _ in range(3):
        tip = forward(arm, q, axes)
        task_error(arm, tip, goal, error)
        task_jacobian(arm, axes, tip, jacobian)
        moved, turned = norm((error[0], error[1], error[2])), norm((error[3], error[4], error[5]))
        for a in range(6):
            weight, along = _POSITION_WEIGHT if a < 3 else 1.0, 0.0
            error[a] *= weight
            for i in range(6):
                along += weak[i] * jacobian[i, a]
            for i in range(6):
                jacobian[i, a] = weight * (jacobian[i, a] - along * weak[i])
        damped_step(6, 6, jacobian, error, 1e-7, step)
        for i in range(6):
            q[i] += step[i] * arm[i, UNIT]
    return moved, turned


def _ahead(drive: Drive, periods: float) -> Array:
    pose = np.eye(4)
    carry_on(drive.arm, drive.state.follower.target, periods, pose)
    return pose


def _is_drawn_round(drive: Drive, periods: float) -> bool:
    """Whether the joints gather speed as on a path that passes beside the singularity, due in so many periods.

    Their speed then grows with the inverse square of the time left. On a path that goes through it, it does not.
    """
    follower, most = drive.state.follower, drive.state.allowance.max_change
    swerve = follower.iterate - follower.solution - follower.pace
    if (np.abs(swerve) > most).any():
        return True
    return bool(1.2 < periods * (swerve @ swerve) / max(float(swerve @ follower.pace), 1e-100) < 3.0)


def is_possible(drive: Drive, solver: Solver) -> bool:
    """Whether this arm and task have crossings at all."""
    return drive.n == 6 and solver.task in ("pose", "position_first") and not solver.locked and solver.exhaustive


def begin(drive: Drive, enquiry: Enquiry, target: Array) -> Decision | None:
    """The first goal of a crossing, if the target is about to pass a singularity closely."""
    follower = drive.state.follower
    if follower.leapt or follower.travel == 0.0:
        return None
    start = follower.solution
    side, next_side = (np.linalg.det(evaluate(drive.arm, q)[2]) for q in (start, follower.iterate))
    if not abs(next_side) < abs(side) or not _is_drawn_round(drive, side / (side - next_side)):
        return None
    for horizon in _HORIZONS:
        periods = max(min(horizon * side / (side - next_side), _FURTHEST / drive.period), 2.0)
        beyond = enquiry.glance(_ahead(drive, periods), start, close=False)
        if beyond is None or periods * follower.travel > 1.0:
            return None
        other_side = np.linalg.det(evaluate(drive.arm, beyond)[2])
        if other_side * side < -0.6 * side * side and drive.distance(beyond, start) < 1.5:
            share = side / (side - other_side)
            midway, passing = drive.robot.fk(start + share * (beyond - start)), _ahead(drive, share * periods - 1.0)
            miss = twist_size(twist_between(drive.arm, as_pose(midway), as_pose(passing)), drive.robot.chain.reach)
            return go_on(drive, enquiry, target, (beyond, periods)) if miss < _MOST_ERROR else None
    return None


def go_on(drive: Drive, enquiry: Enquiry, target: Array, bridge: tuple[Array, float]) -> Decision | None:
    """The next goal of a crossing, or None if it is over or has failed."""
    follower, most = drive.state.follower, drive.state.allowance.max_change
    beyond, periods = bridge
    due = max(periods - 1.0, 0.0) * (follower.still == 0)
    aim = enquiry.glance(_ahead(drive, due), beyond if due else follower.solution, close=True)
    after = None if aim is None else enquiry.glance(_ahead(drive, due + (follower.still == 0)), aim, close=True)
    if aim is None or after is None or periods * drive.period < -1.0:
        return None
    weak = np.linalg.svd(evaluate(drive.arm, follower.solution)[2])[2][-1]
    gap, pace, last_pace = weak @ (aim - follower.solution), weak @ follower.pace, weak @ (after - aim)
    change = 0.8 * float((most / (np.abs(weak) + 1e-9)).min())
    if due > 1.0:  # On the cubic that meets the path beyond, at its pace.
        wanted = pace + (6.0 * gap / (due + 1.0) - 4.0 * pace - 2.0 * last_pace) / (due + 2.0)
    elif abs(gap - last_pace) < 4.0 * change:
        return None
    else:
        wanted = last_pace + math.copysign(stoppable_step(abs(gap - last_pace), 0.8 * change), gap - last_pace)
    q = follower.solution + follower.pace + min(max(wanted - pace, -change), change) * weak
    moved, turned = hold_position(drive.arm, target, weak, q)
    bounds = drive.state.tuning.bounds
    if turned > 1.5 * _MOST_ERROR or moved > 1e-3:
        return None
    if (q < bounds[0]).any() or (q > bounds[1]).any():
        return None
    message = "passing through a singularity, with the position held"
    return Decision(q, Status.SINGULAR, message, final=False, bridge=(aim, periods - 1.0))
