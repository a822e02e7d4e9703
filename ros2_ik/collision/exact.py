"""The second level: the real geometry, through Coal, for a pair that its covers cannot clear."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..compiler.jit import Array
from ..formats.meshes import Triangles
from ..model.links import Shape
from .cover.solid import inside
from .cover.store import PATCH


@functools.cache
def load_coal() -> Any:
    """The module, or None without the `collision` extra."""
    try:
        import coal
    except ImportError:
        return None
    return coal


class Solid:
    """One shape in its own frame, as patches that Coal is given when they are first needed."""

    def __init__(self, shape: Shape, mesh: Triangles | None = None, filled: bool = False) -> None:
        self.shape, self.mesh, self._filled = shape, mesh, filled
        if mesh is None:
            self.samples = np.zeros((1, 3))
            self.centres = np.zeros((1, 3))
            self.halves = np.array([_half_extents(shape)])
        else:
            self.samples = mesh.vertices[:: len(mesh.vertices) // 8 + 1]
            patches = [mesh.vertices[mesh.faces[i : i + PATCH].ravel()] for i in range(0, len(mesh.faces), PATCH)]
            low, high = np.array([p.min(axis=0) for p in patches]), np.array([p.max(axis=0) for p in patches])
            self.centres, self.halves = (low + high) / 2, (high - low) / 2
        self._built: dict[int, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}}

    def patch(self, index: int) -> Any:
        if index not in self._built:
            self._built[index] = self._build(index)
        return self._built[index]

    def holds(self, points: Array) -> bool:
        """Whether a point is in the mesh. To Coal a mesh is a surface, and what is wholly within touches nothing."""
        if self.mesh is None:
            return False
        low, high = (self.centres - self.halves).min(axis=0), (self.centres + self.halves).max(axis=0)
        points = points[((low < points) & (points < high)).all(axis=1)]
        return bool(len(points) and inside(self.mesh.vertices[self.mesh.faces], points, self._filled).any())

    def _build(self, index: int) -> Any:
        coal, size = load_coal(), self.shape.size
        if self.mesh is not None:
            used, faces = np.unique(self.mesh.faces[index * PATCH : (index + 1) * PATCH], return_inverse=True)
            model = coal.BVHModelOBBRSS()
            model.beginModel(faces.size // 3, len(used))
            model.addVertices(self.mesh.vertices[used])
            model.addTriangles(faces.reshape(-1, 3).astype(np.int64))
            model.endModel()
            return model
        if self.shape.kind == "floor":
            return coal.Halfspace(np.array([0.0, 0.0, 1.0]), 0.0)
        return getattr(coal, self.shape.kind.capitalize())(*size)


Placed = Sequence[tuple[Solid, Array]]  # a body's solids, each with its pose


def _half_extents(shape: Shape) -> Sequence[float]:
    if shape.kind == "floor":
        return [1e9] * 3
    if shape.kind == "box":
        return [edge / 2 for edge in shape.size]
    radius, length = (*shape.size, 0.0)[:2]
    return [radius, radius, length / 2 + (0.0 if shape.kind == "cylinder" else radius)]


def _patch_pairs(first: Placed, second: Placed, within: float) -> Iterator[tuple[float, Any]]:
    """(a lower bound, the arguments for Coal) of the pairs of patches that may be within a distance, nearest first."""
    coal = load_coal()
    for a, base_T_a in first:
        for b, base_T_b in second:
            at_a, at_b = (coal.Transform3s(pose[:3, :3].copy(), pose[:3, 3].copy()) for pose in (base_T_a, base_T_b))
            if len(a.centres) == len(b.centres) == 1:
                yield 0.0, (a.patch(0), at_a, b.patch(0), at_b)
                continue
            rotation = base_T_b[:3, :3].T @ base_T_a[:3, :3]
            centres = a.centres @ rotation.T + (base_T_a[:3, 3] - base_T_b[:3, 3]) @ base_T_b[:3, :3]
            beyond = np.abs(centres[:, None] - b.centres) - (a.halves @ np.abs(rotation).T)[:, None] - b.halves
            bounds = np.linalg.norm(np.maximum(beyond, 0.0), axis=2)
            for index in np.argsort(bounds + 1e-3 * beyond.max(axis=2), axis=None):
                i, j = divmod(int(index), len(b.centres))
                if bounds[i, j] < within:
                    yield bounds[i, j], (a.patch(i), at_a, b.patch(j), at_b)


def _nested(first: Placed, second: Placed) -> bool:
    for one, other in ((first, second), (second, first)):
        for outer, base_T_outer in one:
            for inner, base_T_inner in other if outer.mesh is not None else ():
                points = inner.samples @ base_T_inner[:3, :3].T + base_T_inner[:3, 3]
                if inner.shape.kind != "floor" and outer.holds((points - base_T_outer[:3, 3]) @ base_T_outer[:3, :3]):
                    return True
    return False


def are_within(first: Placed, second: Placed, padding: float, may_overlap: bool) -> bool:
    """Without `may_overlap` it is known that neither lies in the other."""
    coal = load_coal()
    request = coal.CollisionRequest()
    request.security_margin, request.enable_contact, request.break_distance = padding, False, 0.0
    for _, arguments in _patch_pairs(first, second, padding + 1e-9):
        if coal.collide(*arguments, request, coal.CollisionResult()):
            return True
    return may_overlap and _nested(first, second)


def distance_between(first: Placed, second: Placed) -> float:
    """The distance, or 0 if they touch."""
    coal, least = load_coal(), math.inf
    request = coal.DistanceRequest()
    request.enable_signed_distance = False
    for bound, arguments in _patch_pairs(first, second, math.inf):
        if bound < least:
            least = min(least, coal.distance(*arguments, request, coal.DistanceResult()))
    return 0.0 if least <= 0.0 or _nested(first, second) else least
