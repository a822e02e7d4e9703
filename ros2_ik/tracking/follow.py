"""The first stage of a step: a few Newton iterations from the previous solution.

Near a singularity the exact solution can race while the target barely moves: beside the wrist singularity it turns two
joints by half a turn. Such a step is damped instead. The arm then crosses the singularity slightly off its path.
"""

from __future__ import annotations

import math

from ..compiler.jit import Array, inline, kernel, stack
from ..compiler.record import Record, array, number
from ..maths.arm import MAX_JOINTS, TOLERANCE, UNIT, dof, forward, residual, task_error, task_jacobian, tip_pose
from ..maths.least_squares import bounded_move, copy, is_regular
from ..maths.rigid import Pose, pose_at, put_pose, squared_distance
from .limits.allowance import Allowance, per_joint
from .limits.motion import Motion
from .spare import ease, fill_wish, progress

# Outcomes. After the first two, the iterate solves the target.
SOLVED, STRAINED = -2, -3  # STRAINED: but it races, on the way toward a singularity
DIVERGED, DAMPED = -4, -5

NEAR_SINGULAR = 0.02
"""The singular value below which steps may be damped."""
_STRAINING, _EARLY = 0.2, 0.08  # Under that singular value, this share of the acceleration is a warning.
RACING = 10.0  # joint motion per unit of target motion
_DAMPING = (0.5 / RACING) ** 2
_COASTING = 0.2  # the share of its self-motion that an arm loses each period


class Tuning(Record):
    """Written by the tracker's options alone."""

    bounds = per_joint(2)  # the limits for solutions, which also pin locked joints
    posture = per_joint()
    max_iterations = number()
    trust = number()  # A Newton step longer than this has diverged.
    spare = number()  # whether the arm has more joints than the task needs
    short = number()  # whether it has fewer, so that a target within the tolerance is as near as it gets
    tolerance = array(2)  # metres and radians
    spacing = number()  # the periods between the knots of a plan, or 0 if the arm does not look ahead


class Follower(Record):
    """Written by this file alone. Distances are in radians and reaches."""

    target = array(2, 12)  # the present one, and where it last moved from
    solution = per_joint()  # the last joint goal for a target
    pace = per_joint()  # its step from the one before
    iterate = per_joint()  # where Newton ended
    known = number()  # whether `target` is what the last step followed
    solved = number()  # whether `solution` solves it
    travel = number()  # how far the target moved this period
    leapt = number()  # whether that was out of all proportion to the period before
    last_leap = number()  # its last travel that was not zero, if that was a leap
    still = number()  # periods for which it has been still
    pause = number()  # and was before it last moved
    iterations = number()  # Newton's, this period
    lag = number()  # the error that they left
    miss = array(2)  # the same, in metres and radians
    crossing = number()  # whether the last step was damped


@inline
def _stride(arm: Array, follower: Follower, q: Array) -> float:
    largest = 0.0
    for i in range(dof(arm)):
        largest = max(largest, abs(q[i] - follower.solution[i]) / arm[i, UNIT])
    return largest


@inline
def _swerves(arm: Array, allowance: Allowance, follower: Follower, q: Array, share: float, surprise: float) -> bool:
    """Whether the joints swerve to q beyond a share of their limits, and far more than the target does."""
    swerves = False
    for i in range(dof(arm)):
        swerve = abs(q[i] - follower.solution[i] - follower.pace[i])
        swerves |= swerve > max(share * allowance.max_change[i], RACING * surprise * arm[i, UNIT])
    return swerves


@inline
def misses(tip: Pose, target: Pose, error: Array) -> tuple[float, float]:
    """In metres and radians. `error` is the task's."""
    return math.sqrt(squared_distance(tip[3], target[3])), math.sqrt(error[3] ** 2 + error[4] ** 2 + error[5] ** 2)


@inline
def _start_from_self_motion(
    arm: Array, tuning: Tuning, follower: Follower, jacobian: Array, start: Array, error: Array
) -> None:
    """Start where the spare joints would like to be. The step then cancels whatever part of that moves the tool."""
    n, q, bounds, moving = dof(arm), follower.iterate, tuning.bounds, 0.0
    if tuning.spare:
        fill_wish(arm, bounds, tuning.posture, q, jacobian, start)
        moving = progress(follower.travel, _stride(arm, follower, q))
    for i in range(n):
        wish = start[i] * moving * arm[i, UNIT] if tuning.spare else 0.0
        start[i] = min(max(q[i] + _COASTING * (follower.solution[i] - q[i] + wish), bounds[0, i]), bounds[1, i])
        moved = (start[i] - q[i]) / arm[i, UNIT]
        for a in range(6):
            error[a] -= jacobian[i, a] * moved


