"""Symmetric, positive definite band matrices. Entry (a, b) is kept in row a and column a - b."""

from __future__ import annotations

import math

from ..compiler.jit import Array, kernel


@kernel
def solve_banded(size: int, width: int, band: Array, x: Array) -> None:
    """Replace the right-hand side x by the solution, and the band by its Cholesky factor with an inverted diagonal."""
    for a in range(size):
        reach = min(a, width)
        for b in range(reach, -1, -1):
            total = band[a, b]
            for c in range(reach, b, -1):
                total -= band[a, c] * band[a - b, c - b]
            band[a, b] = total * band[a - b, 0] if b else 1.0 / math.sqrt(max(total, 1e-15 * band[a, 0]))
        for c in range(1, reach + 1):
            x[a] -= band[a, c] * x[a - c]
        x[a] *= band[a, 0]
    for a in range(size - 1, -1, -1):
        x[a] *= band[a, 0]
        for c in range(1, min(a, width) + 1):
            x[a - c] -= band[a, c] * x[a]
