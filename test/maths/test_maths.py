"""The kernels' own elementary maths, against numpy's."""

import numpy as np
import pytest

from ros2_ik.compiler.jit import COMPILED, Entry
from ros2_ik.compiler.lanes import HALF, LANES, half, put_half, put_row, row, side_by_side
from ros2_ik.maths.banded import solve_banded
from ros2_ik.maths.dense import eigenvalues
from ros2_ik.maths.singular_value import singular_value
from ros2_ik.maths.trig import angle_of, atan2, cos_sin
from ros2_ik.solving.analytic.kernels.quartic import quartic_roots


def compiled(function, arguments):
    """Never from the disk cache, which is named after the kernels' source and not this file's."""
    return Entry(function, arguments, False)._compile(None) if COMPILED else function


def trigonometry_on_floats(table):
    for k in range(LANES):
        table[1, k], table[2, k] = cosine, sine = cos_sin(table[0, k])
        table[3, k], table[4, k] = atan2(3.0 * sine, 3.0 * cosine), angle_of(cosine, sine)


def trigonometry_on_lanes(table):
    cosine, sine = cos_sin(row(table, 0))
    put_row(table, 1, cosine)
    put_row(table, 2, sine)
    put_row(table, 3, atan2(3.0 * sine, 3.0 * cosine))
    put_row(table, 4, angle_of(cosine, sine))


def trigonometry_on_halves(table):
    for k in range(0, LANES, HALF):
        cosine, sine = cos_sin(side_by_side(table[0, k], table[0, k + 1], table[0, k + 2], table[0, k + 3]))
        put_half(table, 1, k, cosine)
        put_half(table, 2, k, sine)
        put_half(table, 3, k, atan2(3.0 * sine, 3.0 * cosine))
        put_half(table, 4, k, angle_of(half(table, 1, k), half(table, 2, k)))


@pytest.mark.parametrize("kernel", [trigonometry_on_floats, trigonometry_on_lanes, trigonometry_on_halves])
def test_trigonometry_on_floats_and_on_lanes(kernel):
    angles = np.concatenate([np.arange(-64, 65) * np.pi / 32, np.random.default_rng(0).uniform(-1e3, 1e3, 2007)])
    tables, fill = np.full((len(angles) // LANES, 6, LANES), 7.0), compiled(kernel, "2d")
    tables[:, 0] = angles.reshape(-1, LANES)
    for table in tables:
        fill(table)
    _, cosine, sine, *inverses, untouched = tables.transpose(1, 0, 2).reshape(6, -1)
    assert (untouched == 7.0).all()
    assert np.abs(cosine + 1j * sine - np.exp(1j * angles)).max() < 5e-16
    assert np.abs(np.exp(1j * np.array(inverses)) - np.exp(1j * angles)).max() < 2e-15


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


@pytest.mark.parametrize(("size", "width"), [(1, 2), (5, 7), (40, 6)])
def test_a_banded_system_is_solved_as_numpy_solves_it(size, width):
    rng = np.random.default_rng(0)
    factor = np.tril(np.triu(rng.normal(size=(size, size)), -width)) + 4.0 * np.eye(size)
    matrix, x = factor @ factor.T, rng.normal(size=size)
    band = np.array([[matrix[a, a - b] if b <= a else np.nan for b in range(width + 1)] for a in range(size)])
    expected = np.linalg.solve(matrix, x)
    solve_banded(size, width, band, x)
    assert np.allclose(x, expected, atol=1e-12)
