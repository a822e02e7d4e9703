"""One period as one compiled call: follow the target, limit the move, and report. An ordinary step needs no more."""

from __future__ import annotations

from collections.abc import Callable

from ..compiler.jit import Array, entry, inline, kernel, stack
from ..maths.arm import TOLERANCE, dof, task_error, tip_pose
from ..maths.rigid import Pose, pose_at, read_matrix
from .ahead.steer import look_ahead
from .follow import SOLVED, accept, follow, let_go, measure_from, misses
from .limits.acceleration import limit_acceleration
from .limits.jerk import limit_jerk
from .limits.motion import BRAKING, TOGETHER, is_at_rest, take_over
from .state import State

# Bits of an action, besides those of `limits.motion`. With none, move toward the orders' goal for the present target.
FOLLOW = 8  # Solve the given target first.
NO_TARGET = 16  # The goal is not that of a pose.
TAIL = 32  # Change nothing. Fill the report with the braking tail, and return its rows, or 0 if they do not fit.
# What a call returns: REFUSED or an outcome of `follow`, with the command unchanged, or else these bits.
REFUSED = -1
ON_TARGET, ARRIVED, AT_REST = 1, 2, 4


@kernel
def _tail(arm: Array, state: State, rows: Array, limit: Callable[..., bool]) -> int:
    n, motion = dof(arm), state.rehearsal
    take_over(n, motion, state.motion)
    for k in range(len(rows) // n):
        limit(arm, state.allowance, motion, state.orders.goal, 1.0, BRAKING)
        for i in range(n):
            rows[k * n + i] = motion.command[i]
        if is_at_rest(n, state.allowance, motion):
            return k + 1
    return 0


@inline
def _follow(arm: Array, state: State, target: Pose) -> int:
    return follow(arm, state.allowance, state.tuning, state.motion, state.follower, target)


@inline
def _follow_ahead(arm: Array, state: State, target: Pose) -> int:
    outcome = _follow(arm, state, target)
    return look_ahead(
        arm, state.allowance, state.tuning, state.motion, state.follower, state.foresight, target, outcome
    )


@kernel
def _advance(
    arm: Array,
    state: State,
    matrix: Array,
    action: int,
    report: Array,
    solve: Callable[..., int],
    limit: Callable[..., bool],
) -> int:
    n, follower, motion, goal = dof(arm), state.follower, state.motion, state.orders.goal
    if action & TAIL:
        return _tail(arm, state, report, limit)
    how = action
    if action & FOLLOW:
        valid, target = read_matrix(matrix)
        outcome = solve(arm, state, target) if valid else REFUSED
        if outcome != SOLVED or follower.leapt or state.orders.oversee:
            return outcome
        accept(n, follower, follower.iterate, True)
        goal = follower.solution
        how |= 0 if state.tuning.spare else TOGETHER  # Spare joints make up for one that stops at its limit.
    arrived = limit(arm, state.allowance, motion, goal, state.orders.approach_speed, how)
    if action & NO_TARGET:
        let_go(n, follower, motion)
        if not action & BRAKING:
            measure_from(follower, tip_pose(arm, goal))

    for i in range(n):
        report[i], report[n + i] = motion.command[i], motion.step[i]
    moved, turned = follower.miss[0], follower.miss[1]
    if not (arrived and action & FOLLOW and follower.travel > 0.0):  # Otherwise Newton has just measured the command.
        tip, target, error = tip_pose(arm, motion.command), pose_at(follower.target, 0, 0), stack(6)
        task_error(arm, tip, target, error)
        moved, turned = misses(tip, target, error)
    report[2 * n], report[2 * n + 1], report[2 * n + 2] = follower.iterations, moved, turned
    at_rest = is_at_rest(n, state.allowance, motion)
    on_target = max(moved, turned) <= TOLERANCE or (arrived and action & FOLLOW != 0)
    return (ON_TARGET if on_target else 0) | (ARRIVED if arrived else 0) | (AT_REST if at_rest else 0)


@entry("2d State in2d int 1d")
def advance(arm: Array, state: State, matrix: Array, action: int, report: Array) -> int:
    """One period. `report` gets the command, its step, the iterations, and the position and orientation errors."""
    return _advance(arm, state, matrix, action, report, _follow, limit_acceleration)


@entry("2d State in2d int 1d")
def advance_smoothly(arm: Array, state: State, matrix: Array, action: int, report: Array) -> int:
    """The same for an arm with jerk limits, so that no other arm waits for their code to compile."""
    return _advance(arm, state, matrix, action, report, _follow, limit_jerk)


@entry("2d State in2d int 1d")
def advance_ahead(arm: Array, state: State, matrix: Array, action: int, report: Array) -> int:
    """Likewise for an arm that looks ahead."""
    return _advance(arm, state, matrix, action, report, _follow_ahead, limit_acceleration)


@entry("2d State in2d int 1d")
def advance_smoothly_ahead(arm: Array, state: State, matrix: Array, action: int, report: Array) -> int:
    return _advance(arm, state, matrix, action, report, _follow_ahead, limit_jerk)


ADVANCES = {
    (False, False): advance,
    (False, True): advance_smoothly,
    (True, False): advance_ahead,
    (True, True): advance_smoothly_ahead,
}
"""By whether the arm looks ahead, and whether it has jerk limits."""
