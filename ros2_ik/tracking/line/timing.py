"""The quickest way along the spline from rest to rest, within the limits. Time is in periods.

A pass backward and one forward bound x, the squared speed at each knot. A joint's acceleration q' dx / 2h + q'' x is
linear in x, so each bound is a division. A trajectory that keeps the limits at all times keeps them on its samples too.
Jerk is no such bound. So the timed line is probed, and slowed where it strains, until little is left to stretch.
"""

from __future__ import annotations

import math

from ...compiler.jit import Array, entry, inline, kernel, stack
from ...maths.arm import MAX_JOINTS
from ..state import State
from .spline import AREA, BEST_CAP, CAP, LENGTH, PLACE, RATE, SCRATCH, SPEED, TIME, TOOL, cell_at, fit, joints_at, slope

_CHANGE, _CURVING, _JOLT, _STEP = 0.96, 0.8, 0.85, 0.998  # shares of the limits that are planned with
_TRIM = 1e-4
"""Without jerk limits the limiter can trim the full speed, and falls behind by too little to matter. So a line is
planned twice this share too fast, and stretched only where it is more than this share so."""
_PROBES = 400
_ROUNDS, _GOOD_ENOUGH = 8, 1.04  # of slowing down where a jerk-limited line strains, and the stretch that ends them


@inline
def _next_bound(x: float, h: float, most: float, near: tuple[float, float], far: tuple[float, float]) -> float:
    """The greatest x at the far end of a cell. `near` and `far` are a joint's first and second derivatives."""
    bound = x + 2.0 * h * (most - math.copysign(1.0, near[0]) * near[1] * x) / (abs(near[0]) + 1e-100)
    pull = abs(far[0]) / (2.0 * h)
    weight = pull + math.copysign(1.0, far[0]) * far[1]
    return min(bound, (most + pull * x) / weight) if weight > 0.0 else bound


@kernel
def _profile(state: State, knots: Array, cells: Array, bends: Array, speed: float, effort: float) -> float:
    """Fill in the times with this share of the acceleration. Returns the window that the jerk limits then need."""
    (count, n), allowance = knots.shape, state.allowance
    for k in range(count):
        c = min(k, count - 2)
        x = (0.997 * allowance.tool_step * cells[c, LENGTH] / (cells[c, TOOL] + 1e-100)) ** 2
        x = min(x, cells[k, CAP])
        for i in range(n):
            fastest = speed * allowance.max_step[i] / (abs(slope(knots, cells, bends, c, k - c, i)) + 1e-100)
            x = min(x, fastest * fastest, _CURVING * effort * allowance.max_change[i] / (abs(bends[k, i]) + 1e-100))
        cells[k, SCRATCH] = x if 0 < k < count - 1 else 0.0
    for turn in range(2 * count - 2):
        side = 1 if turn < count - 1 else 0  # of the cell, at which x is known
        k = count - 2 - turn if side else turn - count + 1
        known, other, sign = k + side, k + 1 - side, 1.0 - 2.0 * side
        for i in range(n):
            near = sign * slope(knots, cells, bends, k, side, i), bends[known, i]
            far = sign * slope(knots, cells, bends, k, 1 - side, i), bends[other, i]
            bound = _next_bound(cells[known, SCRATCH], cells[k, LENGTH], effort * allowance.max_change[i], near, far)
            cells[other, SCRATCH] = min(cells[other, SCRATCH], bound)
    cells[0, TIME] = cells[0, SPEED] = cells[0, AREA] = cells[count - 1, RATE] = window = 0.0
    for k in range(count - 1):
        before, after = cells[k, SPEED], math.sqrt(cells[k + 1, SCRATCH])
        t = 2.0 * cells[k, LENGTH] / (before + after)
        cells[k + 1, SPEED], cells[k + 1, TIME], cells[k, RATE] = after, cells[k, TIME] + t, (after - before) / t
        cells[k + 1, AREA] = cells[k, AREA] + t * (cells[k, PLACE] + t * (2.0 * before + after) / 6.0)
        for i in range(n if allowance.jerk_limited else 0):
            swing = 2.0 * abs(cells[k, RATE] * slope(knots, cells, bends, k, 0, i))
            window = max(window, swing / (_JOLT * allowance.max_jolt[i]))
    return window


