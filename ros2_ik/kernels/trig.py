"""Sine, cosine and arctangent without branches or library calls, so that loops over them use vector instructions.

Both are Taylor series after a range reduction, and agree with the C library to a few units in the last place.
"""

from __future__ import annotations

import math

from .jit import COMPILED, inline

PI = math.pi
TURN = 2.0 * math.pi

# pi/2 in two parts. The first has few enough bits that its multiples are exact.
_QUARTER_HIGH = math.floor(PI / 2 * 2**30) / 2**30
_QUARTER_LOW = (PI / 2 - _QUARTER_HIGH) + math.cos(PI / 2)
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(1, 9))
_ARCTANGENT = tuple((-1) ** k / (2 * k + 1) for k in range(1, 9))
_TAN_1, _TAN_2, _TAN_3, _TAN_4, _TAN_5, _TAN_6, _TAN_7 = (math.tan(k * PI / 32) for k in range(1, 8))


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


@inline
def cos_sin(angle: float) -> tuple[float, float]:
    if not COMPILED:
        return math.cos(angle), math.sin(angle)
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
def atan2(y: float, x: float) -> float:
    if not COMPILED:
        return math.atan2(y, x)
    steep = abs(y) > abs(x)
    rise = abs(x) if steep else abs(y)
    run = abs(y) if steep else abs(x)
    # Turn back by the nearest multiple of pi/16, which leaves at most pi/32 for the series.
    tangent, angle = (_TAN_2, PI / 16) if rise > _TAN_1 * run else (0.0, 0.0)
    tangent, angle = (_TAN_4, PI / 8) if rise > _TAN_3 * run else (tangent, angle)
    tangent, angle = (_TAN_6, 3 * PI / 16) if rise > _TAN_5 * run else (tangent, angle)
    tangent, angle = (1.0, PI / 4) if rise > _TAN_7 * run else (tangent, angle)
    t = (rise - tangent * run) / (run + tangent * rise + 1e-300)
    t2 = t * t
    angle += t + t * t2 * _series(_ARCTANGENT, t2)
    angle = PI / 2 - angle if steep else angle
    angle = PI - angle if x < 0.0 else angle
    return math.copysign(angle, y)
