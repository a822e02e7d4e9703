"""A sample of the sweeps in bench/sweep.py: every family returns the joints that made a pose, and the whole set."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from transforms3d.euler import euler2mat

from bench.oracle import gaps, residuals
from bench.recovery import Tally, against_multi_start, draw_joints, random_chain, random_table, round_trips
from ros2_ik import Robot, Solver, Status
from ros2_ik.compiler.jit import COMPILED
from support import load, vendor_index, vendor_robot

POSES = 60 if COMPILED else 2
EXAMPLES = settings(max_examples=40 if COMPILED else 4, derandomize=True, deadline=None, database=None)
FINITE = [e for e in vendor_index() if e["dof"] <= 6 and len(e["joint_types"]) == e["dof"]]
NAMES = sorted({*(entry["name"] for entry in FINITE), *Robot.bundled()} - {"panda"})


def check(solver, count=POSES, grid=False, limits=False):
    joints = draw_joints(solver.robot, count, np.random.default_rng(0), grid)
    tally = round_trips(solver, joints, Tally(), limits)
    assert tally.faults == [] and tally.poses == count
    return tally


@pytest.mark.parametrize("entry", FINITE, ids=lambda entry: entry["name"])
def test_vendors_arms_are_recognised_and_solved_within_their_limits(entry):
    solver = Solver(vendor_robot(entry["name"]))
    assert solver.family == entry["class"]
    assert check(solver, limits=True).lost == 0


@pytest.mark.parametrize("name", NAMES)
def test_joints_at_multiples_of_45_degrees(name):
    check(Solver(load(name), "pose"), max(POSES // 4, 2), grid=True)


@pytest.mark.parametrize(
    "name", ["ur10e", "stanford_offset", "fanuc_crx10ia_l", "ur5e_calibrated", "agilex_piper", "so101"]
)
def test_the_whole_set_equals_a_dense_multi_start(name):
    robot = load(name)
    assert against_multi_start(Solver(robot, "pose"), draw_joints(robot, 2, np.random.default_rng(1))) == []


@EXAMPLES
@given(strategies.integers(0, 10**6), strategies.booleans())
def test_random_six_joint_tables(number, grid):
    check(Solver(random_table(number)), max(POSES // 10, 1), grid)


@EXAMPLES
@given(strategies.integers(0, 10**6), strategies.sampled_from(["pose", "axis", "position"]))
def test_random_chains_and_tasks(number, task):
    solver = Solver(random_chain(number), task)
    if solver.exhaustive:
        check(solver, max(POSES // 10, 1))
    else:
        target = solver.robot.fk(draw_joints(solver.robot, 1, np.random.default_rng(0))[0])
        assert residuals(solver.robot, solver.solve(target, timeout=30.0).q[None], target, task)[0] < 1e-6


def special_arm(kind, first, slides=()):
    """Arbitrary axes, but for the three from `first` on, which meet or are parallel."""
    rng = np.random.default_rng(first)
    axes, points = rng.normal(size=(6, 3)), rng.uniform(-0.5, 0.5, (6, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    shared = points if kind == "spherical_wrist" else axes
    shared[first : first + 3] = shared[first]
    screws, home, reach = np.hstack([axes, np.cross(points, axes)]), np.eye(4), np.full(6, np.inf)
    for j in slides:
        screws[j], reach[j] = [0, 0, 0, *axes[j]], 1.0
    home[:3, :3], home[:3, 3] = euler2mat(0.3, 0.5, 0.7), [0.3, -0.2, 0.6]
    return Robot.from_screws(screws, home, -reach, reach)


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("kind", ["spherical_wrist", "three_parallel"])
def test_three_special_axes_anywhere_in_the_chain(kind, first):
    solver = Solver(special_arm(kind, first))
    assert solver.family == kind
    check(solver)


@pytest.mark.parametrize("slides", [(0,), (1,), (2,), (0, 1), (0, 2), (1, 2), (0, 1, 2)])
def test_a_spherical_wrist_behind_any_three_joints(slides):
    solver = Solver(special_arm("spherical_wrist", 3, slides))
    assert solver.family == "spherical_wrist"
    check(solver)


@EXAMPLES
@given(strategies.sampled_from(["ur10e", "kuka_kr6"]), strategies.integers(2, 8), strategies.integers(0, 10**6))
def test_arms_that_just_miss_a_special_geometry(name, digits, number):
    ideal, rng = Robot.load(name).chain, np.random.default_rng(number)
    axes = ideal.directions + 10.0**-digits * rng.normal(size=(6, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    points = ideal.points + 10.0**-digits * rng.normal(size=(6, 3))
    solver = Solver(Robot.from_screws(np.hstack([axes, np.cross(points, axes)]), ideal.home))
    check(solver, max(POSES // 10, 1))


@pytest.mark.parametrize(
    ("make", "eighths"),
    [
        (lambda: load("agilex_piper"), [-1, -3, 1, 0, 2, -1]),  # one cut turns every real root complex
        (lambda: random_chain(170), [-3, 2, 0, 3, -2]),  # a stage leaves a joint free that a later one fixes
    ],
)
def test_degenerate_equations_at_a_regular_pose(make, eighths):
    robot, q = make(), np.array(eighths) * np.pi / 4
    assert gaps(robot, Solver(robot).solve_all(robot.fk(q), limits=False).q, q).min() < 1e-6


def test_a_five_joint_arm_with_its_tool_upright_keeps_all_four_branches():
    """The first and last axes are then parallel, yet the arm is not singular."""
    robot = Robot.from_dh(d=[0.1, 0, 0, 0, 0.15], a=[0, 0.25, 0.2, 0, 0], alpha=[np.pi / 2, 0, 0, np.pi / 2, 0])
    solver, joints = Solver(robot), draw_joints(robot, POSES, np.random.default_rng(0))
    joints[:, 3] = -joints[:, 1] - joints[:, 2]
    for q in joints:
        rows = solver.solve_all(robot.fk(q)).q
        assert len(rows) == 4 and gaps(robot, rows, q).min() < 1e-6


@pytest.mark.skipif(not COMPILED, reason="takes minutes without numba")
@pytest.mark.parametrize(
    ("make", "q"),
    [
        (lambda: random_table(45), np.array([2, -2, -4, 4, 3, -4]) * np.pi / 4),
        (lambda: random_chain(55), [-np.pi / 2, np.pi / 2, np.pi, 0, 0, -0.5910831068247074]),
        (lambda: random_chain(55), [-np.pi / 2, -np.pi / 2, -0.75 * np.pi, np.pi, 0, -0.06452007475676014]),
    ],
)
def test_copies_of_a_multiple_root_do_not_crowd_out_other_branches(make, q):
    assert against_multi_start(Solver(make()), np.array([q])) == []


@pytest.mark.parametrize("name", ["ur10e", "kuka_kr6", "fanuc_crx10ia_l", "stanford", "planar_3r", "widowx_250"])
def test_a_singular_pose_printed_to_seven_digits_is_reached(name):
    robot = load(name)
    solver = Solver(robot)
    for q in draw_joints(robot, max(POSES // 4, 2), np.random.default_rng(3), grid=True):
        assert solver.solve_all(robot.fk(q).round(7), limits=False).status is Status.OK


@pytest.mark.parametrize("name", ["ur10e", "kuka_kr6", "puma560", "elbow_3r"])
def test_each_branch_has_its_own_label(name):
    robot = Robot.load(name)
    solver = Solver(robot, "pose" if robot.dof == 6 else "position")
    for q in draw_joints(robot, 10, np.random.default_rng(0)):
        many = solver.solve_all(robot.fk(q), limits=False)
        assert len(set(many.branches)) == len(many.q) >= 2


def test_the_elbow_that_is_labelled_up_is_the_higher_one():
    robot = Robot.load("elbow_3r")
    many = Solver(robot, "position").solve_all([0.4, 0.3, 0.6])
    height = {label: robot.chain.axes(q)[0][2, 2] for label, q in zip(many.branches, many.q)}
    assert height["front/up"] > height["front/down"] and height["back/up"] > height["back/down"]


def test_a_nearly_spherical_wrist_is_solved_exactly():
    robot = Robot.load(Path(__file__).with_name("nearly_spherical.yaml"))
    joints = np.array([2.6366, 2.0003, -0.2018, -0.027, 0.126, 2.2327])
    nearby = joints + np.random.default_rng(0).normal(0.0, 0.05, (200, 6))
    tally = round_trips(Solver(robot), np.vstack([joints, nearby]), Tally())
    assert tally.faults == [] and tally.worst < 1e-9


@pytest.mark.parametrize(
    ("make", "eighths"),
    [
        (lambda: load("fanuc_crx10ia_l"), [-4, -3, 3, 1, 4, 2]),  # the best cuts are singular, disturbed or not
        (lambda: random_table(43), [2, 3, -4, 1, 4, -4]),  # a continuum, beside which the disturbed arms have no root
    ],
)
def test_the_hardest_poses_are_complete(make, eighths):
    robot = make()
    many = Solver(robot).solve_all(robot.fk(np.array(eighths) * np.pi / 4), limits=False)
    assert len(many) and many.complete


def test_a_double_root_a_step_from_a_simple_one_is_no_continuum():
    robot, q = load("abb_crb15000"), np.array([2, -1, 1, 1, 2, -2]) * np.pi / 2
    away = np.sort(gaps(robot, Solver(robot).solve_all(robot.fk(q), limits=False).q, q))
    assert away[0] < 1e-4 and 0.02 < away[1] < 0.1
