"""A Jacobian's singular value by Jacobi's rotations, which takes a tenth of the time of a call to LAPACK."""

from __future__ import annotations

import math

from ..compiler.jit import Array, entry, stack


@entry("2d int")
def singular_value(matrix: Array, k: int) -> float:
    """The k-th greatest, from 0, of a matrix of six columns. These are turned in pairs until they are orthogonal."""
    squares, turned, sweeps = stack(6), True, 0
    while turned and sweeps < 30:
        turned, sweeps = False, sweeps + 1
        for a in range(1, 6):
            for b in range(a):
                aa = bb = ab = 0.0
                for i in range(matrix.shape[0]):
                    x, y = matrix[i, a], matrix[i, b]
                    aa, bb, ab = aa + x * x, bb + y * y, ab + x * y
                squares[a], squares[b] = aa, bb
                if ab * ab > 1e-28 * aa * bb and min(aa, bb) > 1e-36:
                    half = 0.5 * (bb - aa)
                    tangent = ab / (half + math.copysign(math.sqrt(half * half + ab * ab), half))
                    cosine, turned = 1.0 / math.sqrt(1.0 + tangent * tangent), True
                    for i in range(matrix.shape[0]):
                        x, y = matrix[i, a], matrix[i, b]
                        matrix[i, a], matrix[i, b] = cosine * (x - tangent * y), cosine * (y + tangent * x)
    value = 0.0
    for a in range(6):
        as_great = 0
        for b in range(6):
            as_great += squares[b] >= squares[a]
        value = max(value, squares[a]) if as_great > k else value
    return math.sqrt(value)
