"""A long solve is spread over periods. The arm keeps its limits meanwhile, and no answer is lost."""

import numpy as np
import pytest

from bench import oracle
from bench.moves import off_line, settle
from bench.senders import shifted
from bench.worst import hard_joints, spells
from ros2_ik import Robot, Solver, Status, Tracker
from ros2_ik.compiler.jit import COMPILED
from ros2_ik.solving.search.instalments import Instalments, Pace, Unfinished
from ros2_ik.solving.solver import at_pace
from ros2_ik.tracking.fallback.choice import Fallback
from support import load

CRX = Robot.load("fanuc_crx10ia_l")
START = np.array([0.8, 0.3, -0.2, 0.5, -1.0, 0.3])
SQUARE = CRX.fk([0.0, 0.0, 0.0, 0.0, -np.pi / 2, 0.0])  # tool down, where the eigenproblem has repeated roots


def tracker_at(q, robot=CRX, period=0.04, **options):
    tracker = Tracker(robot, period, **options)
    tracker.reset(q)
    return tracker


def unpaced(tracker):
    """The tracker, made to finish every solve in its own period."""
    tracker._pursuit.fallback = Fallback(tracker._drive, tracker.solver, tracker.solver, paced=False)
    return tracker


def off_the_line(robot, start, target, steps):
    return off_line(oracle.poses(robot, np.array([step.q for step in steps])), robot.fk(start), target)[0]


def in_instalments(solver, target, seed):
    work, periods = Instalments(), 0
    paced = at_pace(solver, work)
    while True:
        periods += 1
        work.new_period()
        try:
            return paced.solve_all(target, seed), periods
        except Unfinished:
            assert 0 < work.spent <= 11


@pytest.mark.parametrize("name", ["fanuc_crx10ia_l", "doosan_m1013", "kuka_kr6_r900_sixx", "abb_irb5400"])
def test_instalments_give_the_rows_of_one_call(name):
    robot = load(name)
    solver, longest = Solver(robot), 0
    for q in np.random.default_rng(0).integers(-2, 3, (6, 6)) * np.pi / 2:
        whole, (parts, periods) = solver.solve_all(robot.fk(q), START), in_instalments(solver, robot.fk(q), START)
        assert np.array_equal(whole.q, parts.q) and (whole.status, whole.message) == (parts.status, parts.message)
        longest = max(longest, periods)
    assert longest > 1 or solver.family == "spherical_wrist"


def test_the_arm_waits_for_the_answer_to_a_jump_and_then_takes_the_line():
    tracker = tracker_at(START)
    steps = [tracker.step(SQUARE) for _ in range(5)]
    for step in steps[:4]:
        assert (step.status, step.message, step.settled) == (Status.RATE_LIMITED, "still solving", False)
        assert np.array_equal(step.q, START)
    assert not np.array_equal(steps[4].q, START)
    rest = [tracker.step(SQUARE) for _ in range(150)]
    assert rest[-1].settled and rest[-1].status is Status.OK
    assert np.allclose(rest[-1].q, Solver(CRX).solve(SQUARE, START).q, atol=1e-6)
    assert off_the_line(CRX, START, SQUARE, rest) < 1e-3


def test_a_moving_arm_brakes_within_its_limits_while_it_waits():
    tracker, far = tracker_at(START), CRX.fk(START + 0.9)
    rows = [tracker.step(far).q for _ in range(12)]
    steps = [tracker.step(SQUARE) for _ in range(200)]
    rows += [step.q for step in steps]
    assert steps[0].message == "still solving" and steps[-1].status is Status.OK
    assert np.linalg.norm(steps[1].velocity) < np.linalg.norm(steps[0].velocity)
    assert (np.abs(np.diff(rows, 2, axis=0)) <= CRX.max_acceleration * 0.04**2 * (1 + 1e-9)).all()


@pytest.mark.parametrize("policy", ["always", "on_jump"])
def test_a_target_that_moves_on_after_its_jump_is_caught_up_with(policy):
    tracker = tracker_at(START, reconfigure=policy)
    steps = [tracker.step(shifted(SQUARE, [0.0, 0.0, -0.001 * k])) for k in range(120)]
    assert steps[0].message == "still solving"
    assert all(step.status is Status.OK and step.position_error < 1e-6 for step in steps[-20:])


