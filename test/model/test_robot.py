import copy
import pickle

import numpy as np
import pytest
from model_support import ARM, assert_same_robot, distance_from_pinocchio, refusal
from scipy.spatial.transform import Rotation

from ros2_ik import Robot, TargetError
from support import SHARED, needs_shared, random_joints, vendor_index, vendor_robot

each_vendor = pytest.mark.parametrize("entry", vendor_index(), ids=lambda entry: entry["name"])


@needs_shared
@each_vendor
def test_vendor_fk_equals_pinocchio(entry):
    robot = vendor_robot(entry["name"])
    assert robot.joint_names == entry["joints"]
    assert distance_from_pinocchio(robot, (SHARED / "robots" / entry["file"]).read_text(), samples=100) < 1e-12


@needs_shared
@each_vendor
def test_vendor_jacobian_equals_finite_differences(entry):
    robot = vendor_robot(entry["name"])
    q = random_joints(robot, np.random.default_rng(3))
    for column, step in zip(robot.jacobian(q).T, 1e-6 * np.eye(robot.dof)):
        before, after = robot.fk(q - step), robot.fk(q + step)
        turn = Rotation.from_matrix(after[:3, :3] @ before[:3, :3].T).as_rotvec()
        np.testing.assert_allclose(column, np.r_[after[:3, 3] - before[:3, 3], turn] / 2e-6, atol=1e-8)


def test_limits_and_defaults():
    robot = Robot.from_urdf(ARM)
    assert robot.lower.tolist() == [-2, 0, -np.inf] and robot.upper.tolist() == [2.5, 0.4, np.inf]
    assert robot.max_velocity.tolist() == [3, 1, 1] and robot.max_acceleration.tolist() == [5, 1, 5]
    assert robot.mid_range.tolist() == robot.home.tolist() == [0.25, 0.2, 0]
    assert "no velocity limit: using 1 rad/s for wrist" in robot.notes
    assert "no acceleration limit: using 1 m/s^2 for slide" in robot.notes


def test_a_zero_velocity_limit_takes_the_default():
    assert Robot.from_urdf(ARM.replace('velocity="1"', 'velocity="0"')).max_velocity[1] == 0.25


def test_it_is_immutable_and_picklable():
    robot = Robot.load("ur5e")
    with pytest.raises(AttributeError):
        robot.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        robot.lower[0] = 0
    robot.joint_names.clear()
    assert len(robot.joint_names) == 6
    for clone in (pickle.loads(pickle.dumps(robot)), copy.deepcopy(robot)):
        assert_same_robot(clone, robot)
        assert clone.notes == robot.notes


def test_with_limits_takes_a_number_a_list_or_names():
    robot = Robot.from_urdf(ARM)
    changed = robot.with_limits(lower=[-1, 0.1, -4], upper={"wrist": 6}, max_acceleration=2)
    assert changed.lower.tolist() == [-1, 0.1, -4] and changed.upper.tolist() == [2.5, 0.4, 6]
    assert changed.max_acceleration.tolist() == [2, 2, 2] and changed.mid_range[2] == 1
    assert not any("acceleration" in note for note in changed.notes)
    assert robot.lower[0] == -2


def test_home_stays_within_new_limits():
    assert Robot.load("ur5e").with_limits(upper={"elbow_joint": 1.0}).home[2] == 1.0


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"lower": [0, 0]}, "3 numbers"),
        ({"lower": [0]}, "3 numbers"),
        ({"lower": "low"}, "3 numbers"),
        ({"lower": 3}, "'épaule': the lower limit 3 is above"),
        ({"upper": np.nan}, "NaN"),
        ({"lower": {"wrist": np.inf}}, "no finite position"),
        ({"max_velocity": 0}, "positive"),
        ({"upper": {"wirst": 1}}, "did you mean 'wrist'"),
    ],
)
def test_bad_limits_are_refused(limits, words):
    assert words in refusal(Robot.from_urdf(ARM).with_limits, **limits)


@pytest.mark.parametrize("q", [[0, 0], [0, np.nan, 0], "abc", None])
def test_bad_joints_are_refused(q):
    robot = Robot.from_urdf(ARM)
    for call in (robot.fk, robot.jacobian):
        with pytest.raises(TargetError):
            call(q)
