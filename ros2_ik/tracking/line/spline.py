"""A cubic spline through joint knots, and the place on it at a time. Time is in periods.

The spline's parameter u is the length gone in joint space. `cells` has a row for each knot and the cell after it.
"""

from __future__ import annotations

from ...compiler.jit import Array, entry, inline, kernel

LENGTH, TOOL = 0, 1  # of the cell: in u, and the tool's travel in metres
PLACE, TIME, SPEED, RATE = 2, 3, 4, 5  # at the knot: u, when, its speed, and the acceleration up to the next
AREA = 6  # the integral of u over time, up to the knot
TURN = 7  # of the joints' direction at the knot, which is over 1 at a kink
CAP, BEST_CAP = 8, 9  # on the squared speed at the knot: the one being tried, and the best so far
SCRATCH = 10
COLUMNS = 11


@kernel
def fit(count: int, knots: Array, cells: Array, bends: Array) -> None:
    """Fill in the second derivatives. The ends run out as parabolas."""
    n = knots.shape[1]
    cells[0, SCRATCH], cells[0, PLACE] = -1.0, 0.0
    for i in range(n):
        bends[0, i] = 0.0
    for k in range(1, count):
        before = cells[k - 1, LENGTH]
        cells[k, PLACE] = cells[k - 1, PLACE] + before
        if k == count - 1:
            break
        after = cells[k, LENGTH]
        pivot = 2.0 * (before + after) - before * cells[k - 1, SCRATCH]
        cells[k, SCRATCH] = after / pivot
        for i in range(n):
            kink = (knots[k + 1, i] - knots[k, i]) / after - (knots[k, i] - knots[k - 1, i]) / before
            bends[k, i] = (6.0 * kink - before * bends[k - 1, i]) / pivot
    for i in range(n):
        bends[count - 1, i] = bends[count - 2, i] / (1.0 + cells[count - 2, SCRATCH])
        for k in range(count - 2, -1, -1):
            bends[k, i] -= cells[k, SCRATCH] * bends[k + 1, i]


@inline
def slope(knots: Array, cells: Array, bends: Array, k: int, side: int, i: int) -> float:
    """Joint i's derivative at the start (side 0) or the end (side 1) of cell k."""
    h = cells[k, LENGTH]
    chord = (knots[k + 1, i] - knots[k, i]) / h
    return chord + (2 * side - 1) * h * (2.0 * bends[k + side, i] + bends[k + 1 - side, i]) / 6.0


@inline
def cell_at(count: int, cells: Array, column: int, value: float) -> int:
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if cells[middle, column] <= value else (low, middle)
    return low


@kernel
def _place_and_area(count: int, cells: Array, time: float) -> tuple[float, float]:
    k = cell_at(count, cells, TIME, time)
    t, speed, rate = max(time - cells[k, TIME], 0.0), cells[k, SPEED], cells[k, RATE]
    area = cells[k, AREA] + t * (cells[k, PLACE] + t * (0.5 * speed + t * rate / 6.0))
    return cells[k, PLACE] + t * (speed + 0.5 * t * rate), area


@kernel
def joints_at(count: int, knots: Array, cells: Array, bends: Array, window: float, time: float, q: Array) -> None:
    """The joints at a time. u is averaged over the `window` before it, which bounds the jerk and keeps to the line."""
    u, area = _place_and_area(count, cells, time)
    if window > 0.0:
        u = (area - _place_and_area(count, cells, time - window)[1]) / window
    k = min(cell_at(count, cells, PLACE, u), count - 2)
    h = cells[k, LENGTH]
    b = 1.0 if time >= cells[count - 1, TIME] + window else (u - cells[k, PLACE]) / h
    a = 1.0 - b
    for i in range(knots.shape[1]):
        sag = ((a * a * a - a) * bends[k, i] + (b * b * b - b) * bends[k + 1, i]) * h * h / 6.0
        q[i] = a * knots[k, i] + b * knots[k + 1, i] + sag


@entry("2d 2d 2d float float float 2d")
def sample(knots: Array, cells: Array, bends: Array, window: float, time: float, stride: float, rows: Array) -> None:
    """Fill the rows with the joints at `time`, and every `stride` after it."""
    for k in range(rows.shape[0]):
        joints_at(knots.shape[0], knots, cells, bends, window, time + k * stride, rows[k])
