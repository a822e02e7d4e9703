"""Whether a joint move passes a singularity, against Jacobians from the oracle's poses."""

import numpy as np
import pytest

from bench import oracle
from bench.recovery import draw_joints
from ros2_ik import Robot, Solver
from ros2_ik.tracking.fallback.aspect import stays_in_aspect

KUKA = Robot.load("kuka_kr6")
BENT = np.array([0.2, -1.2, 1.4, 0.3, 0.0, 0.1])


def stays(robot, start, end, bounds=None):
    bounds = np.array([robot.lower, robot.upper]) if bounds is None else bounds
    return stays_in_aspect(robot.chain.table(), bounds, np.array(start, float), np.array(end, float))


def determinants(robot, rows):
    here, columns = oracle.poses(robot, rows), []
    for nudge in 1e-6 * np.eye(6):
        change = (oracle.poses(robot, rows + nudge) - here) / 1e-6
        spin = change[:, :3, :3] @ here[:, :3, :3].transpose(0, 2, 1)
        columns.append(np.column_stack([change[:, :3, 3], spin[:, 2, 1], spin[:, 0, 2], spin[:, 1, 0]]))
    return np.linalg.det(np.stack(columns, axis=2))


@pytest.mark.parametrize("name", ["kuka_kr6", "ur5e", "fanuc_crx10ia_l"])
def test_on_six_joints_it_agrees_with_the_sign_of_the_determinant(name):
    robot, rng, seen = Robot.load(name), np.random.default_rng(0), []
    solver = Solver(robot)
    for start in draw_joints(robot, 40, rng):
        end = start + rng.uniform(-1.0, 1.0, 6)
        if min(solver.sigma_min(start), solver.sigma_min(end)) < 1e-4:  # Such an end is on both sides.
            continue
        signs = np.sign(determinants(robot, np.linspace(start, end, 60)))
        if (crossings := int((np.diff(signs) != 0).sum())) < 2:  # Two may lie between neighbouring samples.
            assert stays(robot, start, end) == (crossings == 0)
            seen.append(crossings)
    assert min(seen.count(0), seen.count(1)) >= 5


@pytest.mark.parametrize(
    ("first", "last", "expected"), [(-0.15, 0.15, False), (0.0, 0.5, True), (-0.5, 0.0, True), (0.0, 0.0, True)]
)
def test_a_sample_on_the_singularity_hides_no_crossing_and_an_end_on_it_is_none(first, last, expected):
    start, end = BENT + [0, 0, 0, 0, first, 0], BENT + [0.1, 0.1, 0, 0, last, 0]
    assert stays(KUKA, start, end) == expected


def test_a_move_that_ends_on_one_singularity_may_not_pass_another_just_before():
    robot, end = Robot.load("ur5e"), np.array([0.0, -1.0, -0.05, 0.0, 0.0, 0.0])
    assert not stays(robot, end + [0, 0, 0.15, 0, 0.15, 0], end) and stays(robot, end + [0, 0, -0.15, 0, 0.15, 0], end)


def test_the_long_way_round_is_another_posture():
    start = BENT + [0, 0, 0, 0, 0.5, 0]
    assert stays(KUKA, start, start + [0, 0, 0, 0, 0, 3.1]) and not stays(KUKA, start, start + [0, 0, 0, 0, 0, 3.2])


def test_a_spare_joint_takes_a_singularity_away_unless_it_is_locked():
    robot, start = Robot.load("panda"), np.array([0.0, 0.3, 0.0, -2.0, 1.2, 0.3, 0.0])
    end = start + [0, -0.6, 0, 0, 0, 0, 0]  # The first and third axes line up on the way.
    locked = np.array([robot.lower, robot.upper])
    locked[:, 4] = start[4]
    assert stays(robot, start, end) and not stays(robot, start, end, locked)
