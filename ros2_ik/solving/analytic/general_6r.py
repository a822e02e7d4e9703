"""Six joints in any geometry: up to sixteen solutions, by the elimination in `kernels.elimination`.

The loop can be cut in twelve ways, and each can hide any of three joints. Special geometry makes some of these
eigenproblems singular, so they are ranked by their conditioning on a few trial poses, and a target takes the first
whose answer is certain. Where none is, as at right-angle poses, two usable cuts contribute. So do slightly disturbed
copies of the arm, which have no special geometry and a root near each of ours, and the closed form of an ideal arm
that this one just misses. The real model has the last word on them all.

An arm of fewer joints gets imaginary ones, and verification keeps the solutions that leave them at zero.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable

import numpy as np

from ...compiler.jit import COMPILED, Array
from ...model import Robot
from ...model.freedom import arbitrary_joints
from ..method import CompiledMethod, Method, Shortcut
from ..search.instalments import AT_ONCE, Pace
from .closed_form import ClosedForm
from .kernels import loop as table
from .kernels.elimination import MOST_ROOTS, REGULAR
from .kernels.enumeration import REGULAR_CUTS, elimination_batch, elimination_candidates, elimination_rows
from .loop import Loop
from .stages import plan_around_three

_TRIAL_POSES = 4
_DISTURBANCES = (1e-4, 1e-3, 1e-5, 1e-2)  # one for each of the best cuts
_STARTS = 16  # from all over, for a continuum that leaves no disturbed arm a real root
_ANY = 1e-15  # the least regularity that gives eigenvalues at all
_NEARLY_SPECIAL = 2e-2
_OWN_COST, _DISTURBED_COST = 4, 5  # of the two kinds of cut, for a `Pace`


class Elimination(CompiledMethod):
    exhaustive = True

    def __init__(self, loop: Loop, dof: int, cuts: list[Array]) -> None:
        self.reason = "no three axes in a row meet or are parallel, so the solutions come from an eigenproblem"
        self._loop: Loop | None = loop
        self._dof, self.plans = dof, np.array(cuts)
        rng = np.random.default_rng(0)
        self._noise, self._scatter = rng.normal(size=(len(_DISTURBANCES), 6, 6)), rng.uniform(-3.0, 3.0, (_STARTS, dof))

    def with_plans(self, plans: Array) -> CompiledMethod:
        other = super().with_plans(plans)
        vars(other).pop("_disturbed_cuts", None)
        vars(other).update(_loop=None, _ideal=None)
        return other

    def candidates(self, target: Array, seed: Array) -> Array:
        return self.propose(target, seed)[0]

    def propose(self, target: Array, seed: Array, pace: Pace = AT_ONCE) -> tuple[Array, bool]:
        cuts = pace.do(_OWN_COST, self._own_roots, target)
        cuts = cuts + pace.do(_DISTURBED_COST, _roots, self._disturbed_cuts, target, _ANY, len(_DISTURBANCES))
        if not any(regularity > REGULAR for _, regularity in cuts):  # Every cut then, with the largest disturbance.
            others = (_disturbed(plan, max(_DISTURBANCES) * noise) for noise in self._noise for plan in self.plans)
            cuts += pace.do(_DISTURBED_COST, _roots, others, target, REGULAR, 1)
        return pace.do(1, self._gathered, cuts, target, seed)

    def _own_roots(self, target: Array) -> list[tuple[Array, float]]:
        return _roots(self.plans, target, REGULAR, REGULAR_CUTS) or _roots(self.plans, target, _ANY, REGULAR_CUTS)

    def _gathered(self, cuts: list[tuple[Array, float]], target: Array, seed: Array) -> tuple[Array, bool]:
        rows = [seed[None], seed + self._scatter, *(found[:, : self._dof] for found, _ in cuts)]
        if self._ideal:
            rows.append(self._ideal.candidates(target, seed))
        return np.concatenate(rows), any(regularity > REGULAR for _, regularity in cuts)

    def near_misses(self, target: Array, seed: Array) -> Array:
        found = np.empty((MOST_ROOTS, 6))
        return found[: elimination_candidates(self.plans[0], target, _ANY, found)[0], : self._dof]

    @functools.cached_property
    def _disturbed_cuts(self) -> list[Array]:
        """The best cuts, with a disturbance each."""
        usual = zip(itertools.cycle(self.plans), _DISTURBANCES, self._noise)
        return [_disturbed(plan, size * noise) for plan, size, noise in usual]

    @functools.cached_property
    def _ideal(self) -> ClosedForm | None:
        kinds = (table.POINT, table.PLANE)
        plans = (self._loop and plan_around_three(self._loop, kind, _NEARLY_SPECIAL) for kind in kinds)
        return next((ClosedForm(plan, self._dof, "") for plan in plans if plan), None)

    def warm_up(self) -> None:
        self.propose(np.eye(4), np.zeros(self._dof))

    def shortcut(self) -> Shortcut:
        return Shortcut(elimination_rows, elimination_batch, self.plans)


def match(robot: Robot, task: str) -> Method | None:
    loop = Loop.of(robot, task) if task != "position" else None
    if loop is None:
        return None
    rng = np.random.default_rng(0)
    while len(loop) < 6:
        loop = loop.extended(rng.normal(size=3), loop.home[:3, 3] + 0.3 * rng.normal(size=3))
    cuts = _ranked_cuts(loop)
    return Elimination(loop, robot.dof, cuts) if cuts else None


def _roots(plans: Iterable[Array], target: Array, least: float, wanted: int) -> list[tuple[Array, float]]:
    """The candidates and the regularity of the first `wanted` cuts whose regularity is over `least`."""
    cuts: list[tuple[Array, float]] = []
    for plan in plans:
        found = np.empty((MOST_ROOTS, 6))
        count, _, regularity = elimination_candidates(plan, target, least, found)
        if regularity > 0.0:
            cuts.append((found[:count], regularity))
        if len(cuts) == wanted:
            break
    return cuts


def _cut(loop: Loop, moved: int, backward: bool, hidden: int) -> Array:
    plan = loop.table(moved, backward)
    plan[0, table.HIDDEN] = hidden
    return plan


def _disturbed(cut: Array, noise: Array) -> Array:
    """The cut with every axis tilted and moved, which takes away any special geometry."""
    plan = cut.copy()
    plan[:, table.AXIS : table.ON_AXIS + 3] += noise
    axes = plan[:, table.AXIS : table.AXIS + 3]
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return plan


def _ranked_cuts(loop: Loop) -> list[Array]:
    """The cuts that find the trial poses' own joints, the most often certain and the best conditioned first."""
    chain, found = loop.chain(), np.empty((MOST_ROOTS, 6))
    trials = [(q, chain.fk(q)) for q in arbitrary_joints(chain, _TRIAL_POSES if COMPILED else 1)]

    def merit(plan: Array) -> tuple[int, float]:
        certain_count, least = 0, 1.0
        for q, pose in trials:
            count, certain, regularity = elimination_candidates(plan, pose, _ANY, found)
            least = min(least, regularity)
            if least < 1e-11:
                return 0, 0.0
            certain_count += certain and bool((np.abs(np.sin((found[:count] - q) / 2)).max(axis=1) < 1e-4).any())
        return certain_count, least

    cuts = [
        _cut(loop, moved, backward, hidden) for hidden in range(3) for backward in (False, True) for moved in range(6)
    ]
    ranked = sorted(((merit(cut), cut) for cut in cuts if not cut[5, table.SLIDES]), key=lambda pair: pair[0])[::-1]
    return [cut for (_, regularity), cut in ranked[:12] if regularity > 0.0]
