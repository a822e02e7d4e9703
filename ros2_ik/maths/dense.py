"""Factorisations and eigenvalues of small dense matrices. At these sizes LAPACK's overheads cost more than its work."""

from __future__ import annotations

import math

from ..compiler.jit import Array, inline, kernel


@kernel
def eliminate(matrix: Array) -> float:
    """Gaussian elimination with row pivoting, down the first columns of a matrix with right-hand sides after them.

    Returns the determinant of those columns.
    """
    n, width = matrix.shape
    greatest, determinant = 0.0, 1.0
    for k in range(n):
        pivot = _largest_below(matrix, k, k)
        _swap_rows(matrix, k, pivot, k)
        determinant *= matrix[k, k] if pivot == k else -matrix[k, k]
        greatest = max(greatest, abs(matrix[k, k]))
        if abs(matrix[k, k]) < 1e-17 * greatest + 1e-100:
            matrix[k, k] = 1e-17 * greatest + 1e-100
        for i in range(k + 1, n):
            _subtract_row(matrix, i, matrix[i, k] / matrix[k, k], k, k + 1, width)
    return determinant


@kernel
def back_substitute(matrix: Array) -> None:
    """After `eliminate`, replace each right-hand side with its solution."""
    n, width = matrix.shape
    for k in range(n - 1, -1, -1):
        inverse = 1.0 / matrix[k, k]
        for j in range(n, width):
            matrix[k, j] *= inverse
        for i in range(k):
            _subtract_row(matrix, i, matrix[i, k], k, n, width)


@kernel
def clear_columns(matrix: Array, columns: int) -> None:
    """Mix the rows by reflections until the first `columns` columns are zero below their diagonal."""
    n, width = matrix.shape
    for k in range(columns):
        size = 0.0
        for i in range(k, n):
            size += matrix[i, k] ** 2
        if size < 1e-200:
            continue
        length = math.copysign(math.sqrt(size), matrix[k, k])
        matrix[k, k] += length
        gain = 1.0 / (length * matrix[k, k])
        for j in range(k + 1, width):
            along = 0.0
            for i in range(k, n):
                along += matrix[i, k] * matrix[i, j]
            for i in range(k, n):
                matrix[i, j] -= gain * along * matrix[i, k]


@inline
def _largest_below(matrix: Array, row: int, column: int) -> int:
    best = row
    for i in range(row + 1, matrix.shape[0]):
        if abs(matrix[i, column]) > abs(matrix[best, column]):
            best = i
    return best


@inline
def _swap_rows(matrix: Array, a: int, b: int, start: int) -> None:
    for j in range(start, matrix.shape[1]):
        matrix[a, j], matrix[b, j] = matrix[b, j], matrix[a, j]


@inline
def _subtract_row(matrix: Array, row: int, ratio: float, other: int, start: int, end: int) -> None:
    changed, taken = matrix[row, start:end], matrix[other, start:end]
    for j in range(end - start):
        changed[j] -= ratio * taken[j]


@kernel
def _to_hessenberg(matrix: Array) -> None:
    """Zero everything under the subdiagonal by similarity transforms: eliminations with pivoting."""
    n = matrix.shape[0]
    for k in range(1, n - 1):
        best = _largest_below(matrix, k, k - 1)
        _swap_rows(matrix, k, best, k - 1)
        for i in range(n):
            matrix[i, k], matrix[i, best] = matrix[i, best], matrix[i, k]
        for i in range(k + 1, n):
            if matrix[i, k - 1] != 0.0:
                ratio = matrix[i, k - 1] / matrix[k, k - 1]
                matrix[i, k - 1] = 0.0
                _subtract_row(matrix, i, ratio, k, k, n)
                for row in range(n):
                    matrix[row, k] += ratio * matrix[row, i]


@inline
def _reflect(h: Array, k: int, low: int, high: int, x: float, y: float, z: float) -> None:
    """Apply, from both sides, the reflection of rows k to k + 2 that takes (x, y, z) onto the first of them."""
    length = math.copysign(math.sqrt(x * x + y * y + z * z), x)
    if length == 0.0:
        return
    third = min(k + 2, high)  # At the last row z is zero, so the third row or column is left as it is.
    v1, v2, gain = y / (x + length), z / (x + length), (x + length) / length
    if k > low:
        h[third, k - 1] = h[k + 1, k - 1] = 0.0
        h[k, k - 1] = -length
    top, middle, bottom = h[k, k : high + 1], h[k + 1, k : high + 1], h[third, k : high + 1]
    for j in range(high + 1 - k):
        along = gain * (top[j] + v1 * middle[j] + v2 * bottom[j])
        top[j] -= along
        middle[j] -= along * v1
        bottom[j] -= along * v2
    for i in range(low, min(k + 3, high) + 1):
        along = gain * (h[i, k] + v1 * h[i, k + 1] + v2 * h[i, third])
        h[i, k] -= along
        h[i, k + 1] -= along * v1
        h[i, third] -= along * v2


@kernel
def _double_shift_sweep(h: Array, low: int, high: int, trace: float, determinant: float) -> None:
    """One implicit QR step of Francis, shifted by the two roots of x^2 - trace x + determinant."""
    x = h[low, low] * (h[low, low] - trace) + determinant + h[low, low + 1] * h[low + 1, low]
    y = h[low + 1, low] * (h[low, low] + h[low + 1, low + 1] - trace)
    z = h[low + 1, low] * h[low + 2, low + 1]
    for k in range(low, high):
        if k > low:
            x, y, z = h[k, k - 1], h[k + 1, k - 1], h[k + 2, k - 1] if k + 2 <= high else 0.0
        _reflect(h, k, low, high, x, y, z)


@kernel
def eigenvalues(matrix: Array, values: Array) -> bool:
    """Fill rows of `values` with real and imaginary parts, destroying the matrix. Returns whether it converged."""
    _to_hessenberg(matrix)
    h, high, sweeps = matrix, matrix.shape[0] - 1, 0
    while high >= 0:
        low = high
        tolerance = 1e-15 if sweeps < 20 else 1e-11  # A cluster of defective eigenvalues never splits cleanly.
        while low > 0 and abs(h[low, low - 1]) > tolerance * (abs(h[low, low]) + abs(h[low - 1, low - 1]) + 0.1):
            low -= 1
        if low > 0:
            h[low, low - 1] = 0.0
        if low == high:
            values[high, 0], values[high, 1] = h[high, high], 0.0
            high, sweeps = high - 1, 0
            continue
        a, d, product = h[high - 1, high - 1], h[high, high], h[high - 1, high] * h[high, high - 1]
        if low == high - 1:
            spread = 0.25 * (a - d) ** 2 + product
            real, imaginary = math.sqrt(max(spread, 0.0)), math.sqrt(max(-spread, 0.0))
            values[low, 0], values[low, 1] = 0.5 * (a + d) + real, imaginary
            values[high, 0], values[high, 1] = 0.5 * (a + d) - real, -imaginary
            high, sweeps = high - 2, 0
            continue
        sweeps += 1
        if sweeps > 80:
            return False
        if sweeps % 10 == 0:  # Break a cycle with an arbitrary shift.
            a = d = d + abs(h[high, high - 1]) + abs(h[high - 1, high - 2])
        _double_shift_sweep(h, low, high, a + d, a * d - product)
    return True
