"""An outside package adds a solver family, and gets the solver's verification, limits and ranking."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest

from ros2_ik import ParameterError, Robot, Solver, Status, Tracker
from ros2_ik.plugins import family_names

MODULE = """
import numpy as np
from ros2_ik import Method

class TwoLinks(Method):
    reason, exhaustive, most = "the law of cosines", True, 2

    def candidates(self, target, seed):
        x, y = target[:2, 3]
        elbow = np.arccos(np.clip((x * x + y * y) / 2 - 1, -1, 1))
        right = [[np.arctan2(y, x) - bend / 2, bend] for bend in (elbow, -elbow)]
        return [[2.0, 2.0], [np.nan, 0.0], *np.round(right, 3), right[0]]  # wrong, void, rough and repeated

class Misshapen(Method):
    def candidates(self, target, seed):
        return np.zeros((2, 5))

def two_links(robot, task):
    return TwoLinks() if robot.dof == 2 and task == "position" else None

def misshapen(robot, task):
    return Misshapen()
"""
FILES = {
    "outside_ik.py": MODULE,
    "outside_ik-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: outside_ik\nVersion: 1\n",
    "outside_ik-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "outside_ik-1.dist-info/RECORD": "",
    "outside_ik-1.dist-info/entry_points.txt": (
        "[ros2_ik.solvers]\ntwo_links = outside_ik:two_links\nmisshapen = outside_ik:misshapen\n"
        "lost = outside_ik:lost\n"
    ),
}


@pytest.fixture(scope="module", autouse=True)
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    wheel = folder / "outside_ik-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in FILES.items():
            archive.writestr(name, text)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--target", folder / "site", wheel], check=True
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder / "site")
        yield


def test_its_rows_are_verified_polished_and_ranked():
    solver = Solver(Robot.load("planar_2r"), "position", family="two_links")
    many = solver.solve_all([1, 1, 0], seed=[1.5, -1.5])
    assert many.complete and solver.family == "two_links" and "two_links" in family_names()
    np.testing.assert_allclose(many.q, [[np.pi / 2, -np.pi / 2], [0, np.pi / 2]], atol=1e-12)
    assert solver.solve([1, 1, 0.5]).status is Status.UNREACHABLE


def test_its_rows_keep_the_limits_and_serve_a_tracker():
    robot = Robot.load("planar_2r").with_limits(lower=[-1, -3], upper=[1, 3])
    tracker = Tracker(robot, solver=Solver(robot, "position", family="two_links"))
    tracker.reset([0.9, -1.5])
    steps = [tracker.step([1, 1, 0]) for _ in range(200)]
    np.testing.assert_allclose(steps[-1].q, [0, np.pi / 2], atol=1e-9)


def test_installing_it_changes_no_default():
    assert Solver(Robot.load("planar_2r"), "position").family == "low_dof"


@pytest.mark.parametrize(
    ("family", "cause"),
    [("two_links", "does not fit"), ("lost", "failed to load"), ("misshapen", "shape"), ("other", "two_links")],
)
def test_its_faults_are_named(family, cause):
    with pytest.raises(ParameterError, match=cause):
        Solver(Robot.load("planar_2r"), family=family).solve(np.eye(4))
