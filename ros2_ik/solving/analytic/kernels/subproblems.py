"""The equations that every closed form reduces to: one or two of them, in one or two joints.

They are linear in each joint's `Motion` u, which is (cos q, sin q) for a revolute joint and (q^2, q) for a prismatic
one. Lengths are in units of the arm's reach.

A root is a motion or two and its conditioning, which is the squared slope of the equations there. That is zero at a
double root and where a joint is free; a free joint takes its hint. An equation that just fails to have a root yields
its closest point, if the miss is within what `slack` allows.
"""

from __future__ import annotations

import math

from ....compiler.jit import Array, inline, kernel, stack
from ....compiler.lanes import larger, sqrt, where
from ....maths.rigid import Vector, add_scaled, dot, scale
from ....maths.trig import TURN, cos_sin
from .quartic import Quartic, quartic_roots

Motion = tuple[float, float]
Pair = tuple[float, float]
Side = tuple[Pair, Pair, bool, Motion]
"""One joint's part in two equations: its coefficients in each, whether it slides, and its hint."""
Roots = tuple[float, Motion, Motion, float, float]
"""Of one equation: whether there are one or two, the roots, their conditioning, and by how much they miss."""

FIRST, SECOND, CONDITION = 0, 2, 4  # columns of `roots`
FREE = 4e-7**2
"""A joint whose squared effect is below this is free. A double root upstream leaves errors of about 1e-7."""
_ROUNDING = 1e-14
_DECOUPLED = 1e-5**2  # A side whose squared singular values are in a smaller ratio counts as of rank one.


@inline
def motion_of(slides: bool, value: float) -> Motion:
    return (value * value, value) if slides else cos_sin(value)


@inline
def _square(x: float) -> float:
    return x * x


@inline
def _either(condition: bool, chosen: Pair, otherwise: Pair) -> Pair:
    return where(condition, chosen[0], otherwise[0]), where(condition, chosen[1], otherwise[1])


@inline
def _times(a: Pair, b: Pair) -> float:
    return a[0] * b[0] + a[1] * b[1]


@inline
def _determinant(a: Pair, b: Pair) -> float:
    return a[0] * b[1] - a[1] * b[0]


@inline
def _mix(k: Pair, a: Pair, b: Pair) -> Pair:
    return k[0] * a[0] + k[1] * b[0], k[0] * a[1] + k[1] * b[1]


@inline
def _squared_singular_values(a: Pair, b: Pair) -> Pair:
    """Of the matrix with these rows, each to within a factor of two."""
    size = _times(a, a) + _times(b, b)
    return size, _square(_determinant(a, b)) / (size + 1e-300)


@inline
def _on_parabola(a: Pair, c: float, size: float) -> Roots:
    straight = a[0] * a[0] < 1e-20 * size
    bend, spread = where(straight, 1.0, a[0]), a[1] * a[1] + 4.0 * a[0] * c
    count = where(straight, 1.0, where(spread > 0.0, 2.0, 1.0))
    root = sqrt(larger(spread, 0.0))
    half = -0.5 * (a[1] + where(a[1] < 0.0, -root, root))
    q, other = where(straight, c / where(straight, a[1], 1.0), half / bend), -c / where(count > 1.0, half, 1.0)
    miss = where(straight, 0.0, 0.25 * larger(-spread, 0.0) / abs(bend))
    return count, (q * q, q), (other * other, other), where(straight, size, abs(spread)), miss


@inline
def _on_circle(a: Pair, c: float, size: float) -> Roots:
    spread, inverse = size - c * c, 1.0 / size
    two = spread > _ROUNDING * abs(c)  # Left as two, a double root would be off by the root of the rounding error.
    root = sqrt(where(two, spread, size))
    along, across = inverse * where(two, c, where(c < 0.0, -root, root)), inverse * where(two, root, 0.0)
    first, second = _mix((along, across), a, (-a[1], a[0])), _mix((along, -across), a, (-a[1], a[0]))
    return where(two, 2.0, 1.0), first, second, abs(spread), where(two, 0.0, abs(c) - root)


@inline
def _one_equation(a: Pair, c: float, slides: bool, hint: Motion) -> Roots:
    """a . u = c"""
    free, effect = _times(a, a) < FREE, _either(_times(a, a) < FREE, (0.0, 1.0), a)
    size = _times(effect, effect)
    count, u, other, condition, miss = _on_parabola(effect, c, size) if slides else _on_circle(effect, c, size)
    return (
        where(free, 1.0, count),
        _either(free, hint, u),
        other,
        where(free, 0.0, condition),
        where(free, abs(c), miss),
    )


