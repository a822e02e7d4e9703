"""When to plan ahead, and whether the plan's first knot replaces Newton's answer.

It does only if it solves the present target too. A wrong forecast can still lead the arm where it later loses the path.
"""

from __future__ import annotations

from ...compiler.jit import COMPILED, Array, inline, kernel, stack
from ...compiler.record import Record, array, number, part
from ...maths.arm import MAX_JOINTS, REACH, TOLERANCE, UNIT, dof, forward, residual, task_error, task_jacobian
from ...maths.least_squares import bounded_move, copy, is_regular
from ...maths.rigid import Pose
from ..follow import SOLVED, Follower, Tuning, overrule
from ..limits.allowance import Allowance
from ..limits.motion import Motion
from ..placing import fill_drift
from ..spare import ease, progress
from .forecast import DOUBT, History, fill_forecast, forget, note
from .plan import KNOTS, MOST_JOINTS, PAST, improve

_SPACING = 0.04  # s
_CRAMPED, _CLOSE = 0.07, 0.15  # the singular value, and the distance from a limit, that are worth a plan
_MOST_DOUBT, _DOUBT_PER_TRAVEL = 0.01, 0.05  # halfway through a forecast that is worth one
_HOPELESS = 2e-3  # a plan's miss, in radians or reaches, from which its self-motion would be in vain
_FIRST_STEPS, _STEPS = 8, 3  # that improve a new plan, and last period's
_EAGERNESS = 2.0  # the most that a plan may add to a joint's speed in a spacing, per unit of the target's speed
_ROWS, _COLUMNS, _HALFWAY = PAST + KNOTS, DOUBT + 1, KNOTS // 2


class Foresight(Record):
    """Written by this folder alone."""

    history = part(History)
    plan = array(_ROWS, MOST_JOINTS)
    planned = number()  # whether the last period followed the plan


def spacing_for(joints: int, spare_joints: int, period: float) -> int:
    """The periods between the knots of a plan, or 0 for no plans. A spare joint counts if it moves the tool."""
    return max(round(_SPACING / period), 1) if COMPILED and spare_joints > 0 and joints <= MOST_JOINTS else 0


@kernel
def _is_cramped(arm: Array, tuning: Tuning, follower: Follower, periods: float) -> bool:
    """Whether the joints are near a limit or a singularity after so many periods at their pace."""
    q, axes, jacobian = stack(MAX_JOINTS), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    for i in range(dof(arm)):
        low, high, q[i] = tuning.bounds[0, i], tuning.bounds[1, i], follower.solution[i] + periods * follower.pace[i]
        if low < high and min(q[i] - low, high - q[i]) < _CLOSE * arm[i, UNIT]:
            return True
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    return not is_regular(arm, jacobian, _CRAMPED)


@inline
def _carry_on(n: int, spacing: float, follower: Follower, ahead: Foresight) -> None:
    """Move last period's plan on by a period, or start one that keeps the joints' pace."""
    plan = ahead.plan
    for i in range(n):
        last, step = follower.solution[i], follower.pace[i]
        plan[0, i], plan[1, i] = last - step, last
        for k in range(PAST, _ROWS):
            if not ahead.planned:
                plan[k, i] = last + (k - PAST) * spacing * step
            elif k + 1 < _ROWS:
                step = (plan[k + 1, i] - plan[k, i]) / spacing
            plan[k, i] += step


@kernel
def _replan(arm: Array, allowance: Allowance, tuning: Tuning, follower: Follower, ahead: Foresight, goal: Pose) -> bool:
    """Returns False if the target is too rough to forecast, or is going where the arm cannot follow."""
    n, forecast, wish = dof(arm), stack(KNOTS, _COLUMNS), stack(MAX_JOINTS)
    most = min(_MOST_DOUBT, _DOUBT_PER_TRAVEL * follower.travel * tuning.spacing * _HALFWAY)
    if not fill_forecast(ahead.history, tuning.spacing, arm[0, REACH], goal, forecast):
        return False
    if not forecast[_HALFWAY, DOUBT] < most:
        return False
    stride = 0.0
    fill_drift(arm, tuning, follower.solution, wish)
    for i in range(n):
        stride = max(stride, abs(follower.pace[i]) / arm[i, UNIT])
    for i in range(n):
        wish[i] *= progress(follower.travel, stride) / arm[i, UNIT]
    _carry_on(n, tuning.spacing, follower, ahead)
    for _ in range(_STEPS if ahead.planned else _FIRST_STEPS):
        miss = improve(arm, allowance, tuning, forecast, wish, ahead.plan)
    return miss < _HOPELESS


@kernel
def _land(
    arm: Array, allowance: Allowance, tuning: Tuning, motion: Motion, target: Pose, knot: Array, q: Array
) -> bool:
    """Fill q with the solution next to a knot, within a period's reach if it can be. Returns whether there is one."""
    n, axes, jacobian, error, start = dof(arm), stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6), stack(6), stack(MAX_JOINTS)
    for i in range(n):
        q[i] = min(max(knot[i], tuning.bounds[0, i]), tuning.bounds[1, i])
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    ease(arm, allowance, motion, tuning.bounds, jacobian, q)
    for _ in range(5):
        tip = forward(arm, q, axes)
        if residual(arm, tip, target) <= 0.5 * TOLERANCE:  # At a singularity, the last digits would cost a swerve.
            return True
        task_error(arm, tip, target, error)
        task_jacobian(arm, axes, tip, jacobian)
        copy(n, q, start)
        bounded_move(arm, jacobian, error, 1e-12, start, tuning.bounds, q)
    return False


@kernel
def _effort(arm: Array, allowance: Allowance, follower: Follower, q: Array) -> tuple[float, float]:
    """Of the step to q: its largest share of a limit, and the largest change of pace in radians or reaches."""
    strain = swerve = 0.0
    for i in range(dof(arm)):
        step = q[i] - follower.solution[i]
        change = abs(step - follower.pace[i])
        strain = max(strain, abs(step) / allowance.max_step[i], change / allowance.max_change[i])
        swerve = max(swerve, change / arm[i, UNIT])
    return strain, swerve


@kernel
def look_ahead(
    arm: Array,
    allowance: Allowance,
    tuning: Tuning,
    motion: Motion,
    follower: Follower,
    ahead: Foresight,
    target: Pose,
    outcome: int,
) -> int:
    """Go on from `follow` and its outcome. Returns that, or SOLVED with the plan's joints in the iterate."""
    if follower.leapt or follower.pause > 0.0 or follower.travel == 0.0:
        forget(ahead.history)
    q, steers = stack(MAX_JOINTS), follower.solved > 0.0 and ahead.history.count > 0.0
    if steers and not _is_cramped(arm, tuning, follower, KNOTS * tuning.spacing):
        steers = ahead.planned > 0.0 and _is_cramped(arm, tuning, follower, 0.0)
    steers = steers and _replan(arm, allowance, tuning, follower, ahead, target)
    steers = steers and _land(arm, allowance, tuning, motion, target, ahead.plan[PAST], q)
    if steers:
        strain, swerve = _effort(arm, allowance, follower, q)
        other_strain, other_swerve = _effort(arm, allowance, follower, follower.iterate)
        steers = strain <= 1.0 or (outcome == SOLVED and strain < other_strain)
        steers = steers and swerve <= other_swerve + _EAGERNESS * follower.travel / tuning.spacing
    if steers:
        overrule(arm, follower, target, q)
    ahead.planned = 1.0 if steers else 0.0
    note(ahead.history, tuning.spacing, target)
    return SOLVED if steers else outcome