@kernel
def _iterate(arm: Array, allowance: Allowance, tuning: Tuning, motion: Motion, follower: Follower, target: Pose) -> int:
    """Newton from the previous solution, carried on at its pace."""
    n, q, bounds, travel = dof(arm), follower.iterate, tuning.bounds, follower.travel
    axes, jacobian, error, start = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(6), stack(MAX_JOINTS)
    pace = 1.0 if follower.solved and travel > 0.0 else 0.0
    while True:
        for i in range(n):
            q[i] = min(max(follower.solution[i] + pace * follower.pace[i], bounds[0, i]), bounds[1, i])
        tip = forward(arm, q, axes)
        cost = task_error(arm, tip, target, error)
        if pace == 0.0 or (cost <= travel * travel and _stride(arm, follower, q) < tuning.trust):
            break
        pace = 0.0

    damped = strained = False
    iterations, surprise = 0, 0.0 if follower.crossing else math.sqrt(cost)
    while iterations < tuning.max_iterations and cost > 1e-22:
        task_jacobian(arm, axes, tip, jacobian)
        if iterations:
            copy(n, q, start)
        else:
            _start_from_self_motion(arm, tuning, follower, jacobian, start, error)
        if not damped:
            bounded_move(arm, jacobian, error, 1e-12, start, bounds, q)
            if iterations == 0 and tuning.spare and travel > 0.0:
                ease(arm, allowance, motion, bounds, jacobian, q)
            swerves = _swerves(arm, allowance, follower, q, _EARLY, 0.5 * surprise)
            strained |= swerves and n == 6 and not is_regular(arm, jacobian, _STRAINING)
            swerves = swerves and _swerves(arm, allowance, follower, q, 1.0, surprise)
            if swerves or _stride(arm, follower, q) > RACING * travel + 1e-4:
                damped = not is_regular(arm, jacobian, NEAR_SINGULAR)
        if damped:
            bounded_move(arm, jacobian, error, _DAMPING + math.sqrt(cost), start, bounds, q)
        iterations += 1
        tip = forward(arm, q, axes)
        cost = task_error(arm, tip, target, error)
    follower.iterations, follower.lag = iterations, math.sqrt(cost)
    follower.miss[0], follower.miss[1] = moved, turned = misses(tip, target, error)
    if not _stride(arm, follower, q) <= tuning.trust:
        follower.lag = math.inf
        return DIVERGED
    if residual(arm, tip, target) <= 0.5 * TOLERANCE:
        return STRAINED if strained else SOLVED
    if tuning.short and not damped and moved <= tuning.tolerance[0] and turned <= tuning.tolerance[1]:
        return SOLVED
    return DAMPED if damped else DIVERGED


@kernel
def follow(arm: Array, allowance: Allowance, tuning: Tuning, motion: Motion, follower: Follower, target: Pose) -> int:
    """Note how the target has moved, and leave Newton's answer in the iterate. Returns an outcome."""
    previous = pose_at(follower.target, 0, 0) if follower.known else tip_pose(arm, follower.solution)
    travel = math.sqrt(task_error(arm, previous, target, stack(6)))
    if follower.known and travel < 1e-13:
        follower.travel, follower.still, follower.leapt = 0.0, follower.still + 1.0, 0.0
    else:
        follower.leapt = 1.0 if travel > 4.0 * follower.travel * follower.known + 0.005 else 0.0
        follower.pause = follower.still if follower.known else math.inf
        follower.last_leap = travel * follower.leapt
        follower.crossing *= follower.known
        follower.travel, follower.still, follower.known = travel, 0.0, 1.0
        put_pose(follower.target, 0, 0, target)
        put_pose(follower.target, 1, 0, previous)
    if follower.solved and follower.still > 1.0:
        copy(dof(arm), follower.solution, follower.iterate)
        follower.iterations = 0.0
        return SOLVED
    outcome = _iterate(arm, allowance, tuning, motion, follower, target)
    follower.crossing = 1.0 if outcome == DAMPED else 0.0
    return outcome


@kernel
def overrule(arm: Array, follower: Follower, target: Pose, q: Array) -> None:
    """Put another solution of the target in the place of Newton's answer."""
    tip, error = tip_pose(arm, q), stack(6)
    copy(dof(arm), q, follower.iterate)
    follower.lag, follower.crossing = math.sqrt(task_error(arm, tip, target, error)), 0.0
    follower.miss[0], follower.miss[1] = misses(tip, target, error)


@inline
def accept(n: int, follower: Follower, q: Array, solved: bool) -> None:
    """Make q this period's goal for the target."""
    for i in range(n):
        follower.pace[i], follower.solution[i] = q[i] - follower.solution[i], q[i]
    follower.solved = 1.0 if solved else 0.0


@inline
def let_go(n: int, follower: Follower, motion: Motion) -> None:
    """Something other than a pose has moved the arm. The next pose is followed from there."""
    copy(n, motion.goal, follower.solution)
    copy(n, motion.goal_step, follower.pace)
    follower.known = follower.solved = follower.iterations = 0.0


@inline
def measure_from(follower: Follower, pose: Pose) -> None:
    """Report the errors from this pose, while there is no target."""
    put_pose(follower.target, 0, 0, pose)


def doubt(follower: Follower) -> None:
    """Have the target solved again, since what is allowed has changed."""
    follower.solved = 0.0
