"""What we lower ourselves does what Python does."""

import itertools
import math

import numpy as np
import pytest

from ros2_ik.compiler.jit import COMPILED, Entry, kernel

pytestmark = pytest.mark.skipif(not COMPILED, reason="nothing is compiled")


@kernel
def swapped(pair, flag):
    return (pair[1], pair[0]) if flag else pair


def numbers(x, y, i, j, out):
    out[0], out[1], out[2], out[3] = min(x, y), max(x, y), min(x, i, y), max(i, j)
    out[4], out[5], out[6], out[7] = x - i, i * j - j, x / 3, i / 2
    out[8] = (x < y) + 2 * (x <= i) + 4 * (i > j) + 8 * (x >= y) + 16 * (x == y) + 32 * (x != y)
    out[9], out[10] = int(x) if abs(x) < 9.0 else 0, float(i)
    out[11], out[12] = swapped((x, y), i < j)
    total = 0
    for k in range(i):
        total += k + 1
    for k in range(i, j):
        for m in range(j, k - 2, -2):
            total = 3 * total + m
        k += 5
    out[13] = total


def cells(given, table, i, j):
    table[i, j] = given[j, i]
    table[-1, 0] += given[0, -2]
    table[1][j] = i
    table[0, 1] = i < j


def test_arithmetic_comparisons_and_loops():
    compiled = Entry(numbers, "float float int int 1d", False)._compile(None)
    floats, ints = (-2.5, 0.0, 1.0, 1.75, math.inf, math.nan), (-3, 0, 1, 4)
    for arguments in itertools.product(floats, floats, ints, ints):
        ours, pythons = np.zeros((2, 14))
        compiled(*arguments, ours)
        numbers(*arguments, pythons)
        assert np.array_equal(ours, pythons, equal_nan=True), arguments


def test_indices_from_either_end_and_strided_arrays():
    compiled = Entry(cells, "in2d 2d int int", False)._compile(None)
    whole = np.random.default_rng(0).normal(size=(8, 9))
    for given, i, j in itertools.product((whole[::2, ::-3], whole.T, whole), range(-3, 3), range(-4, 4)):
        ours, pythons = np.ones((2, 3, 4))
        compiled(given, ours, i, j)
        cells(given, pythons, i, j)
        assert np.array_equal(ours, pythons)
