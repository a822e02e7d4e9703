"""The library works wherever it finds itself: without numba, with a broken one, and with no home to cache in."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ros2_ik.kernels import jit

SOLVE = """
import ros2_ik as ik
from ros2_ik.kernels import jit
robot = ik.Robot.load("ur10e")
q = [0.3, -1.2, 1.5, -1.9, -1.4, 0.4]
tracker = ik.Tracker(robot)
tracker.reset(q)
print(len(tracker.solver.solve_all(robot.fk(q))), tracker.step(robot.fk(q)).status.name, jit.WHY_INTERPRETED)
"""
needs_numba = pytest.mark.skipif(not jit.COMPILED, reason="only compiled kernels are cached")


def run(code, **environment):
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command, root = [sys.executable, "-W", "error::RuntimeWarning", "-c", code], Path(__file__).parents[2]
    return subprocess.check_output(command, env=inherited | environment, cwd=root, text=True)


def test_a_numba_that_fails_on_import_leaves_the_kernels_interpreted(tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemError('built for another numpy')")
    assert run(SOLVE, PYTHONPATH=str(tmp_path)) == "8 OK numba cannot be imported (built for another numpy)\n"


@needs_numba
def test_the_cache_moves_when_home_is_unwritable_and_survives_damage(tmp_path):
    (tmp_path / "file").touch()
    places = {"XDG_CACHE_HOME": str(tmp_path / "file" / "cache"), "TMPDIR": str(tmp_path)}
    code = "import ros2_ik; print(ros2_ik.Robot.load('planar_2r').fk([0, 0])[0, 3])"
    assert run(code, **places) == "2.0\n"
    cached = list(tmp_path.glob("ros2_ik-*/**/*.nb[ic]"))
    assert cached
    for file in cached:
        file.write_bytes(b"damaged")
    assert run(code, **places) == "2.0\n"
    assert not any(file.exists() for file in cached)
