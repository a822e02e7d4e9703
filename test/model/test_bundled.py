import numpy as np
import pytest
import yaml
from model_support import distance_from_pinocchio

from ros2_ik import Robot
from support import SHARED, needs_shared, vendor_robot

# Bundled name: the vendor's file, and frames that must agree as well as the tip.
VENDORS = {
    "ur5e": ("ur5e", ["flange", "wrist_3_link", "forearm_link"]),
    "ur10": ("ur10", ["flange"]),
    "ur10e": ("ur10e", ["flange"]),
    "puma560": ("puma560", ["link4"]),
    "kuka_kr6": ("kuka_kr6_r900_sixx", ["flange", "link_3"]),
    "panda": ("franka_panda", ["panda_hand", "panda_link4"]),
    "fanuc_crx10ia_l": ("fanuc_crx10ia_l", ["fanuc_flange", "J3_link"]),
}


@needs_shared
@pytest.mark.parametrize("name", VENDORS)
def test_geometry_and_names_are_the_vendors(name):
    file, frames = VENDORS[name]
    ours, theirs = Robot.load(name), vendor_robot(file)
    assert (ours.joint_names, ours.base_link, ours.tip_link) == (theirs.joint_names, theirs.base_link, theirs.tip_link)
    for link, pose in ours.fixed_frames.items():
        np.testing.assert_allclose(pose, theirs.fixed_frames[link], atol=1e-12)
    text = (SHARED / "robots" / f"{file}.urdf").read_text()
    for tip in (ours.tip_link, *frames):
        assert distance_from_pinocchio(Robot.load(name, tip_link=tip), text) < 1e-8  # theirs round pi/2 at 1e-9


@needs_shared
@pytest.mark.parametrize("name", [name for name in VENDORS if name != "puma560"])  # whose URDF's limits are made up
def test_limits_are_the_vendors(name):
    ours, theirs = Robot.load(name), vendor_robot(VENDORS[name][0])
    inside, speed = (np.radians(4), 1 / 1.1) if name == "panda" else (0, 1)  # its URDF has the mechanical limits
    tolerance = 0.1 if name == "panda" else 1e-12
    assert (ours.lower >= theirs.lower - 1e-12).all() and (ours.upper <= theirs.upper + 1e-12).all()
    np.testing.assert_allclose([ours.lower - inside, ours.upper + inside], [theirs.lower, theirs.upper], atol=tolerance)
    np.testing.assert_allclose(ours.max_velocity, theirs.max_velocity * speed)


@pytest.mark.parametrize("name", VENDORS)
def test_home_is_away_from_singularities(name):
    robot = Robot.load(name)
    assert np.linalg.svd(robot.jacobian(robot.home), compute_uv=False).min() > 0.1


@needs_shared
def test_textbook_arms_reach_the_textbook_targets():
    textbook = yaml.safe_load((SHARED / "textbook.yaml").read_text())
    assert {case["robot"] for case in textbook["finite"]} == set(textbook["robots"])
    for case in textbook["finite"]:
        robot = Robot.load(case["robot"])
        for q in case["solutions"]:
            reached = robot.fk(q) if case["task"] == "pose" else robot.fk(q)[:3, 3]
            np.testing.assert_allclose(reached, case["target"], atol=1e-5)
    np.testing.assert_allclose(np.degrees(Robot.load("puma600").lower), textbook["robots"]["puma600"]["lower_deg"])
    assert Robot.load("stanford").upper[2] == 1


def test_every_bundled_robot_has_its_own_name_and_nothing_suspect():
    assert set(VENDORS) < set(Robot.bundled())
    for name in Robot.bundled():
        robot = Robot.load(name.upper())
        assert robot.name == name and all(" limit: using " in note for note in robot.notes)
