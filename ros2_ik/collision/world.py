"""One unchanging state of a scene, and the queries on it. They check no input, and any thread may make them."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..compiler.jit import Array
from . import exact
from .bodies import Body
from .cover.pieces import stacked
from .kernels import layout
from .kernels.bodies import next_near, place_all
from .kernels.fitting import cast_rays
from .kernels.gaps import EVERY_PAIR, EVERY_PLACE, GAP, GRADIENT, NEAREST_PAIR, PAIR, find_gaps
from .kernels.sweep import sweep_rows

Pair = tuple[str, str]
Sweeper = Callable[[Array], tuple[int, float]]

_CLOSE = 0.02  # m beyond the padding, within which a pair gets a row for each place where it may touch next
_FLOOR_SLACK = 1e-6  # m. More than the rounding between two measurements of one distance.
_NO_FLOORS = np.empty((0, 2))


class Clearance(NamedTuple):
    """The least distance in metres, and between what. It is negative in a collision, and infinite with no pair."""

    distance: float
    first: str
    second: str


class Hit(NamedTuple):
    at: float  # a row's index, and a share of the way to the next: all is free up to here
    pair: Pair


class Gaps(NamedTuple):
    distance: Array  # (m,)
    gradient: Array  # (m, n)
    pairs: list[Pair]


class World:
    """
    Args:
        bodies: Links first. A pair's names are in this order.
        checked: Rows of two indices into `bodies`, the lesser first.
        allowances: For each of those rows, what counts as distance besides the real one.
    """

    def __init__(
        self,
        frames: Array,
        bodies: Mapping[str, Body],
        checked: np.ndarray,
        allowances: Array,
        padding: float,
        version: int = 0,
    ) -> None:
        self.padding, self.version = padding, version
        self._names, self._bodies = list(bodies), list(bodies.values())
        nodes, points = stacked([body.cover for body in self._bodies])
        roots = np.cumsum([0, *(len(body.cover.nodes) for body in self._bodies)])[:-1]
        frame_of = np.array([body.frame for body in self._bodies])
        reach = np.zeros(len(frames))
        centres = nodes[roots, layout.BOX + 9 : layout.BOX + 12]
        np.maximum.at(reach, frame_of, np.linalg.norm(centres, axis=1) + nodes[roots, layout.BALL])

        # A is the body on the later frame, so what is fixed to the base, and above all a floor, is always B.
        a, b = np.where((frame_of[checked[:, 0]] > frame_of[checked[:, 1]])[:, None], checked, checked[:, ::-1]).T
        pairs = np.column_stack([frame_of[a], frame_of[b], roots[a], roots[b], reach[frame_of[a]], allowances])
        order = np.lexsort((frame_of[b], -frame_of[a]))
        self._checked = checked[order]
        self._tables = frames, nodes, points, np.ascontiguousarray(pairs[order], dtype=float)
        self._pair_names: dict[int, Pair] = {}
        self._pair_rows: dict[Pair, int] = {}

    def with_frames(self, frames: Array, version: int) -> World:
        world = copy.copy(self)
        world._tables, world.version = (frames, *self._tables[1:]), version
        return world

    @staticmethod
    def load() -> None:
        """Compile every query now, or read it from the cache, so that no later one waits."""
        for query in (next_near, place_all, find_gaps, sweep_rows, cast_rays):
            query.load()

    @property
    def pairs(self) -> list[Pair]:
        return [self._pair(row) for row in range(len(self._checked))]

    def first_hit(self, q: Array, dof: int) -> int:
        """The row of a pair nearer than the padding, on the real geometry, or else FREE or BAD_JOINTS."""
        row = next_near(*self._tables, q, dof, self.padding, 0)
        while row >= 0:
            solids, allowance = self._solids(row, q), self._tables[3][row, layout.ALLOWANCE]
            if solids is None:
                break
            covers_touch = next_near(*self._tables[:3], self._tables[3][row : row + 1], q, dof, allowance, 0) >= 0
            if exact.are_within(*solids, self.padding - allowance, covers_touch):
                break
            row = next_near(*self._tables, q, dof, self.padding, row + 1)
        return row

    def pairs_hit(self, rows: Array) -> list[Pair | None]:
        """For each row of joints, a pair that collides."""
        return [self._pair(row) if (row := self.first_hit(q, len(q))) >= 0 else None for q in rows]

    def near_pairs(self, q: Array) -> list[Pair]:
        """Every pair whose covers are nearer than the padding."""
        pairs, row = [], -1
        while (row := next_near(*self._tables, q, len(q), self.padding, row + 1)) >= 0:
            pairs.append(self._pair(row))
        return pairs

    def clearance(self, q: Array) -> Clearance:
        """The nearest pair on the real geometry. A depth is that of the covers."""
        best = self.nearest(q)
        if best.distance == math.inf:
            return best
        best, within, done = Clearance(math.inf, "", ""), max(best.distance, 0.0) + self.padding + 1e-3, set()
        while True:  # Covers give lower bounds, so only the pairs under the best so far are measured.
            found = self._find(q, within, EVERY_PAIR)
            bounds = found[:, GAP] - self._tables[3][found[:, PAIR].astype(int), layout.ALLOWANCE]
            for bound, row in sorted(zip(bounds.tolist(), found[:, PAIR].astype(int).tolist())):
                if bound < best.distance and row not in done:
                    done.add(row)
                    solids = self._solids(row, q)
                    distance = bound if solids is None else exact.distance_between(*solids) or min(bound, 0.0)
                    best = min(best, Clearance(distance, *self._pair(row)))
            if best.distance + self.padding <= within:
                return best
            within = best.distance + self.padding

    def nearest(self, q: Array) -> Clearance:
        """The nearest pair on the covers."""
        found = self._find(q, math.inf, NEAREST_PAIR)
        if not len(found):
            return Clearance(math.inf, "", "")
        return Clearance(float(found[0, GAP]), *self._pair(int(found[0, PAIR])))

    def gaps(self, q: Array, within: float) -> Gaps:
        """The signed distance of each pair under `within`, with its gradient: first at its nearest, then elsewhere."""
        found = self._find(q, within, EVERY_PLACE)
        return Gaps(found[:, GAP], found[:, GRADIENT:], [self._pair(int(row)) for row in found[:, PAIR].tolist()])

    def floors(self, q: Array, margin: float) -> dict[Pair, float]:
        """The pairs that are nearer than `margin`, each with a margin that it does keep."""
        found = self._find(q, margin + _FLOOR_SLACK, EVERY_PAIR)
        return {self._pair(int(row)): gap - _FLOOR_SLACK for row, gap in found[:, :GRADIENT].tolist()}

    def sweep(self, rows: Array, margin: float, floors: Mapping[Pair, float] | None = None) -> Hit | None:
        """Where the straight joint moves through the rows first bring a pair nearer than its floor or the margin.

        None means that the last row keeps them, and that all before it do to within 0.01 mm.
        """
        return self.hit(*self.sweeper(margin, floors)(rows))

    def sweeper(self, margin: float, floors: Mapping[Pair, float] | None = None) -> Sweeper:
        """The kernel of `sweep`, bound to all but the rows, for one thread. It returns (-1 if free, a place)."""
        own = _NO_FLOORS
        if floors:
            own = np.array([(self._row(pair), floor) for pair, floor in floors.items()], dtype=float)
        return functools.partial(sweep_rows.load(), *self._tables, float(margin), own, np.empty(len(self._checked)))

    def hit(self, row: int, at: float) -> Hit | None:
        """What a sweeper's answer means."""
        return None if row < 0 else Hit(at, self._pair(row))

    def checks(self, pair: Pair) -> bool:
        return self._row(pair) >= 0

    def frame_poses(self, q: Array) -> Array:
        """base_T_frame of every frame."""
        poses = np.empty((len(self._tables[0]), 4, 4))
        place_all(self._tables[0], q, poses)
        return poses

    def _find(self, q: Array, within: float, wanted: int, room: int = 48) -> Array:
        out = np.empty((room, GRADIENT + len(q)))
        count = find_gaps(*self._tables, q, within, self.padding + _CLOSE, wanted, out)
        return out[:count] if count <= room else self._find(q, within, wanted, count)

    def _pair(self, row: int) -> Pair:
        if row not in self._pair_names:
            first, second = self._checked[row]
            self._pair_names[row] = self._names[first], self._names[second]
        return self._pair_names[row]

    def _row(self, pair: Pair) -> int:
        """-1 for a pair that is not checked, as when its obstacle has gone."""
        if pair not in self._pair_rows:
            indices = sorted(self._names.index(name) if name in self._names else -1 for name in pair)
            rows = np.flatnonzero((self._checked == indices).all(axis=1))
            self._pair_rows[pair] = int(rows[0]) if len(rows) else -1
        return self._pair_rows[pair]

    def _solids(self, row: int, q: Array) -> tuple[exact.Placed, exact.Placed] | None:
        """A pair's real shapes in the base frame, or None if the covers have the last word."""
        first, second = (self._bodies[index] for index in self._checked[row].tolist())
        if not (first.solids and second.solids and (first.bulge or second.bulge) and exact.load_coal()):
            return None
        poses = self.frame_poses(q)
        return (
            [(solid, poses[first.frame] @ pose) for solid, pose in first.solids],
            [(solid, poses[second.frame] @ pose) for solid, pose in second.solids],
        )
