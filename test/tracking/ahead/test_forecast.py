"""The forecast, against the curve that it carries on."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ros2_ik.tracking.ahead.forecast import DOUBT, History, fill_forecast, note
from ros2_ik.tracking.placing import as_pose

ROWS = 8


def helix(time):
    pose = np.eye(4)
    pose[:3, 3] = 0.2 * np.cos(time), 0.2 * np.sin(time), 0.05 * time
    pose[:3, :3] = Rotation.from_euler("zx", [0.8 * time, 0.5 * np.sin(time)]).as_matrix()
    return pose


def forecast_after(poses, spacing):
    history, rows = History(), np.empty((ROWS, DOUBT + 1))
    for pose in poses[:-1]:
        note(history, spacing, as_pose(pose))
    return rows if fill_forecast(history, spacing, 1.0, as_pose(poses[-1]), rows) else None


def misses(rows, now):
    truth = [helix(now + 0.04 * k)[:3].T.ravel() for k in range(ROWS)]
    return np.abs(rows[:, :DOUBT] - truth).max(axis=1)


@pytest.mark.parametrize(("spacing", "periods"), [(1, 20), (4, 50), (4, 51), (4, 52), (4, 53), (20, 207)])
def test_an_exact_curve_is_carried_on_whatever_the_period(spacing, periods):
    times = np.arange(periods) * 0.04 / spacing
    rows = forecast_after([helix(time) for time in times], spacing)
    assert misses(rows, times[-1])[0] < 1e-14 and misses(rows, times[-1]).max() < 1e-6
    assert rows[0, DOUBT] == 0.0 and rows[-1, DOUBT] < 1e-5


@pytest.mark.parametrize("noise", [1e-8, 1e-6, 1e-4])
def test_the_doubt_is_about_the_miss_that_noise_makes(noise):
    rng, times, ratios = np.random.default_rng(0), np.arange(12) * 0.04, []
    for _ in range(20):
        poses = np.array([helix(time) for time in times])
        poses[:, :3, 3] += rng.normal(0.0, noise, (len(times), 3))
        rows = forecast_after(poses, 1)
        ratios.append(misses(rows, times[-1])[-1] / rows[-1, DOUBT])
    assert 0.2 < np.median(ratios) < 2.0 and max(ratios) < 10.0


def test_a_corner_is_doubted():
    poses = [helix(0.04 * min(k, 20 - k)) for k in range(12)]
    assert forecast_after(poses, 1)[-1, DOUBT] > 1.0


def test_three_targets_are_too_few():
    assert forecast_after([helix(0.04 * k) for k in range(3)], 1) is None
