"""Arithmetic on up to eight branches at once.

A row of a table, with a column per branch, is a value like a float. Kernels that only do arithmetic take either, and
choose with `where` in place of `if`. Compiled, it is a vector register; interpreted, it is a numpy array.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .jit import COMPILED, Array, inline

LANES, HALF = 8, 4
Lanes = float
"""For the reader: a value per branch. The type checker sees a float, which it may be mixed with."""


def row(table: Array, i: int) -> Lanes:
    """Row i of a contiguous table that is LANES wide."""
    values: Any = table[i].copy()
    return values


def put_row(table: Array, i: int, values: Lanes) -> None:
    table[i] = values


def half(table: Array, i: int, first: int) -> Lanes:
    """HALF values of row i, for work that has fewer branches or would not fit the registers. Widths do not mix."""
    values: Any = table[i, first : first + HALF].copy()
    return values


def put_half(table: Array, i: int, first: int, values: Lanes) -> None:
    table[i, first : first + HALF] = values


def side_by_side(a: float, b: float, c: float, d: float) -> Lanes:
    """As `half` gives them."""
    values: Any = np.array([a, b, c, d])
    return values


def where(condition: bool, chosen: Lanes, otherwise: Lanes) -> Lanes:
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, otherwise)
    return chosen if condition else otherwise


def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x) if isinstance(x, np.ndarray) else math.sqrt(x)


if COMPILED:
    from . import vectors

    vectors.register(LANES, (row, put_row), (half, put_half), side_by_side, where, sqrt)


@inline
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@inline
def larger(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)
