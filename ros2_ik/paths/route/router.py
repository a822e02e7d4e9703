"""The order in which routes are sought, from exact to approximate, and the reason when there is none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.jit import Array
from ...maths.arm import TOLERANCE
from ...solving.search.approximate import as_tolerance
from ...solving.solver import Solver, with_scene
from ...status import Status
from ..curve import Curve
from ..result import Refusal
from .clearance import Guard, Pair
from .lift import Lifter, Track
from .search import Search, Setback
from .windings import Approach, Windings

_PULL_RATE = 2.0  # rad for each unit of the curve's length: enough to undo any drift, and less than a limit's push


@dataclass(frozen=True, eq=False)
class Router:
    """`lower` and `upper` are equal on a locked joint. `deviation` and `tolerance` are as for a `Lifter`."""

    solver: Solver
    curve: Curve
    lower: Array
    upper: Array
    deviation: Array
    tolerance: float
    start: Array | None
    posture: Array | None
    max_reconfiguration: float
    guard: Guard | None
    report: Callable[[float], object]

    def route(self) -> tuple[Lifter, Track]:
        """The best track, and the lifter that it keeps to. Raises a `Refusal` if there is none."""
        lifter, found, search = self._best()
        if found is None:
            if search.contact and (search.contact.place >= search.setback.place or self._is_only_obstructed()):
                raise self._collision(search.contact)
            raise self._diagnose(lifter, search.setback)
        track, approach = found
        if approach.too_far and search.contact and self._is_only_obstructed():
            raise self._collision(search.contact, " within max_reconfiguration of the start")
        if approach.too_far:
            moves = np.abs(track.q[0] - self.start)
            raise Refusal(
                Status.RECONFIGURATION_REFUSED,
                0,
                f"to begin the path, {self.solver.robot.joint_names[int(moves.argmax())]} would have to move by "
                f"{moves.max():.3g}, which is more than max_reconfiguration ({self.max_reconfiguration:g})",
            )
        if approach.blocked:
            reason = f"on the joint move from the start to it, {touching(approach.blocked)}: begin nearer to it"
            raise Refusal(Status.COLLISION, 0, reason)
        return lifter, track

    def _best(self) -> tuple[Lifter, tuple[Track, Approach] | None, Search]:
        robot = self.solver.robot
        windings = Windings(
            robot, self.lower, self.upper, self.start, self.posture, self.max_reconfiguration, self.guard
        )
        search = Search(self.solver, windings, self.posture, self.guard, self.report)
        best = None
        for lifter, found in self._attempts(search):
            if found and (best is None or found[1].rank < best[1][1].rank):
                best = lifter, found
            if search.hopeless or (found and not found[1].rank):
                break
        return (lifter, None, search) if best is None else (*best, search)

    def _attempts(self, search: Search) -> Iterator[tuple[Lifter, tuple[Track, Approach] | None]]:
        exact, loose = self._lifter(self.lower, self.upper), self._loose_tolerance()
        lifters = [exact] if loose is None else [exact, self._lifter(self.lower, self.upper, loose)]
        if self.solver.task == "position_first" and exact.yields:
            del lifters[0]
        elif self.solver.exhaustive and not exact.redundant:
            locked = self.lower == self.upper
            unlimited = self._lifter(np.where(locked, self.lower, -np.inf), np.where(locked, self.upper, np.inf))
            yield exact, (found := search.over_branches(unlimited))
            if found or not search.met_singularity:
                del lifters[0]
        # Left alone the joints move least, and they drift only on a path that comes round again. Either way of
        # moving can complete a path that the other cannot.
        rates = (_PULL_RATE, 0.0) if self.posture is not None or self.curve.comes_round else (0.0, _PULL_RATE)
        for lifter in lifters:
            for search.pull_rate in rates if lifter.redundant else (0.0,):
                yield lifter, (found := search.over_branches(lifter))
                if found is None:
                    yield lifter, search.from_further_on(lifter)

    def _lifter(self, lower: Array, upper: Array, loose: tuple[float, float] | None = None) -> Lifter:
        chain, task = self.solver.robot.chain, self.solver.task
        return Lifter(chain, task, self.curve, lower, upper, self.deviation, self.tolerance, loose)

    def _loose_tolerance(self) -> tuple[float, float] | None:
        """Within which the nearest pose counts where none is exact, if the solver accepts any such."""
        solver = self.solver
        metres, radians = solver.tolerance
        if solver.task == "position_first":
            return metres, math.inf
        if solver.tolerance == as_tolerance(None, int((self.lower < self.upper).sum()), solver.task):
            metres, radians = min(metres, self.tolerance), min(radians, self.tolerance)  # nobody asked for more
        return (metres, radians) if max(metres, radians) > TOLERANCE else None

    def _is_only_obstructed(self) -> bool:
        found = replace(self, solver=with_scene(self.solver, None), guard=None)._best()[1]
        return found is not None and not found[1].rank

    def _collision(self, contact: Setback, which: str = "") -> Refusal:
        assert contact.pair is not None
        index = math.ceil(contact.place)
        where = f"{min(contact.place - index + 1, 0.99):.0%} of the way from waypoint {index - 1}" if index else "there"
        return Refusal(Status.COLLISION, index, f"{touching(contact.pair)} {where}, and no posture{which} stays free")

    def _diagnose(self, lifter: Lifter, setback: Setback) -> Refusal:
        """Why no route gets past `setback`: the next waypoint itself, the line to it, or the way the arm comes."""
        solver, curve = self.solver, self.curve
        beyond = curve.ahead(setback.place, 1e-9 if setback.joint is None else 0.0)
        index = min(max(math.ceil(beyond), 1), curve.last)
        for k in (0, index):
            if refusal := self._unsolved(lifter, k):
                return Refusal(refusal[0], k, refusal[1])
        where = f"{min(setback.place - index + 1, 0.99):.0%} of the way from waypoint {index - 1}"
        if setback.joint is not None:
            reason = (
                f"{solver.robot.joint_names[setback.joint]} reaches its limit {where}, and no other starting posture"
            )
            if lifter.redundant or not solver.exhaustive:
                return Refusal(Status.NOT_FOUND, index, f"{reason} that was tried gets further")
            return Refusal(Status.JOINT_LIMIT, index, f"{reason} gets further")
        for further in (1e-3, 1e-2, 5e-2):  # Just past the setback, a pose may still be within the solver's tolerance.
            if refusal := self._unsolved(lifter, min(curve.ahead(setback.place, further), index)):
                advice = "add waypoints" + (", or raise tolerance" if lifter.yields else " that go round")
                return Refusal(refusal[0], index, f"the straight line to it fails {where} ({advice}): {refusal[1]}")
        return Refusal(Status.NOT_FOUND, index, f"the arm would have to jump to another posture {where}")

    def _unsolved(self, lifter: Lifter, place: float) -> tuple[Status, str] | None:
        many = self.solver.solve_all(self.curve.poses(place)[0])
        if many.status is not Status.OK:
            return many.status, many.message
        misses = lifter.misses(np.full(len(many), float(place)), many.q)
        if (misses <= 1.001 * lifter.allowed).all(axis=1).any():
            return None
        return Status.UNREACHABLE, "the nearest pose misses it by {:.2g} m and {:.2g} rad: raise tolerance".format(
            *misses[0]
        )


def touching(pair: Pair) -> str:
    return f"{pair[0]} would collide with {pair[1]}"
