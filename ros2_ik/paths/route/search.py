"""Choosing the posture and the windings for a whole path: a shortest route over all of its solutions.

Away from singularities a solution continues in exactly one way, so the graph is small. Its edges are whole stretches
of one solution, and it forks only at the first waypoint, at singularities, and where a redundant arm meets an obstacle.
Windings do not multiply it: a route is followed without wrapping, and each joint's range then says which whole turns
would fit it within the limits. Dijkstra's algorithm follows a route only while it is the shortest.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.jit import Array
from ...solving.solver import Solver
from ...status import Status
from .bridges import bridges, glides
from .clearance import Contact, Guard, Pair, dodges
from .continuation import STUCK, TRACK_FULL
from .lift import Lifter, Pull, Track
from .windings import TURN, Approach, Windings

_ROUTES_A_WAYPOINT = 48  # a continuum of solutions has no end of routes
_RIVALS = 10  # singular stretches that are still followed once some route is complete
_FAR_OFF = 0.01  # m
_RETRIES = 4  # of a search over a continuum, each from where the last got stuck
_DODGES_A_PLACE = 6
_BRIDGE_PENALTY = 0.5  # rad that a bridge must save to be worth leaving the curve; twice that at the full tolerance
_MISS_PENALTY = 100.0  # rad that a route must save to be worth missing the orientation by one more


@dataclass(frozen=True, eq=False)
class Setback:
    """The furthest place that any route reached, and the joint's limit or the contact that stopped it, if one did."""

    place: float
    joint: int | None = None
    pair: Pair | None = None


@dataclass(frozen=True, eq=False)
class _Route:
    before: _Route | None
    track: Track
    first: Array  # the joints at the first waypoint
    least: Array  # of each joint so far
    most: Array
    length: float  # in joint space, each joint in units of its speed limit
    pull: Pull
    miss: float = 0.0  # of the orientation, where the position comes first
    paused: bool = False  # in the middle of a singularity


