import numpy as np
import pytest

from bench import oracle
from bench.moves import approach, off_line, settle
from bench.senders import START, shifted
from bench.streams import violations
from ros2_ik import Robot, Status, Tracker, plan_path
from ros2_ik.tracking.line import approach as line
from ros2_ik.tracking.line.timing import time_line
from support import load

UR = Robot.load("ur5e")
ORIGIN = UR.fk(START)
FAR = shifted(ORIGIN, [-0.1, -0.55, 0.1])
KINKED = [
    (
        "panda",
        [-0.173, -0.91, -1.293, -2.239, 0.246, 1.126, -0.646],
        [-0.383, -1.113, -0.444, -3.037, 1.124, 1.165, -0.301],
    ),
    (
        "kuka_iiwa14",
        [-1.827, -1.108, -0.506, -1.278, -1.813, 0.124, 1.275],
        [0.122, -0.456, -0.85, 0.755, -2.588, -0.556, 0.794],
    ),
    (
        "kuka_iiwa14",
        [-0.927, 0.521, 1.215, -0.811, -0.235, -1.116, 0.921],
        [-1.666, 0.222, 2.003, -2.017, 0.376, -2.052, 0.792],
    ),
]


def move(target, **options):
    tracker = Tracker(UR, **options)
    tracker.reset(START)
    steps = settle(tracker, target)
    return steps, np.array([step.q for step in steps])


@pytest.mark.parametrize(("period", "jerk"), [(0.04, np.inf), (0.004, np.inf), (0.01, 50.0)])
@pytest.mark.parametrize("name", ["ur5e", "kuka_kr6", "panda", "kuka_iiwa14"])
def test_a_distant_target_is_approached_on_the_line_and_in_good_time(name, period, jerk):
    robot, rng = load(name).with_limits(max_jerk=jerk), np.random.default_rng(0)
    for _ in range(4):
        off, tilt, duration = approach(robot, period, rng)
        assert off < 1e-3 and tilt < 0.1 and duration < 1.5


def test_the_joint_approach_leaves_the_line():
    assert off_line(oracle.poses(UR, move(FAR, approach="joint")[1]), ORIGIN, FAR)[0] > 0.03
    assert off_line(oracle.poses(UR, move(FAR)[1]), ORIGIN, FAR)[0] < 1e-3


def test_a_line_through_the_base_becomes_a_joint_move():
    steps, commands = move(UR.fk(START + [np.pi - 0.4, 0, 0, 0, 0, 0]))
    assert steps[-1].status is Status.OK and violations(UR, np.vstack([START, commands]), 0.04) == []


@pytest.mark.parametrize("way", ["line", "joint"])
def test_the_safety_options_act_alike_on_both_approaches(way):
    steps, commands = move(FAR, approach=way, max_reconfiguration=0.5)
    assert steps[-1].status is Status.RECONFIGURATION_REFUSED and (commands == START).all()
    steps, commands = move(FAR, approach=way, reconfiguration_speed=0.1)
    assert steps[1].status is Status.RECONFIGURING and steps[-1].status is Status.OK
    assert (np.abs(np.diff(commands, axis=0)) <= 0.1 * UR.max_velocity * 0.04 * 1.002).all()


def test_a_target_that_moves_on_during_the_approach_is_caught():
    tracker = Tracker(UR)
    tracker.reset(START)
    steps = [tracker.step(shifted(FAR, [0.0, 0.0, 0.002 * k])) for k in range(80)]
    assert {step.status for step in steps[50:]} == {Status.OK}
    assert violations(UR, np.vstack([START, *(step.q for step in steps)]), 0.04) == []


@pytest.mark.parametrize(("name", "start", "end"), KINKED)
def test_a_kink_in_a_spare_joints_way_slows_a_jerk_limited_line_only_there(name, start, end):
    robot = load(name).with_limits(max_jerk=50.0)
    first, last, tracker = robot.fk(start), robot.fk(end), Tracker(robot, 0.01, reconfiguration_speed=1.0)
    tracker.reset(start)
    steps = settle(tracker, last)
    off, tilt = off_line(oracle.poses(robot, np.array([step.q for step in steps])), first, last)
    assert off < 1e-3 and np.degrees(tilt) < 0.1
    assert len(steps) < 1.5 * len(plan_path(robot, [first, last], start=start, period=0.01).q)


@pytest.mark.parametrize("lead", [0, 20], ids=["from rest", "while moving"])
def test_a_long_line_with_jerk_limits_is_timed_a_period_later_and_is_none_the_worse(lead, monkeypatch):
    robot, target = UR.with_limits(max_jerk=50.0), UR.fk(START + [-1.5, 0.3, -0.6, 1.5, 0.5, 2.5])
    tracker, timed = Tracker(robot, 0.01), []
    monkeypatch.setattr(line, "time_line", lambda *arguments: timed.append(len(arguments[1])) or time_line(*arguments))
    tracker.reset(START)
    steps = [tracker.step_joints(START - 0.3) for _ in range(lead)]
    corner = robot.fk(tracker.braking_tail()[0][-1])
    steps.append(tracker.step(target))
    assert steps[-1].status is Status.RECONFIGURING and not timed
    mark, rest = tracker.save(), settle(tracker, target)
    assert len(timed) == 1 and timed[0] > 100 and rest[-1].status is Status.OK
    commands = np.array([step.q for step in steps + rest])
    assert violations(robot, np.vstack([START, commands]), 0.01) == []
    assert off_line(oracle.poses(robot, commands[3 * lead :]), corner, target)[0] < 1e-3
    tracker.restore(mark)
    assert np.array_equal([step.q for step in settle(tracker, target)], commands[len(steps) :])
