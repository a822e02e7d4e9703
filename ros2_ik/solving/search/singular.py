"""Selection for a target that may be singular: each isolated solution, and one row for each continuum."""

from __future__ import annotations

from ...compiler.jit import Array, entry, inline, kernel, stack
from ...maths.arm import MAX_JOINTS, TOLERANCE, dof, forward, task_jacobian
from ...maths.least_squares import copy, is_regular
from ...maths.newton import newton, polish
from ...maths.rigid import Pose, read_matrix
from ..selection import MOST_CANDIDATES, RANKED, fill_bounds, select
from .continuum import EXACTLY_SINGULAR, NEARLY_SINGULAR, STEP, is_near, nearest_legal, null_space, trace

MOST_POINTS = 1024
"""How many points of continua are followed for one target."""
_MULTIPLE = 5e-7  # the singular value below which close rows are not told apart
_SCATTER = 0.25 * STEP


@kernel
def _is_flat(arm: Array, q: Array, sigma: float) -> bool:
    """Whether the Jacobian at q has a singular value of at most `sigma`."""
    axes, jacobian = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
    return not is_regular(arm, jacobian, sigma)


@kernel
def _is_caught(arm: Array, q: Array, roots: Array, catchment: Array, may_be_multiple: bool) -> bool:
    for k in range(roots.shape[0]):
        if is_near(arm, q, roots[k : k + 1], catchment[k] if may_be_multiple or catchment[k] < _SCATTER else 1e-7):
            return True
    return False


@inline
def _is_repeat(arm: Array, candidates: Array, k: int) -> bool:
    """A branch with no free joint is proposed again for each value that is tried for another's."""
    return is_near(arm, candidates[k], candidates[:k], 1e-12)


@entry("2d 2d 2d int 2d 1d int", nogil=True)
def polish_distinct(
    arm: Array, target: Array, candidates: Array, first: int, rows: Array, catchment: Array, count: int
) -> int:
    """Polish the candidates from the `first` on, and add the new solutions to the `count` rows. Returns their count.

    Newton crawls toward a multiple root, so a candidate is dropped as soon as it is within a known root's `catchment`.
    """
    n, goal, unbounded = dof(arm), read_matrix(target)[1], stack(2, MAX_JOINTS)
    axes, jacobian = stack(MAX_JOINTS, 6), stack(MAX_JOINTS, 6)
    fill_bounds(arm, 0, unbounded)
    for k in range(first, candidates.shape[0]):
        q = rows[count]
        copy(n, candidates[k], q)
        if _is_repeat(arm, candidates, k) or _is_caught(arm, q, rows[:count], catchment, False):
            continue
        cost = newton(arm, goal, q, unbounded, 1.0, 1e-18, 4)
        task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
        # Toward a double root the singular value falls as the root of the error. Toward a simple one it stays.
        is_simple = is_regular(arm, jacobian, 3.0 * cost**0.25 + _MULTIPLE)
        if cost > 1e-7 or _is_caught(arm, q, rows[:count], catchment, not is_simple):
            continue
        on_continuum = cost < 1e-17 and not is_regular(arm, jacobian, 2.0 * EXACTLY_SINGULAR)
        if on_continuum or polish(arm, goal, q, unbounded) <= TOLERANCE:
            task_jacobian(arm, axes, forward(arm, q, axes), jacobian)
            catchment[count] = 1e-7 if is_regular(arm, jacobian, _MULTIPLE) else _SCATTER
            for sigma in (1e-4, 1e-3, 1e-2):  # No other root is much nearer than the least singular value.
                if catchment[count] < sigma and is_regular(arm, jacobian, sigma):
                    catchment[count] = 0.3 * sigma
            count += 1
    return count


@kernel
def _representatives(
    arm: Array, goal: Pose, found: Array, seed: Array, bounds: Array, flat: float, points: Array, kept: Array
) -> tuple[int, bool]:
    """Fill `kept` with the isolated rows as they are, and one row for each continuum that the others lie on.

    Returns how many, and whether an isolated one is so nearly singular that a larger `flat` may change the result.
    """
    n, basis, held, multiple = dof(arm), stack(MAX_JOINTS, MAX_JOINTS), stack(MAX_JOINTS), stack(MOST_CANDIDATES)
    for i in range(n):
        held[i] = 0.0
    count, traced, doubt = 0, 0, False
    for k in range(found.shape[0]):
        q = kept[count]
        copy(n, found[k], q)
        was_passed = is_near(arm, q, points[:traced], 0.6 * STEP)
        if was_passed and _is_flat(arm, q, max(flat, 2.0 * EXACTLY_SINGULAR)):
            continue
        nullity, sigma = null_space(arm, q, held, NEARLY_SINGULAR, basis)
        multiple[count], nearly = nullity > 0 and (sigma < _MULTIPLE or nullity > 1), nullity
        if sigma > flat:
            nullity = null_space(arm, q, held, flat, basis)[0]
        is_copy = nullity > 0 and was_passed
        for other in range(count if multiple[count] else 0):  # Rounding scatters a multiple root along a flat valley.
            is_copy = is_copy or (multiple[other] != 0.0 and is_near(arm, q, kept[other : other + 1], 0.5 * STEP))
        if is_copy:
            continue
        end = traced
        for a in range(nullity):
            end = trace(arm, goal, found[k], basis[a], flat, points[:-1], end)
        if end > traced:
            copy(n, q, points[end])
            nearest_legal(arm, goal, points[traced : end + 1], seed, bounds, flat, q)
            traced, multiple[count] = end + 1 if end < points.shape[0] // 2 else traced, False
            count += not is_near(arm, q, kept[:count], 1e-3)
        else:
            count, doubt = count + 1, doubt or nearly > 0
    return count, doubt


@entry("2d 2d 2d 1d int bool 2d 2d", nogil=True)
def settle_rows(
    arm: Array, target: Array, candidates: Array, seed: Array, mode: int, listed: bool, scratch: Array, rows: Array
) -> tuple[int, int]:
    """`select` for rough candidates. If they are `listed`, and polished, as all the solutions, look for continua too.

    `scratch` has a row for each candidate, and MOST_POINTS more. Returns how many rows there are, and how many
    solutions there are without the limits.
    """
    goal, size = read_matrix(target)[1], candidates.shape[0]
    rough, bounds = 1.0 if listed else 1e-14, stack(2, MAX_JOINTS)
    if not listed:
        return select(arm, goal, candidates, rough, size, seed, mode, rows), 0
    found = select(arm, goal, candidates, rough, size, seed, RANKED, scratch[:size])
    fill_bounds(arm, mode, bounds)
    # Beside a singularity, a self-motion stays within the tolerance without being exact. That is worth having to stay
    # near a seed, or if the exact solutions are illegal.
    for attempt in range(1 if mode & RANKED else 0, 2):
        flat = NEARLY_SINGULAR if attempt else EXACTLY_SINGULAR
        count, doubt = _representatives(arm, goal, scratch[:found], seed, bounds, flat, scratch[size:], candidates)
        count = select(arm, goal, candidates, rough, count, seed, mode, rows)
        if count or not doubt:
            break
    return count, found
