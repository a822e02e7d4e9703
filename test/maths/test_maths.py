"""The kernels' own elementary maths, against numpy's."""

import numpy as np
import pytest

from ros2_ik.compiler.jit import COMPILED, Entry
from ros2_ik.compiler.lanes import LANES, column, put_column
from ros2_ik.maths.dense import eigenvalues
from ros2_ik.maths.singular_value import singular_value
from ros2_ik.maths.trig import atan2, cos_sin
from ros2_ik.solving.analytic.kernels.quartic import quartic_roots


def compiled(function, arguments):
    """Never from the disk cache, which is named after the kernels' source and not this file's."""
    return Entry(function, arguments, False)._compile(None) if COMPILED else function


def test_trigonometry_on_floats_and_on_lanes():
    def fill(table):
        for k in range(table.shape[0]):
            table[k, 1], table[k, 2] = cos_sin(table[k, 0])
            table[k, 3] = atan2(3.0 * table[k, 2], 3.0 * table[k, 1])
        for first in range(0, table.shape[0], LANES):
            rows = table[first : first + LANES]
            cosine, sine = cos_sin(column(rows, 0))
            put_column(rows, 4, cosine)
            put_column(rows, 5, sine)
            put_column(rows, 6, atan2(sine, cosine))

    angles = np.concatenate([np.arange(-64, 65) * np.pi / 32, np.random.default_rng(0).uniform(-1e3, 1e3, 2002)])
    table = np.full((len(angles) + 1, 7), 7.0)
    table[:-1, 0] = angles
    compiled(fill, "2d")(table[:-1])
    assert (table[-1] == 7.0).all()  # The last group has three rows, and nothing is written past them.
    for cosine, sine, angle in (table[:-1, 1:4].T, table[:-1, 4:7].T):
        assert np.abs(cosine + 1j * sine - np.exp(1j * angles)).max() < 5e-16
        assert np.abs(np.exp(1j * angle) - np.exp(1j * angles)).max() < 2e-15


def test_eigenvalues():
    solve = compiled(lambda matrix, values: eigenvalues(matrix, values), "2d 2d")
    rng = np.random.default_rng(0)
    for matrix in (rng.normal(size=(24, 24)), rng.normal(size=(5, 5)), np.roll(np.eye(8), 1, axis=0)):
        values = np.empty((len(matrix), 2))
        assert solve(matrix.copy(), values)
        distances = np.abs((values @ [1, 1j])[:, None] - np.linalg.eigvals(matrix))
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-11


@pytest.fixture(scope="module")
def roots_of():
    return compiled(lambda c, roots: quartic_roots((c[0], c[1], c[2], c[3], c[4]), roots), "1d 1d")


@pytest.mark.parametrize("roots", [[-3, -1, 0.5, 40], [1, 1, 2, 3], [1, 1 + 1e-5, -2, -2], [1j, -1j, 0.1, 7]])
def test_quartic_roots(roots_of, roots):
    found = np.empty(4)
    count = roots_of(np.poly(roots).real[::-1].copy(), found)
    assert all(np.abs(found[:count] - root).min() < 1e-7 for root in roots if not np.iscomplex(root))


@pytest.mark.parametrize("joints", [1, 3, 6, 7, 12])
def test_singular_values_are_lapacks(joints):
    random = np.random.default_rng(joints)
    for trial in range(30):
        u, sigma, v = np.linalg.svd(random.normal(size=(joints, 6)) * (np.arange(6) < 3 + trial % 4), False)
        matrix = u * (sigma * 10.0 ** -random.choice([0, 0, 4, 11, 99], len(sigma))) @ v
        wanted = np.linalg.svd(matrix, compute_uv=False)
        assert [singular_value(matrix.copy(), k) for k in range(len(wanted))] == pytest.approx(wanted, abs=1e-13)
