"""The goal for a target that has no solution, or none yet."""

from __future__ import annotations

from ...compiler.jit import COMPILED, Array
from ...status import Status
from ..drive import Drive
from . import posture
from .decision import Decision
from .enquiry import RETRIES, Answer, Enquiry
from .jumps import STREAM_GAP, STREAM_STRIDE
from .nearby import ON_PATH, Nearby

_REFUSALS = Status.UNREACHABLE, Status.JOINT_LIMIT, Status.NOT_FOUND, Status.RATE_LIMITED
_SOLVING = "still solving"


class Unsolved:
    """`free` says whether the posture may change, and `last` is None if the last target was solved."""

    def __init__(self, drive: Drive, nearby: Nearby, enquiry: Enquiry) -> None:
        self._drive, self._nearby, self._enquiry = drive, nearby, enquiry

    def waiting(
        self, target: Array, free: bool, status: Status = Status.RATE_LIMITED, message: str = _SOLVING
    ) -> Decision:
        """After a jump the arm brakes until it knows its way. If jumps keep coming, a descent may show the way."""
        drive, follower = self._drive, self._drive.state.follower
        previous = follower.solution.copy()
        if self._enquiry.keeps_jumping:
            start = drive.state.motion.command if free and follower.still == 0 else previous
            q, cost = self._nearby.closest(target, start, effort=0.3)
            as_good = cost < ON_PATH or status is not Status.RATE_LIMITED  # A refused target has nothing better.
            if as_good and (free or posture.same_posture(drive, self._nearby, previous, q)):
                return Decision(q, status, message, final=False)
        return Decision(previous, status, message, final=False, braking=True)

    def meanwhile(self, target: Array, last: Decision | None) -> Decision:
        """The goal while the solver is still at work: on along the path as far as that goes, or else nowhere new."""
        if last is None or last.status in _REFUSALS:
            status, message = (Status.RATE_LIMITED, _SOLVING) if last is None else (last.status, last.message)
            return self.refused(target, Answer(None, status, message, current=False), last, False)
        return last._replace(final=False, bridge=None)

    def refused(self, target: Array, answer: Answer, last: Decision | None, free: bool) -> Decision:
        """Where the path met a limit, or else the closest pose. After a jump, that may be far afield."""
        drive, follower, (_, status, message, jumped, current, _) = self._drive, self._drive.state.follower, answer
        previous = follower.solution.copy()
        final = current and (follower.still >= RETRIES or status is not Status.NOT_FOUND)
        small = follower.travel < STREAM_STRIDE
        if last is not None and last.blocked and small:
            return last._replace(goal=previous, final=final)
        streaming = small and follower.pause * drive.period < STREAM_GAP
        if last is None and streaming and status is not Status.UNREACHABLE:
            if stop := self._nearby.stop_at_limit(previous, *self._nearby.closest(target, previous, limits=False)):
                return stop._replace(final=final)

        afield, enquiry = free and jumped, self._enquiry
        if afield and enquiry.was_costly:
            enquiry.postpone()
            return self.waiting(target, free, status, message)
        ends = [self._nearby.closest(target, previous, effort=0.3)]
        if afield:
            ends += [self._nearby.closest(target, q, effort=0.2) for q in enquiry.elsewhere[: 6 if COMPILED else 1]]
        least = min(cost for _, cost in ends)
        goal = min((q for q, cost in ends if cost <= 1.05 * least + 1e-6), key=lambda q: drive.distance(q, previous))
        if drive.distance(goal, previous) < 1e-6:
            return Decision(previous if self._nearby.is_legal(previous) else goal, status, message, final)
        return Decision(goal, status, message, final=current and follower.still >= 10 * RETRIES)
