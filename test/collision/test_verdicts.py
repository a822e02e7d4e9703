"""Verdicts, distances and swept moves, judged by Pinocchio with Coal. `python -m bench.collisions` does more rows."""

import numpy as np
import pytest
from collision_support import FORK, binary_stl, dae, needs_meshes, obj, small_arm

from ros2_ik import Scene

pytest.importorskip("coal")
pytest.importorskip("pinocchio")
pytest.importorskip("trimesh")

from bench.collisions.judge import Judge, MeshArm, clutter
from bench.collisions.verdicts import borderline_rows, cluttered, compare, random_rows

OTHERS = {"open": 0.03, "follow": 0.03, "swing": 0.3}
MESHES = {
    "a.stl": (binary_stl(FORK[0] * 1000, FORK[1]), "0.001 0.0012 0.002"),
    "a.obj": (obj(*FORK).encode(), "-1 1 1"),
    "a.dae": (dae(*FORK, up="Y_UP", node="<translate>0 0.02 0.05</translate>").encode(), "1 1 1"),
}


def small_cell(folder, file):
    content, scale = MESHES[file]
    (folder / file).write_bytes(content)
    (folder / "arm.urdf").write_text(small_arm(f'<mesh filename="file://{folder / file}" scale="{scale}"/>'))
    arm = MeshArm(folder / "arm.urdf", None, "base", "tool0")
    scene, obstacles = Scene(arm.robot()), clutter(1.0, np.random.default_rng(1))
    scene.set_joints({"open": 0.03, "swing": 0.3})
    for obstacle in obstacles:
        obstacle.add_to(scene)
    return scene, Judge(arm, scene.robot.joint_names, obstacles, others=OTHERS)


def assert_agree(scene, judge, rng, count):
    assert set(map(frozenset, scene.world.pairs)) == set(map(frozenset, judge.names))
    found = compare(scene, judge, np.concatenate([random_rows(scene, count, rng), borderline_rows(scene, 20, rng)]))
    assert (found.missed, found.false) == (0, 0) and 0.1 < found.colliding / found.total < 0.9


@pytest.mark.parametrize("file", MESHES)
def test_verdicts_and_distances_with_each_kind_of_mesh(file, tmp_path):
    scene, judge = small_cell(tmp_path, file)
    rng = np.random.default_rng(0)
    assert_agree(scene, judge, rng, 500)
    for q in [q for q in random_rows(scene, 40, rng) if not scene.collides(q)]:
        assert scene.clearance(q).distance == pytest.approx(judge.distance(q)[0], abs=1e-5)


@needs_meshes
@pytest.mark.parametrize("name", ["panda", "ur5e", "irb2400", "iiwa14", "iiwa14_spheres"])
def test_verdicts_on_the_vendors_meshes(name):
    rng = np.random.default_rng(0)
    assert_agree(*cluttered(name, rng), rng, 300)


def test_a_sweep_stops_just_short_of_the_first_contact(tmp_path):
    scene, judge = small_cell(tmp_path, "a.obj")
    rng, margin, hits = np.random.default_rng(2), scene.padding, []
    for start in [q for q in random_rows(scene, 80, rng) if scene.world.nearest(q).distance > margin]:
        step = rng.normal(size=4) * 0.5
        hit = scene.world.sweep(np.array([start, start + step]), margin)
        end = 1.0 if hit is None else hit.at
        assert not any(judge.within(start + at * step, margin - 2e-5) for at in np.linspace(0, end, 200))
        assert hit is None or judge.within(start + end * step, margin + 0.004)
        hits.append(hit is not None)
    assert 5 < sum(hits) < len(hits) - 5


def test_gradients_are_those_of_the_judges_distance(tmp_path):
    scene, judge = small_cell(tmp_path, "a.obj")
    scene.remove("fore")  # Covers and shapes then differ only on the ring.
    compared = 0
    for q in random_rows(scene, 100, np.random.default_rng(3)):
        distance, pair = judge.distance(q)
        if distance > 0.01 and not {"fore", "ring"} & set(pair):
            gaps = scene.world.gaps(q, distance + 0.001)
            row = [set(names) for names in gaps.pairs].index(set(pair))
            slopes = [(judge.distance(q + d)[0] - judge.distance(q - d)[0]) / 2e-3 for d in 1e-3 * np.eye(4)]
            np.testing.assert_allclose([gaps.distance[row], *gaps.gradient[row]], [distance, *slopes], atol=5e-3)
            compared += 1
    assert compared > 10
