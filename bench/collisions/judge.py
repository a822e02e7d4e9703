"""The independent checker: Pinocchio reads the URDF, the meshes and the SRDF itself, and Coal measures whole meshes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import coal
import numpy as np
import pinocchio
import yaml
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from bench.arms import VENDOR_FOLDER, Unavailable
from ros2_ik import Robot, Scene

MESH_FOLDER = VENDOR_FOLDER.parent / "meshes"


class MeshArm(NamedTuple):
    urdf: Path
    srdf: Path | None
    base_link: str
    tip_link: str

    def robot(self) -> Robot:
        return Robot.load(self.urdf, self.base_link, self.tip_link)


class Obstacle(NamedTuple):
    name: str
    kind: str  # box, sphere, cylinder, floor or mesh
    size: tuple  # edges; (radius,); (radius, length); (); (vertices, faces)
    pose: np.ndarray

    def add_to(self, scene: Scene) -> None:
        size = (self.size,) if self.kind in ("box", "mesh") else self.size
        getattr(scene, f"add_{self.kind}")(self.name, *size, pose=self.pose)


def mesh_arms() -> dict[str, MeshArm]:
    """The vendors' arms that have collision geometry, if their folder is there."""
    index = MESH_FOLDER / "index.yaml"
    entries = yaml.safe_load(index.read_text()) if index.is_file() else {}
    return {
        name: MeshArm(MESH_FOLDER / e["urdf"], e["srdf"] and MESH_FOLDER / e["srdf"], e["base"], e["tip"])
        for name, e in entries.items()
    }


def mesh_arm(name: str) -> MeshArm:
    if name not in mesh_arms():
        raise Unavailable("the vendors' meshes are not in ../shared/meshes")
    return mesh_arms()[name]


def pose_of(position: np.ndarray | list[float], rotation: np.ndarray | None = None) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = np.eye(3) if rotation is None else rotation, position
    return pose


def _ring(radius: float, thickness: float) -> tuple[np.ndarray, np.ndarray]:
    """A torus, which is as far from convex as an obstacle gets."""
    around, across = np.mgrid[:24, :8].reshape(2, -1)
    rim = (radius + thickness * np.cos(across * math.pi / 4)) * np.exp(1j * around * math.pi / 12)
    a, b, c, d = ((around + i) % 24 * 8 + (across + j) % 8 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1)))
    vertices = np.column_stack([rim.real, rim.imag, thickness * np.sin(across * math.pi / 4)])
    return vertices, np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])


def clutter(reach: float, rng: np.random.Generator) -> list[Obstacle]:
    """A floor, and one obstacle of each kind within an arm's reach."""
    sizes = {
        "crate": ("box", tuple(rng.uniform(0.1, 0.25, 3) * reach)),
        "sheet": ("box", (0.3 * reach, 0.3 * reach, 0.004)),
        "ball": ("sphere", (0.08 * reach,)),
        "pole": ("cylinder", (0.02, 0.5 * reach)),
        "ring": ("mesh", _ring(0.15 * reach, 0.02)),
    }
    obstacles = [Obstacle("floor", "floor", (), pose_of([0.0, 0.0, -0.02]))]
    for k, (name, (kind, size)) in enumerate(sizes.items()):
        angle, away = 2 * math.pi * k / len(sizes), rng.uniform(0.45, 0.6) * reach
        position = [away * math.cos(angle), away * math.sin(angle), rng.uniform(0.1, 0.5) * reach]
        obstacles.append(
            Obstacle(name, kind, size, pose_of(position, Rotation.from_quat(rng.normal(size=4)).as_matrix()))
        )
    return obstacles