@inline
def _append(roots: Array, count: int, first: Motion, second: Motion, condition: float) -> int:
    roots[count, FIRST], roots[count, FIRST + 1] = first
    roots[count, SECOND], roots[count, SECOND + 1] = second
    roots[count, CONDITION] = condition
    return count + 1


@inline
def _on_curve(slides: bool, u: Pair) -> Motion:
    if slides:
        return u[1] * u[1], u[1]
    unit = 1.0 / sqrt(_times(u, u) + 1e-300)
    return unit * u[0], unit * u[1]


@kernel
def solve_side(side: Side, c: Pair, slack: float) -> tuple[Motion, Motion, Pair]:
    """Two equations in one joint, also on lanes: two motions, and the conditioning of each, negative if it is no root.

    `slack` bounds the squared miss.
    """
    a, b, slides, hint = side
    large, small = _squared_singular_values(a, b)
    regular = small > larger(1e-6 * large, FREE)
    inverse = 1.0 / where(regular, _determinant(a, b), 1.0)
    exact = _mix((c[0] * inverse, c[1] * inverse), (b[1], -b[0]), (-a[1], a[0]))
    only = _on_curve(slides, exact)
    alone = where(small * (_square(only[0] - exact[0]) + _square(only[1] - exact[1])) > slack, -1.0, small)

    swap = _times(b, b) > _times(a, a)  # Of rank one, the stronger equation is solved and the weaker is checked.
    weak, (strong_c, weak_c) = _either(swap, a, b), _either(swap, (c[1], c[0]), c)
    count, u, other, condition, miss = _one_equation(_either(swap, b, a), strong_c, slides, hint)
    allowed = slack + 4.0 * small
    first = where(_square(larger(miss, abs(_times(weak, u) - weak_c))) > allowed, -1.0, condition)
    second = where(_square(_times(weak, other) - weak_c) > allowed, -1.0, where(count > 1.0, condition, -1.0))
    return _either(regular, only, u), other, _either(regular, (alone, -1.0), (first, second))


@inline
def _solve_in_turn(lead: Side, trail: Side, c: Pair, slack: float, roots: Array) -> int:
    """`trail` has rank one, so some mix of the equations holds `lead` alone. The other mix then gives `trail`."""
    longer = trail[0] if _times(trail[0], trail[0]) > _times(trail[1], trail[1]) else trail[1]
    keep = _on_curve(False, (_times(trail[0], longer), _times(trail[1], longer)))
    drop = (-keep[1], keep[0])
    leads, u, next_u, lead_condition, miss = _one_equation(
        _mix(drop, lead[0], lead[1]), _times(drop, c), lead[2], lead[3]
    )
    if miss * miss > slack:
        return 0
    count = 0
    for _ in range(int(leads)):
        rest = _times(keep, c) - _times(_mix(keep, lead[0], lead[1]), u)
        trails, v, next_v, condition, miss = _one_equation(_mix(keep, trail[0], trail[1]), rest, trail[2], trail[3])
        if miss * miss * min(lead_condition, 1.0) <= slack:
            for _ in range(int(trails)):
                count = _append(roots, count, u, v, min(lead_condition, condition))
                v = next_v
        u = next_u
    return count


@inline
def _half_angle_product(f: Vector, g: Vector, cosine: float, sine: float) -> Quartic:
    """f g (1 + x^2)^2, for forms in (1, cos t, sin t), where x = tan((t - t0) / 2). The cosine and sine are t0's."""
    f_cos, g_cos = f[1] * cosine + f[2] * sine, g[1] * cosine + g[2] * sine
    a = f[0] + f_cos, 2.0 * (f[2] * cosine - f[1] * sine), f[0] - f_cos
    b = g[0] + g_cos, 2.0 * (g[2] * cosine - g[1] * sine), g[0] - g_cos
    middle = a[0] * b[2] + a[1] * b[1] + a[2] * b[0]
    return a[0] * b[0], a[0] * b[1] + a[1] * b[0], middle, a[1] * b[2] + a[2] * b[1], a[2] * b[2]