class Search:
    """Looks for the shortest free track that `windings` can fit within the limits, counting the move to it.

    Args:
        posture: What a redundant arm is drawn toward. By default, each route's own beginning.
    """

    def __init__(
        self,
        solver: Solver,
        windings: Windings,
        posture: Array | None,
        guard: Guard | None,
        report: Callable[[float], object],
    ) -> None:
        self._solver, self._windings, self._guard, self._report = solver, windings, guard, report
        self._posture = posture
        self._speed = solver.robot.max_velocity
        self._radian = 1 / float(np.median(self._speed))
        self._seeds = windings.reference, solver.robot.mid_range
        self._dodged: list[float] = []
        self.pull_rate = 0.0
        self.setback = Setback(0.0)
        self.contact: Setback | None = None
        """The furthest place at which a route was stopped by a collision."""
        self.met_singularity = False
        self.hopeless = False
        """Whether a route has stopped before a waypoint that is far out of reach, which no other could pass."""
        self._looked_at: set[int] = set()

    def over_branches(self, lifter: Lifter) -> tuple[Track, Approach] | None:
        """The best route from any solution at the first waypoint."""
        self._dodged.clear()
        starts = [Track.at(0.0, q) for q in self._solutions(lifter, 0.0, *self._seeds)]
        if any(self._solver.sigma_min(track.q[0]) < 1e-3 for track in starts):
            # Which members of a continuum can set off along the curve shows only a little further on.
            self.met_singularity = True
            starts += self._arrivals(lifter, lifter.curve.ahead(0.0, 0.02), 1e-3)
        return self._shortest(lifter, starts)

    def from_further_on(self, lifter: Lifter) -> tuple[Track, Approach] | None:
        """The best route from the postures that lead to where the others got stuck."""
        for attempt in range(_RETRIES):
            furthest = max(self.setback.place, self.contact.place if self.contact else 0.0)
            place = lifter.curve.ahead(furthest, 0.01 * 4**attempt)
            if best := self._shortest(lifter, self._arrivals(lifter, place, 0.0)):
                return best
        return None

    def _solutions(self, lifter: Lifter, place: float, *seeds: Array) -> Array:
        pose = lifter.curve.poses(place)[0]
        rows = [self._solver.solve_all(pose, seed=seed).q for seed in seeds]
        if lifter.position_first:  # The solver lists only the best orientations, which need not be the best further on.
            rows.append(lifter.project(np.full(len(seeds), place), np.array(seeds), 60)[0])
        distinct = {self._key(q, lifter): q for q in np.concatenate(rows)[::-1]}
        solutions = np.reshape(list(distinct.values())[::-1], (-1, len(self._speed)))
        # A search stops at its tolerance. What is left would be a jump at the first step along the curve.
        places = np.full(len(solutions), place)
        polished, misses = lifter.project(places, solutions, 40)
        fit, were_fit = (
            (some <= 1.001 * lifter.allowed).all(axis=1) for some in (misses, lifter.misses(places, solutions))
        )
        sound = fit & (~were_fit | (np.abs(polished - solutions).max(axis=1) < 0.01) | lifter.position_first)
        return np.where(sound[:, None], polished, solutions)[sound | were_fit]

    def _key(self, q: Array, lifter: Lifter) -> bytes:
        """Equal for joints that differ by whole turns, unless the lifter's limits tell them apart."""
        wrapped = np.where(lifter.periodic & lifter.unbounded, (q + 1.0) % TURN, q)
        return np.round(wrapped * 1e4).astype(int).tobytes()

    def _arrivals(self, lifter: Lifter, place: float, least_sigma: float) -> list[Track]:
        solutions = [
            q for q in self._solutions(lifter, place, *self._seeds) if self._solver.sigma_min(q) >= least_sigma
        ]
        tracks = (lifter.trace_back(place, q, Pull(q, self.pull_rate), self._report) for q in solutions)
        return [track for track in tracks if track is not None]

    def _shortest(self, lifter: Lifter, starts: list[Track]) -> tuple[Track, Approach] | None:
        queue: list[tuple[int, float, int, _Route]] = []
        order = itertools.count()
        passed: dict[int, dict[tuple, float]] = defaultdict(dict)
        rivals = math.inf

        def offer(route: _Route | None) -> None:
            nonlocal rivals
            if route is not None:
                rank, cost = self._cost(route)
                heapq.heappush(queue, (rank, cost, next(order), route))
                if route.track.places[-1] == lifter.curve.last and not rank:
                    rivals = min(rivals, _RIVALS)

        for track in starts:
            if self._contact(lifter, None, track) is None:
                offer(self._extended(lifter, None, track))
        while queue and not self.hopeless:
            route = heapq.heappop(queue)[-1]
            if route.track.places[-1] == lifter.curve.last:
                return self._assembled(route)
            if rivals <= 0 and route.track.near_singular[-1]:
                continue
            track, outcome = lifter.follow(route.track.places[-1], route.track.q[-1], route.pull, self._report)
            rivals -= bool(track.near_singular.any())
            if route.paused or not self._outdone(route, track, lifter, passed):
                for successor in self._successors(lifter, route, track, outcome, rivals > 0):
                    offer(successor)
        return None

    def _successors(
        self, lifter: Lifter, route: _Route, track: Track, outcome: int, fork: bool
    ) -> Iterator[_Route | None]:
        """The route with the track that follows on from it, and with each other way past that track's troubles."""
        resumed = route.paused
        if resumed and route.before is not None:
            route, track = route.before, Track.join([route.track, track])
        if contact := self._contact(lifter, route, track):
            if lifter.redundant and self._guard is not None and self._may_dodge(lifter, contact.place):
                for node, pull, swing in dodges(lifter, self._guard, track, contact):
                    dodging = self._extended(lifter, route, track[: node + 1], swing * self._radian)
                    yield dodging and replace(dodging, pull=pull)
        elif (longer := self._extended(lifter, route, track)) and outcome != STUCK:
            yield replace(longer, paused=outcome == TRACK_FULL)
        elif longer:
            self._set_back(Setback(track.places[-1], self._windings.resting(track.q[-1])))
            if not self._solver.exhaustive and self._next_is_unsolved(lifter, track):
                self.hopeless = True
                return
        singular = bool(track.near_singular.any())
        self.met_singularity |= singular
        if not fork or not (singular or (lifter.position_first and outcome == STUCK)):
            return
        detours = list(glides(lifter, track, self._report)) if singular and not resumed else []
        if outcome != TRACK_FULL:
            detours += bridges(lifter, track, outcome, lambda place, seed: self._solutions(lifter, place, seed))
        for detour, strain in detours:
            if self._contact(lifter, route, detour) is None:
                yield self._extended(lifter, route, detour, _BRIDGE_PENALTY * (1 + strain) * self._radian)

    def _next_is_unsolved(self, lifter: Lifter, track: Track) -> bool:
        """Whether the solver finds nothing for the next waypoint. Trying other ways to it would take seconds."""
        waypoint = min(int(track.places[-1]) + 1, lifter.curve.last)
        if waypoint in self._looked_at:
            return False
        self._looked_at.add(waypoint)
        missed = lifter.project(np.array([float(waypoint)]), track.q[-1:], 40)[1][0, 0]
        if missed <= max(_FAR_OFF, 10.0 * lifter.utmost[0]):
            return False
        return self._solver.solve_all(lifter.curve.poses(waypoint)[0]).status in (Status.UNREACHABLE, Status.NOT_FOUND)

    def _contact(self, lifter: Lifter, route: _Route | None, track: Track) -> Contact | None:
        contact = self._guard.first_contact(track) if self._guard else None
        if contact and self._extended(lifter, route, track[: contact.node + 1]):
            if self.contact is None or contact.place > self.contact.place:
                self.contact = Setback(contact.place, None, contact.pair)
        return contact

    def _may_dodge(self, lifter: Lifter, place: float) -> bool:
        """Whether only a few routes have been stopped this far on."""
        travelled = float(lifter.curve.travelled(place))
        self._dodged.append(travelled)
        return sum(other > travelled - 0.05 for other in self._dodged) <= _DODGES_A_PLACE

    def _outdone(self, route: _Route, track: Track, lifter: Lifter, passed: dict[int, dict[tuple, float]]) -> bool:
        """Whether a shorter route has come to this track's first waypoint in the same state, or too many have."""
        if route.pull.rate != self.pull_rate and not route.track.near_singular.any():
            return False  # A dodge parts from its route only further on, and those are counted as they are made.
        nodes = np.flatnonzero((track.places % 1 == 0) & ~track.near_singular)
        node = nodes[0] if nodes.size else 0
        there = self._extended(lifter, route, track[: node + 1])
        if there is None:
            return True
        q = track.q[node]
        # The legal windings, as the lowest and highest values that the joints could have here.
        windings = np.round(np.clip(q + TURN * np.array(self._windings.turns(there.least, there.most)), -1e6, 1e6), 3)
        rank, cost = self._cost(there)
        state = (round(track.places[node], 9), self._key(q, lifter), (windings + 0.0).tobytes(), rank)
        others = passed[math.floor(track.places[node])]
        if others.get(state, math.inf) <= cost + 1e-6:
            return True
        if len(others) >= _ROUTES_A_WAYPOINT and route.before is not None:
            return True
        others[state] = cost
        return False

    def _extended(self, lifter: Lifter, before: _Route | None, track: Track, penalty: float = 0.0) -> _Route | None:
        """The route with this track added, or None if no winding keeps it within the limits."""
        q = track.q
        pull = Pull(q[0] if self._posture is None else self._posture, self.pull_rate)
        so_far = before or _Route(None, track, q[0], q[0], q[0], 0.0, pull)
        least, most = np.minimum(so_far.least, q.min(axis=0)), np.maximum(so_far.most, q.max(axis=0))
        if np.greater(*self._windings.turns(least, most)).any():
            ranges = (
                np.minimum(so_far.least, np.minimum.accumulate(q)),
                np.maximum(so_far.most, np.maximum.accumulate(q)),
            )
            node, joint = np.argwhere(np.greater(*self._windings.turns(*ranges)))[0]
            self._set_back(Setback(track.places[node], int(joint)))
            return None
        length = so_far.length + penalty + np.linalg.norm(np.diff(q, axis=0) / self._speed, axis=1).sum()
        miss = max(so_far.miss, lifter.misses(track.places, q)[:, 1].max()) if lifter.position_first else 0.0
        return _Route(before, track, so_far.first, least, most, length, so_far.pull, miss)

    def _set_back(self, setback: Setback) -> None:
        if setback.place > self.setback.place or (setback.place == self.setback.place and setback.joint is not None):
            self.setback = setback

    def _cost(self, route: _Route) -> tuple[int, float]:
        """How firmly the move to the route's beginning is ruled out, and the length with that move."""
        approach = self._windings.approach(route.first, route.least, route.most)
        return approach.rank, route.length + approach.length + _MISS_PENALTY * self._radian * route.miss

    def _assembled(self, route: _Route) -> tuple[Track, Approach]:
        tracks = []
        part: _Route | None = route
        while part is not None:
            tracks.append(part.track)
            part = part.before
        track, approach = Track.join(tracks[::-1]), self._windings.approach(route.first, route.least, route.most)
        return replace(
            track, q=np.clip(track.q + approach.winding, self._windings.lower, self._windings.upper)
        ), approach