class Judge:
    """Checks every pair that `joint_names` move, but for neighbours, those of the SRDF, and `ignored`.

    Attributes:
        names: For each of Pinocchio's pairs of shapes, the two links or obstacles.
    """

    def __init__(
        self,
        arm: MeshArm,
        joint_names: list[str],
        obstacles: list[Obstacle],
        ignored: tuple[set[str], ...] = (),
        others: Mapping[str, float] | None = None,
    ) -> None:
        self.model = model = pinocchio.buildModelFromUrdf(str(arm.urdf))
        self.geometry = geometry = pinocchio.buildGeomFromUrdf(
            model, str(arm.urdf), pinocchio.COLLISION, package_dirs=[str(MESH_FOLDER)]
        )
        for shape in geometry.geometryObjects:
            if shape.meshPath.lower().endswith(".dae"):
                _rejoin(shape)
        self.data, self._others = model.createData(), dict(others or {})
        named = [model.joints[model.getJointId(name)] for name in (*self._others, *joint_names)]
        self._places = [(joint.idx_q, joint.nq) for joint in named]
        links = [model.frames[shape.parentFrame].name for shape in geometry.geometryObjects]
        pinocchio.framesForwardKinematics(model, self.data, pinocchio.neutral(model))
        root_T_base = self.data.oMf[model.getFrameId(arm.base_link, pinocchio.BODY)]
        for name, kind, size, pose in obstacles:
            placement = root_T_base * pinocchio.SE3(pose)
            geometry.addGeometryObject(pinocchio.GeometryObject(name, 0, 0, placement, _solid(kind, size)))
        names = links + [obstacle.name for obstacle in obstacles]

        driven = {model.getJointId(name) for name in joint_names}
        joints = [shape.parentJoint for shape in geometry.geometryObjects]
        carriers = [max(driven.intersection(model.supports[joint]), default=0) for joint in joints]
        for i, j in zip(*np.triu_indices(len(names), 1)):
            neighbours = j < len(links) and self._joined(
                geometry.geometryObjects[int(i)], geometry.geometryObjects[int(j)]
            )
            if carriers[i] != carriers[j] and not neighbours and {names[i], names[j]} not in ignored:
                geometry.addCollisionPair(pinocchio.CollisionPair(int(i), int(j)))
        if arm.srdf:
            pinocchio.removeCollisionPairs(model, geometry, str(arm.srdf))
        self.names = [(names[pair.first], names[pair.second]) for pair in geometry.collisionPairs]
        self.state = pinocchio.GeometryData(geometry)
        self._margin = 0.0

    def configuration(self, q: np.ndarray) -> np.ndarray:
        """Pinocchio's own joint vector."""
        configuration = pinocchio.neutral(self.model)
        for (place, size), value in zip(self._places, (*self._others.values(), *q), strict=True):
            configuration[place : place + size] = (math.cos(value), math.sin(value)) if size == 2 else value
        return configuration

    def set_margin(self, margin: float) -> None:
        if margin != self._margin:
            self._margin = margin
            for request in self.state.collisionRequests:
                request.security_margin = margin

    def within(self, q: np.ndarray, margin: float) -> bool:
        """Whether any two surfaces are nearer than the margin."""
        self.set_margin(margin)
        return pinocchio.computeCollisions(
            self.model, self.data, self.geometry, self.state, self.configuration(q), True
        )

    def distance(self, q: np.ndarray) -> tuple[float, tuple[str, str]]:
        """The least distance, which takes milliseconds, and its pair."""
        pair = pinocchio.computeDistances(self.model, self.data, self.geometry, self.state, self.configuration(q))
        return self.state.distanceResults[pair].min_distance, self.names[pair]

    def _joined(self, first: pinocchio.GeometryObject, second: pinocchio.GeometryObject) -> bool:
        """Whether one shape's link is the nearest with a shape above the other's, across a moving joint."""
        solid = {shape.parentFrame for shape in self.geometry.geometryObjects}
        for upper, lower in ((first, second), (second, first)):
            frame = self.model.frames[lower.parentFrame].parentFrame
            while frame and frame not in solid:
                frame = self.model.frames[frame].parentFrame
            if frame == upper.parentFrame and self.model.parents[lower.parentJoint] == upper.parentJoint:
                return True
        return False


def _rejoin(shape: pinocchio.GeometryObject) -> None:
    """Of a DAE with several meshes, Coal joins the later ones' triangles to the first one's vertices.

    Such a shape keeps Coal's vertices, and so its reading of units and axes, and takes the triangles from trimesh.
    """
    mesh = shape.geometry
    vertices = np.array(mesh.vertices())
    if len({mesh.tri_indices(k)[corner] for k in range(mesh.num_tris) for corner in range(3)}) < len(vertices):
        import trimesh  # an extra, which the judge of primitives does without

        other = trimesh.load(shape.meshPath, force="mesh")
        distances, nearest = KDTree(vertices).query(other.vertices * shape.meshScale)
        assert distances.max() < 1e-6 and len(other.faces) == mesh.num_tris, shape.meshPath
        shape.geometry = _solid("mesh", (vertices, nearest[other.faces]))


def _solid(kind: str, size: tuple) -> coal.CollisionGeometry:
    if kind == "floor":
        return coal.Halfspace(np.array([0.0, 0.0, 1.0]), 0.0)
    if kind != "mesh":
        return getattr(coal, kind.capitalize())(*size)
    mesh = coal.BVHModelOBBRSS()
    mesh.beginModel(len(size[1]), len(size[0]))
    mesh.addVertices(size[0])
    mesh.addTriangles(size[1].astype(np.int64))
    mesh.endModel()
    return mesh


class QuickJudge(Judge):
    """The same `within`, but quicker near a surface: only pairs whose convex hulls are that near are measured."""

    def __init__(
        self, arm: MeshArm, joint_names: list[str], obstacles: list[Obstacle], ignored: tuple[set[str], ...] = ()
    ) -> None:
        super().__init__(arm, joint_names, obstacles, ignored)
        self._hulls = Judge(arm, joint_names, obstacles, ignored)
        for shape in self._hulls.geometry.geometryObjects:
            if isinstance(shape.geometry, coal.BVHModelBase):
                shape.geometry.buildConvexHull(False, "Qt")
                shape.geometry = shape.geometry.convex
        self._hulls.state = pinocchio.GeometryData(self._hulls.geometry)

    def within(self, q: np.ndarray, margin: float) -> bool:
        hulls = self._hulls
        if not hulls.within(q, margin):
            return False
        pinocchio.computeCollisions(hulls.geometry, hulls.state, False)
        self.set_margin(margin)
        pinocchio.updateGeometryPlacements(self.model, self.data, self.geometry, self.state, self.configuration(q))
        near = (k for k, result in enumerate(hulls.state.collisionResults) if result.isCollision())
        return any(pinocchio.computeCollision(self.geometry, self.state, k) for k in near)