@kernel
def _solve_coupled(lead: Side, trail: Side, c: Pair, slack: float, roots: Array) -> int:
    """Both sides have rank two. Express `lead`'s motion in `trail`'s; that it lies on its curve is a quartic.

    `trail`'s motion is (v0, v1) / w, three forms in (1, cos t, sin t). For a slide, q = tan(t / 2).
    """
    w, v0, v1 = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    if trail[2]:
        w, v0 = (1.0, 1.0, 0.0), (1.0, -1.0, 0.0)
    inverse = 1.0 / _determinant(lead[0], lead[1])
    top = scale(inverse, add_scaled(add_scaled(scale(c[0], w), -trail[0][0], v0), -trail[0][1], v1))
    bottom = scale(inverse, add_scaled(add_scaled(scale(c[1], w), -trail[1][0], v0), -trail[1][1], v1))
    u0, u1 = (
        add_scaled(scale(lead[1][1], top), -lead[0][1], bottom),
        add_scaled(scale(lead[0][0], bottom), -lead[1][0], top),
    )
    # On the curve, u1^2 = f g: (w - u0)(w + u0) for a circle, and w u0 for a parabola.
    f, g = (w, u0) if lead[2] else (add_scaled(w, -1.0, u0), add_scaled(w, 1.0, u0))

    # Put x = infinity where the quartic is furthest from a root. Five samples determine it.
    largest, cosine, sine = -1.0, 1.0, 0.0
    for k in range(5):
        at = cos_sin(k * TURN / 5)
        opposite = (1.0, -at[0], -at[1])
        value = abs(dot(u1, opposite) ** 2 - dot(f, opposite) * dot(g, opposite))
        if value > largest:
            largest, cosine, sine = value, at[0], at[1]
    xs, found = stack(4), 1
    small = _squared_singular_values(lead[0], lead[1])[1]
    free = largest * largest * small < FREE  # the two axes coincide
    if not free:
        p, m = _half_angle_product(u1, u1, cosine, sine), _half_angle_product(f, g, cosine, sine)
        found = quartic_roots((p[0] - m[0], p[1] - m[1], p[2] - m[2], p[3] - m[3], p[4] - m[4]), xs)

    count = 0
    for k in range(found):
        if free:
            at = cos_sin(2.0 * math.atan(trail[3][1])) if trail[2] else trail[3]
        else:
            x = xs[k]
            at = _mix(((1.0 - x * x) / (1.0 + x * x), 2.0 * x / (1.0 + x * x)), (cosine, sine), (-sine, cosine))
        t = (1.0, at[0], at[1])
        weight = dot(w, t)
        if weight < 1e-7:  # a slide at infinity
            continue
        v, exact = (dot(v0, t) / weight, dot(v1, t) / weight), (dot(u0, t) / weight, dot(u1, t) / weight)
        u = _on_curve(lead[2], exact)
        squared_miss = small * ((u[0] - exact[0]) ** 2 + (u[1] - exact[1]) ** 2)
        if squared_miss <= slack:
            condition = _squared_singular_values(_slopes(lead, u), _slopes(trail, v))[1]
            count = _append(roots, count, u, v, max(condition, math.sqrt(squared_miss)))
    return count


@inline
def _slopes(side: Side, u: Motion) -> Pair:
    rate = (2.0 * u[1], 1.0) if side[2] else (-u[1], u[0])
    return _times(side[0], rate), _times(side[1], rate)


@inline
def solve_pair(first: Side, second: Side, c: Pair, slack: float, roots: Array) -> int:
    """Two equations in two joints, first . u + second . v = c: up to four rows of `roots`."""
    first_large, first_small = _squared_singular_values(first[0], first[1])
    second_large, second_small = _squared_singular_values(second[0], second[1])
    swap = first_large < FREE or (second_large >= FREE and first_small * second_large < second_small * first_large)
    lead, trail = (second, first) if swap else (first, second)
    large, small = (first_large, first_small) if swap else (second_large, second_small)
    if large < FREE:
        u, other, conditions = solve_side(lead, c, slack)
        count = 0 if conditions[0] < 0.0 else _append(roots, 0, u, trail[3], 0.0)
        count = count if conditions[1] < 0.0 else _append(roots, count, other, trail[3], 0.0)
    elif small < _DECOUPLED * large:
        count = _solve_in_turn(lead, trail, c, slack + 4.0 * small, roots)
    else:
        count = _solve_coupled(lead, trail, c, slack, roots)
    if swap:
        for k in range(count):
            u, v = (roots[k, FIRST], roots[k, FIRST + 1]), (roots[k, SECOND], roots[k, SECOND + 1])
            _append(roots, k, v, u, roots[k, CONDITION])
    return count
