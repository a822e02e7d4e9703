"""Random streams driven at tables, boxes and sheets, judged by Pinocchio and Coal on the vendors' meshes."""

import pytest

from bench.collisions.driving import ARMS, drive
from bench.collisions.judge import mesh_arm, mesh_arms
from ros2_ik import Scene

pytest.importorskip("trimesh")
pytestmark = pytest.mark.skipif(not mesh_arms(), reason="the vendors' meshes are not in ../shared/meshes")


@pytest.mark.parametrize("name", ARMS)
def test_nothing_is_touched_on_or_between_the_commands_or_while_braking(name):
    runs = [drive(name, seed, 400) for seed in range(3)]
    assert [fault for run in runs for fault in run.faults] == []
    assert sum(run.blocked for run in runs) > 50


def test_the_judge_sees_an_arm_that_does_not_know_its_cell():
    arm = mesh_arm("panda")
    assert any("on the commands" in fault for fault in drive("panda", 1, 400, Scene(arm.robot(), arm.srdf)).faults)
