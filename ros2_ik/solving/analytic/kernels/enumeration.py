"""The compiled calls behind `solve_all` and `solve_batch`: check the input, enumerate, and select.

They return the number of rows, or a negative code for what they leave to Python.
"""

from __future__ import annotations

import math

from ....compiler.jit import Array, entry, inline, kernel, stack
from ....compiler.lanes import HALF, LANES, put_half, put_row, row, sqrt, where
from ....maths.arm import MAX_JOINTS
from ....maths.rigid import read_matrix
from ...held import put_back, read_seed
from ...selection import (
    GROUP_ROWS,
    LEEWAY,
    LIMITS,
    NONE_LEGAL,
    ORDER,
    RANKED,
    REFUSED,
    ROUGH,
    SETTLED_LEEWAY,
    WHY_NONE,
    read_lane,
    select,
    select_group,
)
from .closed_form import closed_form, fill_hints
from .elimination import MOST_ROOTS, REGULAR, elimination

IN_DOUBT = -2
"""The target is singular or degenerate, and needs more care than one pass."""
REGULAR_CUTS = 2
"""If so many have repeated roots, the target is special, and more would have them too."""

_SINGULAR = 1e-5**2  # the conditioning of a root that may lie on a continuum
_DELICATE = 1e-2**2  # that of a root which a target rounded to the tolerance can throw far off


@kernel
def _by_closed_form(arm: Array, plan: Array, target: Array, given_seed: Array, mode: int, rows: Array) -> int:
    seed, hints, group = stack(MAX_JOINTS), stack(6, 2), stack(GROUP_ROWS, LANES)
    for j in range(6):  # Any will do: a target that leaves a joint free is in doubt.
        hints[j, 0], hints[j, 1] = 0.6, 0.8
    valid, goal = read_matrix(target)
    if not (valid and read_seed(arm, given_seed, seed)):
        return REFUSED
    count, least = closed_form(plan, goal, hints, group)
    if not least >= _SINGULAR:
        return IN_DOUBT
    # Near a singularity a small residual hides a large error in the joints, so polish sooner there.
    conditions = abs(row(group, ROUGH))
    put_row(group, ROUGH, where(conditions > 0.08**2, 8e-10, 1e-13 + 1e-8 * sqrt(conditions)))
    put_row(group, LEEWAY, where(conditions > _DELICATE, SETTLED_LEEWAY, math.inf))
    kept = select_group(arm, goal, group, count, seed, mode, rows, 0)
    for k in range(kept):
        put_back(arm, given_seed, rows[k])
    return IN_DOUBT if kept == 0 and least < _DELICATE and not mode & LIMITS else kept


@entry("2d 3d in2d in1d int 2d", nogil=True)
def elimination_rows(arm: Array, plans: Array, target: Array, given_seed: Array, mode: int, rows: Array) -> int:
    seed, candidates = stack(MAX_JOINTS), stack(MOST_ROOTS, 6)
    valid, goal = read_matrix(target)
    if not (valid and read_seed(arm, given_seed, seed)):
        return REFUSED
    tried = 0
    for cut in range(plans.shape[0]):
        count, certain, regularity = elimination(plans[cut], goal, REGULAR, candidates)
        if certain:  # Always ranked, since the order of the eigenvalues turns on rounding.
            kept = select(arm, goal, candidates, 1e-13, count, seed, mode | RANKED, rows)
            for k in range(kept):
                put_back(arm, given_seed, rows[k])
            if kept == 0 and mode & WHY_NONE and select(arm, goal, candidates, 1e-13, count, seed, 0, rows):
                return NONE_LEGAL
            return kept
        tried += regularity > 0.0
        if tried == REGULAR_CUTS:
            break
    return IN_DOUBT


@inline
def _pad(rows: Array, count: int) -> int:
    width = rows.shape[1]
    for k in range(max(count, 0), rows.shape[0]):
        if HALF <= width <= LANES:
            put_half(rows, k, 0, math.nan)
            put_half(rows, k, width - HALF, math.nan)
        else:
            for i in range(width):
                rows[k, i] = math.nan
    return count


@entry("2d 2d in2d in1d int 2d")
def closed_form_rows(arm: Array, plan: Array, target: Array, seed: Array, mode: int, rows: Array) -> int:
    count = _by_closed_form(arm, plan, target, seed, mode, rows)
    if count != 0 or not mode & WHY_NONE:
        return count
    unlimited = _by_closed_form(arm, plan, target, seed, 0, rows)
    return NONE_LEGAL if unlimited > 0 else unlimited


@entry("2d 2d in3d in1d int 3d ints", nogil=True)
def closed_form_batch(arm: Array, plan: Array, targets: Array, seed: Array, mode: int, q: Array, counts: Array) -> None:
    for k in range(targets.shape[0]):
        counts[k] = _pad(q[k], _by_closed_form(arm, plan, targets[k], seed, mode, q[k]))


@entry("2d 2d 1d 2d")
def closed_form_candidates(plan: Array, target: Array, hint: Array, candidates: Array) -> int:
    hints, group = stack(6, 2), stack(GROUP_ROWS, LANES)
    fill_hints(plan, hint, hints)
    count = closed_form(plan, read_matrix(target)[1], hints, group)[0]
    for k in range(count):
        read_lane(plan.shape[0], group, int(group[ORDER, k]), candidates[k])
    return count


def elimination_batch(
    arm: Array, plans: Array, targets: Array, seed: Array, mode: int, q: Array, counts: Array
) -> None:
    """Not compiled: a pose takes long enough to hide the loop, and a second copy of the kernel would round apart."""
    q[:] = math.nan
    for k, target in enumerate(targets):
        counts[k] = elimination_rows(arm, plans, target, seed, mode, q[k])


@entry("2d 2d float 2d")
def elimination_candidates(plan: Array, target: Array, least: float, candidates: Array) -> tuple[int, bool, float]:
    return elimination(plan, read_matrix(target)[1], least, candidates)
