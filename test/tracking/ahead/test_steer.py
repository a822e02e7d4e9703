"""What a redundant arm does with its forecast, near singularities and limits."""

import numpy as np
import pytest

from bench import oracle
from bench.moves import joint_move, lost_share, settle
from bench.senders import shifted
from bench.streams import violations
from ros2_ik import Robot, Scene, Solver, Tracker
from ros2_ik.compiler.jit import COMPILED
from support import load

pytestmark = pytest.mark.skipif(not COMPILED, reason="without numba, the tracker does not look ahead")

PANDA = Robot.load("panda")
START, END = np.array([[0.3, 0.5, 0.4, -0.25, 0.5, 1.6, 0.2], [0.8, 0.9, -0.2, -1.3, 0.1, 2.0, 0.6]])
NEARLY_STRETCHED = np.array([0.3, 0.5, 0.4, -0.55, 0.1, 1.6, 0.2])


def through_full_reach(period=0.04):
    shares = (1.0 - np.cos(np.linspace(0.0, np.pi, round(4.0 / period))))[:, None] / 2.0
    return oracle.poses(PANDA, START + shares * (END - START))


def commands(tracker, start, targets):
    tracker.reset(start)
    return np.array([tracker.step(target).q for target in targets])


@pytest.mark.parametrize(
    ("name", "most"), [("franka_panda", 0.06), ("kuka_iiwa14", 0.08), ("kinova_gen3_7dof", 0.12), ("xarm7", 0.06)]
)
def test_few_joint_moves_are_lost_whether_straight_or_bowed(name, most):
    assert lost_share(load(name), 60, seed=7) <= most
    assert lost_share(load(name), 60, seed=7, bow=0.3) <= most


@pytest.mark.parametrize(("period", "jerk"), [(0.04, np.inf), (0.04, 100.0), (0.01, np.inf)])
def test_the_elbow_passes_through_full_reach_with_the_tool_on_its_path(period, jerk):
    robot, targets = PANDA.with_limits(max_jerk=jerk), through_full_reach(period)
    q = commands(Tracker(robot, period), START, targets)
    assert np.abs(oracle.poses(robot, q) - targets).max() < 1e-6
    assert min(map(Solver(robot).sigma_min, q)) < 0.005
    assert not violations(robot, q, period)


@pytest.mark.parametrize("wobble", ["noise", "sine"])
def test_a_target_that_only_trembles_does_not_stir_the_arm(wobble):
    rng, origin = np.random.default_rng(0), PANDA.fk(NEARLY_STRETCHED)
    offsets = rng.normal(0.0, 1e-6, (300, 3)) if wobble == "noise" else 1e-5 * np.sin(np.outer(range(300), [0.5] * 3))
    q = commands(Tracker(PANDA), NEARLY_STRETCHED, [shifted(origin, offset) for offset in offsets])
    assert np.abs(q - NEARLY_STRETCHED).max() < 0.01


@pytest.mark.parametrize("noise", [0.0, 1e-7, 1e-5, 1e-3])
def test_noisy_targets_that_come_late_and_stop_short_keep_the_limits_and_are_reached(noise):
    rng, tracker = np.random.default_rng(1), Tracker(PANDA)
    for _ in range(10):
        joints = joint_move(PANDA, rng, 0.04, 0.3)[: rng.integers(40, 90)]
        late = np.maximum(np.arange(len(joints)) - (rng.random(len(joints)) < 0.03), 0)
        targets = oracle.poses(PANDA, joints[late])
        targets[:-1, :3, 3] += rng.normal(0.0, noise, (len(targets) - 1, 3))
        q, rest = commands(tracker, joints[0], targets), settle(tracker, targets[-1])
        assert not violations(PANDA, np.vstack([joints[0], q, [step.q for step in rest]]), 0.04)
        assert rest[-1].position_error < 1e-6 and tracker.at_rest


def test_restore_takes_the_plan_back_too():
    tracker, targets = Tracker(PANDA), through_full_reach()
    commands(tracker, START, targets[:20])
    mark = tracker.save()
    first = [tracker.step(target).q for target in targets[20:]]
    tracker.restore(mark)
    assert np.array_equal(first, [tracker.step(target).q for target in targets[20:]])


def test_a_reset_forgets_the_plan():
    tracker, targets = Tracker(PANDA), through_full_reach()
    first = commands(tracker, START, targets[:30])
    assert np.array_equal(first, commands(tracker, START, targets[:30]))


def test_a_locked_joint_stays_where_it_is():
    locked = {PANDA.joint_names[2]: START[2]}
    tracker = Tracker(PANDA, solver=Solver(PANDA, "position", locked))
    assert (commands(tracker, START, through_full_reach())[:, 2] == START[2]).all()


def test_a_floor_that_is_far_off_changes_nothing():
    scene, targets = Scene(PANDA), through_full_reach()
    scene.add_floor("floor", -1.0)
    free, watched = (commands(Tracker(PANDA, scene=choice), START, targets) for choice in (None, scene))
    assert np.allclose(free, watched, atol=1e-9)
