"""Keeping the posture, where `reconfigure` asks for that: the same branch, with no joint unwound."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ...compiler.jit import Array
from ...solving.results import SINGULAR_BELOW
from ...solving.solver import Solver, branch_of
from ...status import Status
from ..drive import Drive
from ..options import FAR
from .aspect import stays_in_aspect
from .decision import Decision
from .nearby import ON_PATH, REACHED, Nearby


def same_posture(drive: Drive, nearby: Nearby, start: Array, end: Array) -> bool:
    """Whether the straight joint move passes no singularity, and no joint takes the long way round."""
    return bool(stays_in_aspect(drive.arm, nearby.bounds, start, end))


def after_jump(drive: Drive, solver: Solver, nearby: Nearby, target: Array, rows: Array) -> Array | None:
    """A solution in the present posture for a target that has jumped, if there is one. `rows` are the solver's."""
    previous = drive.state.follower.solution
    own = branch_of(solver, previous) if len(rows) else None
    if own and solver.sigma_min(previous) >= SINGULAR_BELOW:
        turns = np.abs(rows - previous)[:, drive.robot.chain.periodic].max(axis=1, initial=0.0)
        for row in rows[turns <= np.pi]:
            if branch_of(solver, row) == own:
                return row
            # On a singularity branches meet, and rounding picks the label.
            if solver.sigma_min(row) < SINGULAR_BELOW and same_posture(drive, nearby, previous, row):
                return row
        return None

    def descended() -> Iterator[Array]:
        """It may end at a better member of a continuum than the row that stands for it."""
        q, cost = nearby.closest(target, previous, effort=0.3 if solver.exhaustive else 1.0)
        if cost < REACHED:
            yield q

    tried = itertools.chain(rows, descended()) if solver.exhaustive else itertools.chain(descended(), rows[:4])
    return next((row for row in tried if same_posture(drive, nearby, previous, row)), None)


def on_path(drive: Drive, nearby: Nearby, target: Array, last: Decision | None, policy: str) -> Decision:
    """The goal for a stream whose nearest solution is in another posture: wait on the path until it comes back."""
    previous = drive.state.follower.solution.copy()
    shadow, cost = nearby.closest(target, previous if last is None or last.shadow is None else last.shadow, False)
    if last is None or last.shadow is None:
        if stop := nearby.stop_at_limit(previous, shadow, cost):
            return stop._replace(message=f"{stop.message}; reconfigure is {policy}")
        last = refusal(previous, policy)
    if cost < ON_PATH:
        q, cost = nearby.closest(target, shadow, effort=0.3)
        if cost < REACHED and drive.distance(q, shadow) < FAR and same_posture(drive, nearby, previous, q):
            return Decision(q, Status.OK)
    return last._replace(goal=previous, shadow=shadow, final=True)


def refusal(hold: Array, policy: str) -> Decision:
    message = f"holding: the target needs another posture, and reconfigure is {policy}"
    return Decision(hold, Status.RECONFIGURATION_REFUSED, message)
