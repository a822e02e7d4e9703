"""DH tables and screw axes, against the textbook products."""

import numpy as np
import pytest
from model_support import refusal
from scipy.linalg import expm

from ros2_ik import Robot


def exponential(screw, amount):
    (x, y, z), v = screw[:3], screw[3:]
    return expm(amount * np.array([[0, -z, y, v[0]], [z, 0, -x, v[1]], [-y, x, 0, v[2]], [0, 0, 0, 0]]))


@pytest.mark.parametrize("modified", [False, True])
def test_dh(modified):
    d, a, alpha, theta, q = np.random.default_rng(4).uniform(-2, 2, (5, 5))
    turn_x, _, turn_z, along_x, _, along_z = np.eye(6)
    expected = np.eye(4)
    for i, kind in enumerate("RPRRP"):
        z = exponential(turn_z, theta[i] + q[i] * (kind == "R")) @ exponential(along_z, d[i] + q[i] * (kind == "P"))
        x = exponential(turn_x, alpha[i]) @ exponential(along_x, a[i])
        expected = expected @ (x @ z if modified else z @ x)
    for types in ("RPRRP", ["revolute", "prismatic", "R", "r", "P"]):
        robot = Robot.from_dh(d=d, a=a, alpha=alpha, theta=theta, joint_types=types, modified=modified)
        np.testing.assert_allclose(robot.fk(q), expected, atol=1e-12)
    assert robot.lower.tolist() == [-np.inf] * 5 and robot.max_velocity.tolist() == [1, 0.25, 1, 1, 0.25]


def test_screws():
    rng = np.random.default_rng(5)
    w = rng.normal(size=(5, 3))
    w /= np.linalg.norm(w, axis=1, keepdims=True)
    screws = np.hstack([w, np.cross(rng.normal(size=(5, 3)), w)])
    screws[2] = [0, 0, 0, *w[2]]
    home, q = exponential(rng.normal(size=6), 1), rng.normal(size=5)
    robot = Robot.from_screws(screws, home, lower=-2, upper=[1, 2, 3, 4, 5])
    np.testing.assert_allclose(robot.fk(q), np.linalg.multi_dot([*map(exponential, screws, q), home]), atol=1e-12)
    np.testing.assert_allclose(robot.chain.screws, screws, atol=1e-14)
    assert robot.upper.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"a": [1]}, "a must be a list of one number per joint"),
        ({"alpha": [0, np.nan]}, "alpha must be finite"),
        ({"d": ["x", 0]}, "d must be an array of numbers"),
        ({"d": [], "a": [], "alpha": []}, "0 joints"),
        ({"d": [0] * 65, "a": [0] * 65, "alpha": [0] * 65}, "limit of 64"),
        ({"joint_types": "RX"}, "joint_types"),
        ({"joint_types": 2}, "joint_types"),
        ({"joint_names": ["a"]}, "2 names"),
        ({"joint_names": ["a", "a"]}, "already used"),
        ({"lower": [1, 1], "upper": [0, 2]}, "joint 'joint_1'"),
    ],
)
def test_bad_tables(change, words):
    assert words in refusal(Robot.from_dh, **{"d": [0, 0], "a": [1, 1], "alpha": [0, 0], **change})


@pytest.mark.parametrize(
    ("screws", "home", "words"),
    [
        ([[0, 0, 0, 0, 0, 0]], np.eye(4), "screw 1 must have a unit w"),
        ([[0, 0, 2, 0, 0, 0]], np.eye(4), "screw 1 must have a unit w"),
        ([[0, 0, 1, 0, 0, 0.1]], np.eye(4), "pitch"),
        (np.eye(6)[:, :3], np.eye(4), "one row"),
        ([[0, 0, 1, 0, 0, 0]], np.eye(3), "home must be a 4x4 pose"),
        ([[0, 0, 1, 0, 0, 0]], np.diag([1, 1, -1, 1]), "home must be a 4x4 pose"),
    ],
)
def test_bad_screws(screws, home, words):
    assert words in refusal(Robot.from_screws, screws, home)
