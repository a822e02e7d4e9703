"""The workspace of a planar arm whose joints all turn right round: rings about the first axis.

The links reach any distance between their sum and what is left of the longest when the others fold back along it. For
every orientation at a point, the last axis must go round a whole circle about it, with the last link as its radius.
So that circle must lie within the ring of the other links: beside its hole, or around it.
"""

from __future__ import annotations

from collections.abc import Sequence

Ring = tuple[float, float]  # inner and outer radius
_ROUNDING = 1e-12


def primary_ring(lengths: Sequence[float]) -> Ring:
    total = float(sum(lengths))
    return max(0.0, 2.0 * max(lengths, default=0.0) - total), total


def dexterous_rings(lengths: Sequence[float]) -> list[Ring]:
    """None, one or two, from the inside out. A ring may be as thin as a circle or a point."""
    (hole, edge), last = primary_ring(lengths[:-1]), lengths[-1]
    rings = [(0.0, min(last - hole, edge - last)), (last + hole, edge - last)]
    if hole <= _ROUNDING:
        rings = [(0.0, edge - last)]
    return [(inner, max(inner, outer)) for inner, outer in rings if inner <= outer + _ROUNDING]