@pytest.mark.parametrize("policy", ["always", "never"])
@pytest.mark.parametrize("pause", [1, 3, 5])
def test_a_target_that_keeps_jumping_is_still_answered(policy, pause):
    tracker = tracker_at(START, reconfigure=policy)
    steps = [tracker.step(shifted(SQUARE, [0.0, 0.0, -0.4 * (k // pause % 2)])) for k in range(30)]
    assert np.abs(steps[-1].q - START).max() > 0.1
    steps += settle(tracker, SQUARE)
    assert steps[-1].status is Status.OK
    assert (np.abs(np.diff([step.q for step in steps], 2, axis=0)) <= CRX.max_acceleration * 0.04**2 * (1 + 1e-9)).all()


def test_a_jump_that_is_corrected_at_once_is_waited_for_and_takes_the_line():
    tracker = tracker_at(START)
    tracker.step(shifted(SQUARE, [0.0, 0.0, -0.4]))
    steps = settle(tracker, SQUARE)
    assert steps[-1].status is Status.OK and off_the_line(CRX, START, SQUARE, steps) < 1e-3


def test_a_stopgap_that_is_too_far_does_not_end_the_solve():
    tracker = tracker_at(START, max_reconfiguration=0.3)
    steps = [tracker.step(shifted(SQUARE, [0.0, 0.0, -0.4 * (k % 2)])) for k in range(5)]
    assert steps[-1].status is Status.RECONFIGURATION_REFUSED and "still solving" in steps[-1].message
    assert not steps[-1].settled and "still solving" not in settle(tracker, SQUARE)[-1].message


def test_a_descent_that_misses_the_target_is_no_stopgap():
    tracker = tracker_at(START, CRX.with_limits(lower=START - 0.2, upper=START + 2.0), max_reconfiguration=0.3)
    steps = [tracker.step(shifted(SQUARE, [0.0, 0.0, -0.4 * (k % 2)])) for k in range(5)] + settle(tracker, SQUARE)
    assert steps[-1].status is Status.RECONFIGURATION_REFUSED
    assert np.abs(np.array([step.q for step in steps]) - START).max() < 0.01


def test_after_a_singular_solve_only_a_line_waits_a_period():
    robot, start = Robot.load("ur5e"), np.array([0.3, -1.2, 1.4, -0.2, 0.7, 0.1])
    target = robot.fk([0.9, -1.0, 1.0, 0.0, 0.0, 0.0])
    assert not np.array_equal(tracker_at(start, robot, approach="joint").step(target).q, start)
    steps, at_once = settle(tracker_at(start, robot), target), settle(unpaced(tracker_at(start, robot)), target)
    assert (steps[0].status, steps[0].settled) == (Status.RECONFIGURING, False) and np.array_equal(steps[0].q, start)
    assert np.allclose([step.q for step in steps[1:]], [step.q for step in at_once], atol=1e-9)


def test_a_refusal_is_told_at_once_and_the_closest_pose_is_looked_for_in_the_next_period():
    robot = CRX.with_limits(lower=START - 1.0, upper=START + 1.0)
    target = CRX.fk(START + [1.6, 0.1, 0.2, 0.3, 0.1, 0.0])
    steps, at_once = settle(tracker_at(START, robot), target), settle(unpaced(tracker_at(START, robot)), target)
    assert steps[0].status is Status.JOINT_LIMIT and np.array_equal(steps[0].q, START)
    assert steps[-1].status is Status.JOINT_LIMIT and np.allclose(steps[-1].q, at_once[-1].q, atol=1e-4)


@pytest.mark.skipif(not COMPILED, reason="thousands of singular solves")
@pytest.mark.parametrize("name", ["fanuc_crx10ia_l", "doosan_m1013", "ur5e", "abb_irb5400"])
def test_a_posture_is_kept_or_refused_as_if_each_solve_were_done_at_once(name):
    robot = load(name)
    joints = np.clip(hard_joints(robot, 24, np.random.default_rng(0)), robot.lower, robot.upper)
    starts = np.clip(joints + np.random.default_rng(1).normal(0.0, 0.5, joints.shape), robot.lower, robot.upper)
    outcomes = set()
    for start, q in zip(starts, joints):
        trackers = [tracker_at(start, robot, reconfigure="never") for _ in range(2)]
        ours, theirs = settle(trackers[0], robot.fk(q))[-1], settle(unpaced(trackers[1]), robot.fk(q))[-1]
        assert (ours.status is Status.OK) == (theirs.status is Status.OK)
        outcomes.add(ours.status)
    assert Status.OK in outcomes


@pytest.mark.skipif(not COMPILED, reason="thousands of singular solves")
@pytest.mark.parametrize("policy", ["always", "on_jump", "never"])
@pytest.mark.parametrize("name", ["xarm6", "kinova_j2n6s300", "ur5e", "abb_irb5400"])
def test_no_step_does_costly_work_beyond_its_share(name, policy, monkeypatch):
    robot, costs, counted = load(name), [], Instalments.do
    tracker = Tracker(robot, 0.01, reconfigure=policy)

    def count(self, cost, work, *arguments):
        before = self.spent
        result = counted(self, cost, work, *arguments)
        costs[-1] += self.spent - before
        return result

    monkeypatch.setattr(Instalments, "do", count)
    monkeypatch.setattr(Pace, "do", lambda *_: pytest.fail("a solve was not paced"))
    joints, rng = hard_joints(robot, 40, np.random.default_rng(1)), np.random.default_rng(0)
    for before, q in zip(joints, joints[1:]):
        for start, targets in spells(robot, before, q, rng.normal(0.0, 0.002, 6)):
            tracker.reset(start)
            for target in targets:
                costs.append(0)
                tracker.step(target)
    assert 7 <= max(costs) <= 15  # a share, and the one pass of a crossing that failed


def test_a_reset_forgets_the_question():
    tracker, fresh = tracker_at(START), tracker_at(START + 0.1)
    tracker.step(SQUARE)
    tracker.reset(START + 0.1)
    assert all(np.array_equal(tracker.step(SQUARE).q, fresh.step(SQUARE).q) for _ in range(8))


def test_a_refusal_that_takes_several_periods_still_names_its_cause():
    robot = CRX.with_limits(lower=START - 0.2, upper=START + 0.2)
    assert settle(tracker_at(START, robot), SQUARE)[-1].status is Status.JOINT_LIMIT


def paced_and_not(robot, start, targets, period):
    """The steps of a tracker, and those of one that finishes every solve in its own period."""
    at_once = unpaced(tracker_at(start, robot, period))
    return [[tracker.step(target) for target in targets] for tracker in (tracker_at(start, robot, period), at_once)]


@pytest.mark.skipif(not COMPILED, reason="thousands of singular solves")
@pytest.mark.parametrize("name", ["fanuc_crx10ia_l", "abb_crb15000", "abb_irb5400"])
def test_a_stream_that_leaves_what_the_arm_can_do_fares_as_if_each_solve_were_done_at_once(name):
    robot, rng = load(name), np.random.default_rng(0)
    shares, jolts, stops = (1.0 - np.cos(np.linspace(0.0, 2.0 * np.pi, 200))) / 2.0, np.zeros(2), np.zeros(2)
    for _ in range(24):
        q = np.clip(rng.integers(-2, 3, 6) * np.pi / 2, robot.lower + 0.05, robot.upper - 0.05)
        way = np.eye(3)[rng.integers(3)] * rng.choice([-0.3, 0.3])
        runs = paced_and_not(robot, q, [shifted(robot.fk(q), share * way) for share in shares], 0.02)
        jolts += [np.abs(np.diff([step.q for step in steps], 3, axis=0)).sum() for steps in runs]
        stops += [sum("stopped on the path" in step.message for step in steps) for steps in runs]
    assert jolts[0] < 1.15 * jolts[1] and stops[0] >= 0.9 * stops[1]