@kernel
def _stretch(state: State, knots: Array, cells: Array, bends: Array, speed: float, window: float) -> float:
    """By how much time must be stretched for the limits to hold between the knots too. Caps the speed there."""
    (count, n), allowance = knots.shape, state.allowance
    duration = cells[count - 1, TIME] + window
    dt = max(1.0, duration / _PROBES, 0.0 if window > 0.0 else duration / count)
    q, last = stack(MAX_JOINTS), stack(3, MAX_JOINTS)
    for i in range(n):
        last[0, i], last[1, i], last[2, i] = knots[0, i], 0.0, 0.0
    stretch = 1.0
    for k in range(1, int(duration / dt) + 4):
        joints_at(count, knots, cells, bends, window, k * dt, q)
        steps = changes = jolts = 0.0
        for i in range(n):
            step = (q[i] - last[0, i]) / dt
            change = (step - last[1, i]) / dt
            steps = max(steps, abs(step) / (speed * allowance.max_step[i]))
            changes = max(changes, abs(change) / allowance.max_change[i])
            jolts = max(jolts, abs(change - last[2, i]) / (dt * allowance.max_jolt[i]))
            last[0, i], last[1, i], last[2, i] = q[i], step, change
        strain = max(steps / (1.0 + _TRIM), math.sqrt(changes / 0.98))
        strain = max(strain, (jolts / 0.92) ** (1.0 / 3.0) if jolts * allowance.jerk_limited > 0.92 else 1.0)
        if strain > 1.0:
            stretch, first = max(stretch, strain), cell_at(count, cells, TIME, (k - 3) * dt - window)
            for c in range(max(first, 1), min(cell_at(count, cells, TIME, k * dt) + 2, count - 1)):
                cells[c, CAP] = min(cells[c, CAP], (cells[c, SPEED] / strain) ** 2)
    return stretch


@entry("State 2d 2d 2d float")
def time_line(state: State, knots: Array, cells: Array, bends: Array, speed: float) -> tuple[float, float]:
    """Fit and time the spline at this share of the speed limits. Returns the window, and the stretch of time."""
    count, smooth = knots.shape[0], state.allowance.jerk_limited
    speed = 1.0 + 2.0 * _TRIM if speed == 1.0 and not smooth else _STEP * speed
    fit(count, knots, cells, bends)
    for k in range(count):
        cells[k, CAP] = cells[k, BEST_CAP] = math.inf
    effort, best, chosen = _CHANGE, math.inf, _CHANGE
    while smooth:  # Less acceleration needs a shorter window, and can be quicker in all.
        duration = _profile(state, knots, cells, bends, speed, effort)
        duration += cells[count - 1, TIME]
        if duration >= best or effort < 1e-3:
            break
        best, chosen, effort = duration, effort, 0.65 * effort
    best, rounds = math.inf, 0
    while True:
        window = _profile(state, knots, cells, bends, speed, chosen)
        for k in range(count):
            cells[k, SCRATCH] = cells[k, CAP]
        stretch = _stretch(state, knots, cells, bends, speed, window)
        duration, rounds = (cells[count - 1, TIME] + window) * stretch, rounds + 1
        if not smooth or rounds > _ROUNDS or (stretch < _GOOD_ENOUGH and duration <= best):
            return window, stretch
        for k in range(count):
            cells[k, BEST_CAP] = cells[k, SCRATCH] if duration < best else cells[k, BEST_CAP]
            cells[k, CAP] = cells[k, BEST_CAP] if rounds == _ROUNDS else cells[k, CAP]
        best = min(best, duration)


@entry("State 2d 2d int")
def overlap_fits(state: State, braking: Array, line: Array, wait: int) -> bool:
    """Whether the limits hold if the line's motion is added to the braking, after `wait` periods of that.

    `braking` starts with the last three commands, and `line` has the joints from its period 0 on.
    """
    allowance = state.allowance
    for i in range(braking.shape[1]):
        last, step = braking[2, i], braking[2, i] - braking[1, i]
        change = step - (braking[1, i] - braking[0, i])
        for k in range(3, braking.shape[0]):
            q = braking[k, i] + (line[max(k - 2 - wait, 0), i] - line[0, i])
            jolt = q - last - step - change
            last, step, change = q, q - last, q - last - step
            if not allowance.low[i] <= q <= allowance.high[i] or abs(jolt) > allowance.max_jolt[i]:
                return False
            if abs(step) > allowance.max_step[i] or abs(change) > allowance.max_change[i]:
                return False
    return True
