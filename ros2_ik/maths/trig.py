"""Sine, cosine and arctangent without branches or library calls, so that they work on lanes as on floats.

All are Taylor series after a range reduction, and agree with the C library to a few units in the last place.
"""

from __future__ import annotations

import math

import numpy as np

from ..compiler.jit import inline, inline_or
from ..compiler.lanes import larger, smaller, where

PI = math.pi
TURN = 2.0 * math.pi

# pi/2 in two parts. The first has few enough bits that its multiples are exact.
_QUARTER_HIGH = math.floor(PI / 2 * 2**30) / 2**30
_QUARTER_LOW = (PI / 2 - _QUARTER_HIGH) + math.cos(PI / 2)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(1, 9))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(1, 9))
_SINE_OF_EIGHTH = math.sin(PI / 8)
# Rewritten in Chebyshev's polynomials for its range, the series needs half as many terms.
_ARCSINE: tuple[float, ...] = tuple(
    np.polynomial.Polynomial([math.comb(2 * k, k) / 4**k / (2 * k + 1) for k in range(1, 24)])
    .convert([0.0, _SINE_OF_EIGHTH**2], np.polynomial.Chebyshev)
    .truncate(10)
    .convert(kind=np.polynomial.Polynomial)
    .coef.real.tolist()
)
_TANGENTS = tuple(math.tan(k * PI / 32) for k in range(9))


@inline
def _series(c: tuple[float, ...], x: float) -> float:
    """c[0] + c[1] x + ... + c[7] x^7, in pairs, which shortens the chain of dependent operations."""
    x2 = x * x
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    high = (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2
    return low + high * (x2 * x2)


@inline
def nearest_integer(x: float) -> float:
    """Round to a whole number, as a float. Adding 1.5 * 2^52 pushes the fraction out of the mantissa."""
    return (x + 6755399441055744.0) - 6755399441055744.0


@inline
def wrap(angle: float) -> float:
    """The same angle in [-pi, pi]."""
    return angle - TURN * nearest_integer(angle * (1.0 / TURN))


@inline_or(lambda x: (np.cos(x), np.sin(x)) if isinstance(x, np.ndarray) else (math.cos(x), math.sin(x)))
def cos_sin(angle: float) -> tuple[float, float]:
    quarters = nearest_integer(angle * (2.0 / PI))
    x = (angle - quarters * _QUARTER_HIGH) - quarters * _QUARTER_LOW
    x2 = x * x
    sine = x + x * x2 * _series(_SINE, x2)
    cosine = 1.0 + x2 * _series(_COSINE, x2)
    quadrant = quarters - 4.0 * nearest_integer(quarters * 0.25)  # -2 to 2
    along = 1.0 - abs(quadrant)
    across = quadrant * (2.0 - abs(quadrant))
    return along * cosine - across * sine, along * sine + across * cosine


@inline
def _from_octant(y: float, x: float, nearest: float) -> float:
    """The angle of (x, y), given its angle from the nearest axis."""
    angle = where(abs(y) > abs(x), PI / 2 - nearest, nearest)
    angle = where(x < 0.0, PI - angle, angle)
    return where(y < 0.0, -angle, angle)


@inline_or(lambda y, x: np.arctan2(y, x) if isinstance(y, np.ndarray) else math.atan2(y, x))
def atan2(y: float, x: float) -> float:
    rise, run = smaller(abs(x), abs(y)), larger(abs(x), abs(y))
    tangent = angle = 0.0
    for k in range(2, 9, 2):  # Turn back by the nearest multiple of pi/16, which leaves at most pi/32 for the series.
        past = rise > _TANGENTS[k - 1] * run
        tangent, angle = where(past, _TANGENTS[k], tangent), where(past, k * PI / 32, angle)
    t = (rise - tangent * run) / (run + tangent * rise + 1e-300)
    t2 = t * t
    return _from_octant(y, x, angle + (t + t * t2 * _series(_ARCTANGENT, t2)))


@inline_or(lambda cosine, sine: atan2(sine, cosine))
def angle_of(cosine: float, sine: float) -> float:
    """The inverse of `cos_sin`. On the unit circle no division is needed, so it is quicker than `atan2`."""
    rise, run = smaller(abs(cosine), abs(sine)), larger(abs(cosine), abs(sine))
    past = rise > _SINE_OF_EIGHTH
    t = where(past, (rise - run) * 0.5**0.5, rise)
    t2 = t * t
    t8 = (t2 * t2) * (t2 * t2)
    series = _series(_ARCSINE, t2) + (_ARCSINE[8] + _ARCSINE[9] * t2) * (t8 * t8)
    return _from_octant(sine, cosine, where(past, PI / 4, 0.0) + (t + t * t2 * series))
