"""The interpreted kernels give the compiled ones' answers. Run as a script, this file prints one robot's."""

import json
import subprocess
import sys

import numpy as np
import pytest
from cli_support import ROOT, environment

from ros2_ik import Robot, Solver, Tracker
from ros2_ik.compiler import jit


def in_order(rows):
    """Without a seed, the order of the branches is left open."""
    return rows[np.lexsort(rows.round(6).T)]


def answers(name):
    robot = Robot.load(name)
    solver = Solver(robot, task="pose" if robot.dof >= 6 else "position")
    joints = robot.mid_range + np.random.default_rng(0).uniform(0.1, 0.4, (3, robot.dof))
    targets = np.array([robot.fk(q) for q in joints])
    pairs = zip(targets, joints + 0.01, strict=True)
    found = {"nearest": [solver.solve(target, seed, timeout=60.0).q for target, seed in pairs]}
    if solver.exhaustive:
        found["all"] = np.vstack([in_order(solver.solve_all(target).q) for target in targets])
        batch = zip(*solver.solve_batch(targets), strict=True)
        found["batch"] = np.vstack([in_order(rows[:count]) for rows, count in batch])
    tracker = Tracker(robot, solver=solver)
    tracker.reset(joints[0])
    found["tracked"] = [tracker.step(robot.fk(joints[0] + 0.001 * step)).q for step in range(5)]
    return {key: np.array(rows).tolist() for key, rows in found.items()}


@pytest.mark.skipif(not jit.COMPILED, reason="there are no compiled kernels to compare with")
@pytest.mark.parametrize(
    "name", ["ur10e", "kuka_kr6", "stanford", "fanuc_crx10ia_l", "panda", "planar_2r", "polar_rrp", "elbow_3r"]
)
def test_every_family_answers_alike_without_numba(name):
    command = [sys.executable, "-m", "compiler.test_interpreted", name]
    output = subprocess.check_output(command, cwd=ROOT / "test", env=environment(ROS2_IK_NO_NUMBA="1"))
    interpreted = json.loads(output)
    compiled = answers(name)
    assert interpreted.keys() == compiled.keys()
    for key, rows in compiled.items():
        assert len(rows) >= 3
        np.testing.assert_allclose(interpreted[key], rows, rtol=0, atol=1e-8, err_msg=key)


def test_a_redundant_arm_reaches_a_distant_target_without_numba():
    program = """
from ros2_ik import Robot, Tracker
robot = Robot.load("panda")
tracker, target = Tracker(robot, approach="joint"), robot.fk(robot.mid_range + 0.9)
tracker.reset(robot.mid_range)
print([tracker.step(target) for _ in range(80)][-1].position_error)
"""
    output = subprocess.check_output([sys.executable, "-c", program], env=environment(ROS2_IK_NO_NUMBA="1"))
    assert float(output) < 1e-6


if __name__ == "__main__":
    print(json.dumps(answers(sys.argv[1])))
