"""A stream that meets a limit, a singularity or full reach keeps the posture."""

import numpy as np
import pytest
from transforms3d.axangles import axangle2mat

from bench import oracle
from bench.moves import settle
from bench.senders import shifted
from ros2_ik import Robot, Status, Tracker

KUKA = Robot.load("kuka_kr6")
WOUND = np.array([0, -1.2, 1.4, 0, 1.3, 5.5])


def turned(pose, axis, angle):
    result = pose.copy()
    result[:3, :3] = pose[:3, :3] @ axangle2mat(axis, angle)
    return result


def follow(robot, start, targets, period=0.04, **options):
    tracker = Tracker(robot, period, **options)
    tracker.reset(start)
    steps = [tracker.step(target) for target in targets]
    return tracker, steps, np.array([step.q for step in steps])


def there_and_back(length, stride):
    out = np.linspace(0.0, length, round(abs(length) / stride) + 1)
    return np.concatenate([out[1:], out[::-1], np.zeros(len(out) // 2)])


@pytest.mark.parametrize("period", [0.04, 0.004])
@pytest.mark.parametrize("policy", ["on_jump", "never"])
def test_a_stream_stops_on_its_path_at_a_limit_and_goes_on_when_it_returns(policy, period):
    targets = [turned(KUKA.fk(WOUND), [0, 0, 1], angle) for angle in there_and_back(-1.0, 0.5 * period)]
    _, steps, commands = follow(KUKA, WOUND, targets, period, reconfigure=policy)
    stopped = steps[round(2.0 / period)]
    assert stopped.status is Status.JOINT_LIMIT and KUKA.joint_names[5] in stopped.message
    assert np.abs(oracle.poses(KUKA, commands)[:, :3, 3] - targets[0][:3, 3]).max() < 1e-6
    assert steps[-1].status is Status.OK and np.allclose(commands[-1], WOUND, atol=1e-6)


def test_by_default_the_wrist_unwinds():
    targets = [turned(KUKA.fk(WOUND), [0, 0, 1], angle) for angle in np.arange(0.0, -1.0, -0.02)]
    assert Status.RECONFIGURING in {step.status for step in follow(KUKA, WOUND, targets)[1]}


@pytest.mark.parametrize(("policy", "status"), [("on_jump", Status.OK), ("never", Status.RECONFIGURATION_REFUSED)])
def test_only_on_jump_lets_a_jump_change_the_posture(policy, status):
    tracker = follow(KUKA, WOUND, [], reconfigure=policy)[0]
    step = settle(tracker, turned(KUKA.fk(WOUND), [0, 0, 1], -1.0))[-1]
    assert step.status is status and np.allclose(step.q, WOUND) == (policy == "never")


@pytest.mark.parametrize("policy", ["on_jump", "never"])
def test_an_ordinary_long_move_is_no_change_of_posture(policy):
    start = np.array([0, -1.2, 1.4, 0, 1.3, 0])
    tracker = follow(KUKA, start, [], reconfigure=policy)[0]
    assert settle(tracker, shifted(KUKA.fk(start), [0.0, 0.4, 0.0]))[-1].status is Status.OK


@pytest.mark.parametrize("period", [0.04, 0.01, 0.002])
@pytest.mark.parametrize("degrees", [2.0, 0.5])
def test_a_path_beside_the_wrist_singularity_does_not_flip_the_wrist(degrees, period):
    wrists = np.maximum(0.4 - 0.4 * np.arange(0.0, 2.6, period), -0.4)
    targets = [turned(KUKA.fk([0, -1.2, 1.4, 0, wrist, 0]), [1, 0, 0], np.radians(degrees)) for wrist in wrists]
    start = Tracker(KUKA).solver.solve(targets[0], [0, -1.2, 1.4, 0, 0.4, 0]).q
    _, steps, commands = follow(KUKA, start, targets, period)
    crossing = steps[round(0.3 / period) : round(2.0 / period)]  # It starts and stops faster than the arm can.
    assert max(step.position_error for step in crossing) < 1e-3
    assert max(step.orientation_error for step in steps) < np.radians(3.0)
    assert np.abs(commands[:, [3, 5]]).max() < 0.5 and steps[-1].status is Status.OK


def led_past_its_reach(robot, start, stride):
    _, steps, commands = follow(
        robot, start, [shifted(robot.fk(start), [x, 0, 0]) for x in there_and_back(0.6, stride)]
    )
    assert Status.RECONFIGURING not in {step.status for step in steps}
    assert np.abs(commands[-1] - start).max() < 0.01
    return oracle.poses(robot, commands)


@pytest.mark.parametrize("stride", [0.012, 0.01, 0.008, 0.006, 0.005, 0.004, 0.002])
def test_led_past_its_reach_the_panda_comes_back_as_it_went_and_never_strays_sideways(stride):
    poses = led_past_its_reach(Robot.load("panda"), [0, -0.3, 0, -2.2, 0, 1.9, 0.8], stride)
    assert np.abs(poses[:, 1, 3]).max() < 5e-3


@pytest.mark.parametrize("stride", [0.012, 0.008, 0.005, 0.002])
def test_led_past_its_reach_a_six_joint_arm_comes_back_with_its_elbow_on_the_same_side(stride):
    led_past_its_reach(Robot.load("ur5e"), [-0.23, -1.4, 1.6, -1.77, -1.57, 0], stride)


@pytest.mark.parametrize("name", ["kuka_kr6", "ur5e"])
def test_a_target_on_the_wrist_singularity_is_in_the_posture_of_either_side(name):
    robot = Robot.load(name)
    for q in np.array([0, -1.2, 1.4, 0, 0, 0]) + np.random.default_rng(0).uniform(-0.3, 0.3, (6, 6)):
        for wrist in (-0.4, 0.4):
            tracker = follow(robot, [*q[:4], wrist, q[5]], [], reconfigure="never")[0]
            assert settle(tracker, robot.fk([*q[:4], 0.0, q[5]]))[-1].status is Status.OK
