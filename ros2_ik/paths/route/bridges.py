"""Ways past a singularity that leave the curve by less than the tolerance, where keeping to it would twirl the arm.

Each comes with its strain: its largest error, as a share of what is allowed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...compiler.jit import Array
from .continuation import AT_END, STUCK
from .lift import Lifter, Track

Detour = tuple[Track, float]

_STEP = 0.02  # rad between the nodes of a bridge
_DAMPING = 0.03  # leaves alone the direction that is nearly singular, and corrects the others
_USED = 0.9  # of the tolerance at the points that are checked
_GLIDE_STEPS = 0.005, 0.1  # of the curve's length: close to it, and straight from waypoint to waypoint
_GLIDE_CHUNK = 1.0
_CORNER_STRAIN = 0.2  # for each radian by which a glide turns in joint space, since the arm must brake for that
_GLIDE_STRAIN = 1.0  # so that a bridge, which leaves the curve only briefly, comes first


def bridges(lifter: Lifter, track: Track, outcome: int, solutions: Callable[[float, Array], Array]) -> Iterator[Detour]:
    """The beginning of a track that ends in or just after a singularity, followed by a nearly straight joint move.

    They pass straight by the singularity, or turn within its self-motion. `solutions` takes a place and a seed.
    """
    curve, end, entry = lifter.curve, len(track.places) - 1, _entry(track)
    here = track.places[end]
    spans = [(entry, here)]
    if outcome == STUCK:
        as_far_again = curve.ahead(here, float(np.ptp(curve.travelled(track.places[[entry, end]]))))
        spans = [(end, curve.ahead(here, 1e-5)), (end, curve.ahead(here, lifter.tolerance / 4))]
        spans += [(entry, as_far_again)] if track.near_singular.any() else []
    for node, landing in spans:
        place, q = track.places[node], track.q[node]
        ends = [row for solution in solutions(landing, q) for row in _windings(lifter, q, solution)]
        for bridge, strain in _bridges_to(lifter, place, q, landing, np.reshape(ends, (-1, len(q)))):
            yield Track.join([track[: node + 1], bridge]), strain
    if outcome == AT_END or spans[-1][1] == curve.last:  # It may end within tolerance, with no turn at all.
        place, q, last = track.places[entry], track.q[entry], float(curve.last)
        target = lifter.project(np.array([last]), q[None], 8, _DAMPING)[0]
        for bridge, strain in _bridges_to(lifter, place, q, last, target):
            yield Track.join([track[: entry + 1], bridge]), strain


def glides(lifter: Lifter, track: Track, report: Callable[[float], object]) -> Iterator[Detour]:
    """The beginning of a track that meets a singularity, and then a way along it that makes no use of its self-motion.

    That goes to the curve's end, or until the arm is regular again, or as far as it can stay on the curve.
    """
    for step in _GLIDE_STEPS:
        yield from _glide(lifter, track, step, report)


def _glide(lifter: Lifter, track: Track, step: float, report: Callable[[float], object]) -> Iterator[Detour]:
    curve, entry = lifter.curve, _entry(track)
    parts, misses = [track[: entry + 1]], [np.zeros((entry + 1, 2))]
    inside = bool(track.near_singular[entry])
    while (place := parts[-1].places[-1]) < curve.last:
        part, missed = lifter.drag(_glide_places(lifter, place, step), parts[-1].q[-1], 4, _DAMPING)
        between = lifter.misses((part.places[1:] + part.places[:-1]) / 2, (part.q[1:] + part.q[:-1]) / 2)
        worst = np.maximum(missed[1:], between)
        astray = np.asarray((worst > _USED * lifter.utmost).any(axis=1))
        entered = inside | np.maximum.accumulate(part.near_singular)
        regular = (entered & ~part.near_singular & (missed <= lifter.allowed).all(axis=1))[1:]
        stops = np.flatnonzero(astray | regular)
        count = stops[0] + (not astray[stops[0]]) if stops.size else len(worst)
        parts.append(part[: count + 1])
        misses.append(missed[1 : count + 1])
        inside = bool(entered[count])
        if stops.size or not inside:
            break
        report(parts[-1].places[-1])
    glide, missed = Track.join(parts), np.concatenate(misses)
    if glide.places[-1] < curve.last:  # The exact solution must be able to take over.
        count = np.flatnonzero((missed <= lifter.allowed).all(axis=1))[-1] + 1
        glide, missed = glide[:count], missed[:count]
    if len(glide.places) > entry + 3:
        moves = np.diff(glide.q[entry:], axis=0)
        headings = moves / (np.linalg.norm(moves, axis=1, keepdims=True) + 1e-9)
        turned = np.linalg.norm(np.diff(headings, axis=0), axis=1).sum()
        strain = _GLIDE_STRAIN + (missed / lifter.utmost).max() + _CORNER_STRAIN * turned
        yield replace(glide, near_singular=glide.near_singular | glide.bridged), float(strain)


def _entry(track: Track) -> int:
    """The last node before the singularity."""
    return max(int(np.argmax(track.near_singular)) - 1, 0)


def _glide_places(lifter: Lifter, place: float, step: float) -> Array:
    """From `place` on: the waypoints, and enough places between them."""
    curve = lifter.curve
    end = curve.ahead(place, _GLIDE_CHUNK)
    corners = np.unique(np.concatenate([[place], np.arange(math.ceil(place), end), [end]]))
    counts = np.maximum(np.ceil(np.diff(curve.travelled(corners)) / step), 1)
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), corners)


def _windings(lifter: Lifter, q: Array, solution: Array) -> Iterator[Array]:
    move = solution - q
    move -= 2 * np.pi * np.round(move / (2 * np.pi)) * lifter.periodic
    # Half a turn can be made either way round, and only some combinations cancel.
    either_way = np.flatnonzero(lifter.periodic & (np.abs(move) > np.pi / 2))[:3]
    for turns in itertools.product((0, 2 * np.pi), repeat=len(either_way)):
        end = q + move
        end[either_way] -= np.sign(move[either_way]) * turns
        if (end >= lifter.lower).all() and (end <= lifter.upper).all():
            yield end


def _bridges_to(lifter: Lifter, place: float, q: Array, landing: float, ends: Array) -> Iterator[Detour]:
    """Most ends fail halfway, so that is checked first, for all at once."""
    begin, finish = lifter.curve.travelled([place, landing])
    if finish > begin and len(ends):
        halfway = np.repeat(lifter.curve.place_at([(begin + finish) / 2]), len(ends))
        middles, missed = lifter.project(halfway, (q + ends) / 2, 4, _DAMPING)
        for k in np.flatnonzero((missed <= _USED * lifter.utmost).all(axis=1)):
            yield from _bridge(lifter, place, q, middles[k], landing, ends[k])


def _bridge(lifter: Lifter, place: float, q: Array, middle: Array, landing: float, end: Array) -> Iterator[Detour]:
    curve, allowed = lifter.curve, _USED * lifter.utmost
    begin, finish = curve.travelled([place, landing])
    # With the position first, a bridge too must hold it.
    step = _STEP / 10 if lifter.position_first else _STEP
    steps = math.ceil(np.abs([middle - q, end - middle]).max() * 2 / step) + 3
    inner = np.union1d(curve.place_at(np.linspace(begin, finish, steps)[1:-1]), np.arange(math.ceil(place), landing))
    places = np.concatenate([[place], inner[(inner > place) & (inner < landing)], [landing]])
    shares = (curve.travelled(places) - begin) / (finish - begin)
    joints, missed = lifter.project(places, q + shares[:, None] * (end - q), 4, _DAMPING)
    joints[0], joints[-1] = q, end
    between = lifter.misses((places[1:] + places[:-1]) / 2, (joints[1:] + joints[:-1]) / 2)
    worst = np.maximum(missed.max(axis=0), between.max(axis=0))
    if (worst <= allowed).all():
        everywhere = np.ones(len(places), dtype=bool)
        yield Track(places, joints, everywhere, everywhere), float((worst / lifter.utmost).max())
