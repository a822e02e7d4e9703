"""A stage's two equations: what its middle joint cannot change in an element, and how the outer joints change it."""

from __future__ import annotations

from ....compiler.jit import inline
from ....maths.rigid import ZERO, Vector, add, cross, dot, perpendicular, scale, sub
from .loop import DIRECTION, POINT, Element, Joint
from .subproblems import Motion, Pair, Side

Gauge = tuple[Vector, Vector, Vector, float]
"""Measures the two things that a joint cannot change in an element (v, s) taken about an origin: (origin, a, b, k)
gives a . v and b . v + k s. For a point, s is half its squared distance; for a plane, its distance."""


@inline
def gauge_of(first: Joint, middle: Joint, last: Joint, size: int, kind: int) -> Gauge:
    if not middle[2]:
        return middle[1], middle[0], ZERO, 0.0 if kind == DIRECTION else 1.0
    if kind != POINT and size == 3:  # A slide keeps a plane's whole normal: any two components serve.
        return middle[1], first[0], last[0], 0.0
    axis = middle[0] if kind == POINT else first[0]
    across = perpendicular(axis)
    return middle[1], across, cross(axis, across), 0.0


@inline
def _measure(gauge: Gauge, v: Vector, s: float) -> Pair:
    return dot(gauge[1], v), dot(gauge[2], v) + gauge[3] * s


@inline
def measure_element(gauge: Gauge, kind: int, element: Element) -> Pair:
    if kind == POINT:
        offset = sub(element[0], gauge[0])
        return _measure(gauge, offset, 0.5 * dot(offset, offset))
    return _measure(gauge, element[0], element[1] - dot(element[0], gauge[0]))


@inline
def orbit(joint: Joint, hint: Motion, gauge: Gauge, kind: int, element: Element, sign: float) -> tuple[Pair, Side]:
    """The gauge of an element that a joint moves: a constant, and `sign` times the coefficients of the motion."""
    w, p, slides = joint
    v, d = element
    if slides:
        constant = measure_element(gauge, kind, element)
        if kind == POINT:
            first, second = _measure(gauge, ZERO, 0.5), _measure(gauge, w, dot(sub(v, gauge[0]), w))
        else:
            first, second = (0.0, 0.0), _measure(gauge, ZERO, dot(v, w))
    else:
        arm = sub(v, p) if kind == POINT else v
        along = scale(dot(w, arm), w)
        radial, tangent, lever = sub(arm, along), cross(w, arm), sub(p, gauge[0])
        if kind == POINT:
            lever = add(lever, along)
            constant = _measure(gauge, lever, 0.5 * (dot(lever, lever) + dot(radial, radial)))
        else:
            constant = _measure(gauge, along, d - dot(v, p) + dot(along, lever))
        first, second = _measure(gauge, radial, dot(radial, lever)), _measure(gauge, tangent, dot(tangent, lever))
    return constant, ((sign * first[0], sign * second[0]), (sign * first[1], sign * second[1]), slides, hint)
