"""Worked cases with published answers. The iteration counts and the workspaces are tested with their own modules."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from bench.oracle import gaps, residuals
from ros2_ik import Robot, Solver, Status

FINITE = yaml.safe_load(Path(__file__).with_name("textbook_solutions.yaml").read_text())


@pytest.mark.parametrize("name", FINITE)
def test_every_published_solution_and_no_other(name):
    robot, target, solutions = Robot.load(name), FINITE[name]["target"], FINITE[name]["solutions"]
    many = Solver(robot, "position" if np.ndim(target) == 1 else "pose").solve_all(target, limits=False)
    assert many.status is Status.OK and many.complete
    assert len(many.q) == len(solutions)
    assert max(gaps(robot, many.q, q).min() for q in solutions) < 1e-5
    assert not many.singular.any() and not any(many.free_joints)


def solve_position(name, position, seed=None):
    robot, pose = Robot.load(name), np.eye(4)
    pose[:3, 3] = position
    many = Solver(robot, "position").solve_all(position, seed)
    assert (residuals(robot, many.q, pose, "position") < 1e-9).all()
    return many


@pytest.mark.parametrize(
    ("name", "position"), [("planar_2r", [2, 0, 0]), ("planar_2r_unequal", [0.5, 0, 0]), ("planar_3r", [3, 0, 0])]
)
def test_one_singular_solution_on_the_boundary(name, position):
    many = solve_position(name, position)
    assert many.singular.tolist() == [True] and many.free_joints == [()]


@pytest.mark.parametrize(
    ("name", "position"),
    [("planar_2r", [2.001, 0, 0]), ("planar_2r_unequal", [0.4, 0, 0]), ("elbow_3r", [0.05, 0, 0.3])],
)
def test_no_solution(name, position):
    many = solve_position(name, position)
    assert many.status is Status.UNREACHABLE and many.complete and len(many.q) == 0


@pytest.mark.parametrize(
    ("name", "position", "free"),
    [
        ("planar_2r", [0, 0, 0], (0,)),
        ("polar_rrp", [0, 0, 1.5], (0,)),
        ("polar_rrp", [0, 0, 0.5], (0, 1)),
        ("elbow_3r", [0, 0, 0.9], (0,)),
    ],
)
def test_free_joints_are_named_and_stay_at_the_seed(name, position, free):
    seed = np.array([0.7, 0.4, 0.2])[: Robot.load(name).dof]
    many = solve_position(name, position, seed)
    assert len(many.q) and many.singular.all() and set(many.free_joints) == {free}
    np.testing.assert_allclose(many.q[:, free] - seed[list(free)], 0.0, atol=1e-6)


def test_a_redundant_planar_arm_gives_a_spread():
    many = solve_position("planar_3r", [1.5, 0.5, 0])
    assert len(many.q) > 4 and not many.complete
    assert {len(free) for free in many.free_joints} == {1}


@pytest.mark.parametrize(
    ("d", "a", "alpha", "q"),
    [
        ([0, 0, 0.2, 0, 0, 0], [0.3, 1, 0, 1.5, 0, 0], [90, 0, 90, 0, 90, 0], [90, 180, 180, 90, 180, 180]),
        (
            [0, 0, 0, -0.54, 0.15, -0.16],
            [0, 0.54, 0, 0, 0, 0],
            [-90, 180, -90, 90, -90, 180],
            [180, 90, 180, 0, 90, 180],
        ),
    ],
)
def test_branches_that_another_solver_loses(d, a, alpha, q):
    robot, q = Robot.from_dh(d=d, a=a, alpha=np.radians(alpha)), np.radians(q)
    assert gaps(robot, Solver(robot).solve_all(robot.fk(q)).q, q).min() < 1e-6
