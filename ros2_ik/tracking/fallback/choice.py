"""The nearest legal solution, or the closest pose, or nowhere."""

from __future__ import annotations

import numpy as np

from ...compiler.jit import COMPILED, Array
from ...maths.priority import move_position_first
from ...maths.trig import TURN
from ...solving.solver import Solver, within
from ...status import Status
from ..drive import Drive
from ..follow import DAMPED, NEAR_SINGULAR, RACING, STRAINED, Follower
from ..options import FAR
from . import crossing, posture
from .decision import Decision
from .enquiry import RETRIES, Answer, Enquiry
from .nearby import Nearby

_MOST_LAG = 0.02  # how far off its path, in radians or reaches, damping may leave the tool
_PATIENCE = 0.25  # s for which a target must be still before a singularity is resolved exactly
_STREAM_GAP, _STREAM_STRIDE = 0.5, 0.15  # Targets closer than this, in s and in radians or reaches, are a path.
_BETTER = 0.008  # the gain in orientation, in radians, for which position_first leaves its local optimum
_REFUSALS = Status.UNREACHABLE, Status.JOINT_LIMIT, Status.NOT_FOUND, Status.RATE_LIMITED
_SLOWED, _SOLVING = "slowed near a singularity", "still solving"


def has_just_jumped(follower: Follower) -> bool:
    return follower.leapt * follower.travel >= _STREAM_STRIDE


def came_by_a_jump(follower: Follower) -> bool:
    """Whether the target's last move, however long ago, was a jump."""
    return follower.last_leap >= _STREAM_STRIDE


class Fallback:
    """Reads a tracker's state, and changes nothing in it. It is made anew when the position limits change.

    `exact` is the solver of the tracker's task or, where that is position_first, of whole poses if the arm can do them.
    If it may be `paced`, a six-joint arm's long solves take several periods.
    """

    def __init__(self, drive: Drive, solver: Solver, exact: Solver | None, paced: bool) -> None:
        self._drive, self.nearby = drive, Nearby(drive)
        limits = drive.state.allowance.low, drive.state.allowance.high
        self.solver = within(solver, *limits)
        self._exact = self.solver if exact is solver else exact and within(exact, *limits)
        robot = solver.robot
        self._endless = robot.chain.periodic & np.isinf(self.nearby.bounds).all(axis=0)
        self.timeout = min(0.005, drive.period / 8.0)
        paced &= self._exact is self.solver and drive.n == 6 and not drive.state.tuning.spare
        self.enquiry = None if self._exact is None else Enquiry(drive, self._exact, self.nearby, self.timeout, paced)
        self._jumped = False  # whether the target that the solver is at work on came by a jump

    def decide(self, target: Array, outcome: int, last: Decision | None, policy: str) -> Decision:
        """The goal for a target on which Newton ended with `outcome`. `last` is None if the last target was solved."""
        drive, follower = self._drive, self._drive.state.follower
        if self._exact is not None:
            if last is not None and last.bridge and not follower.leapt:
                if decision := crossing.go_on(drive, self._exact, target, last.bridge):
                    return decision
            elif last is None and outcome == STRAINED and (decision := crossing.begin(drive, self._exact, target)):
                return decision
        if outcome >= STRAINED:
            return Decision(follower.iterate.copy(), Status.OK, asked=False)
        waited = self._jumped and self.enquiry is not None and self.enquiry.follows_a_jump
        jumped = self._jumped = came_by_a_jump(follower) or waited
        free = policy == "always" or (policy == "on_jump" and jumped)
        decision = self._choose(target, outcome, last, free)
        if decision.braking:
            return decision
        if not free and (
            jumped or drive.distance(decision.goal, follower.solution) > FAR or (last and last.shadow is not None)
        ):
            decision = self._in_posture(target, decision, last, policy, jumped)
        if drive.distance(decision.goal, follower.solution) <= FAR:
            return decision
        # A jump leaves the path, so the turns by which the arm lagged behind it need not be made up.
        turns = np.where(self._endless, np.round((decision.goal - drive.state.motion.command) / TURN), 0.0)
        return decision._replace(goal=decision.goal - TURN * turns)

    def _in_posture(self, target: Array, found: Decision, last: Decision | None, policy: str, jumped: bool) -> Decision:
        drive, previous = self._drive, self._drive.state.follower.solution.copy()
        if found.status is not Status.OK and not found.blocked and posture.same_posture(drive, previous, found.goal):
            if last is None or last.shadow is None:
                return found
        if self.solver.task == "position_first" and not found.asked:
            return found
        if jumped or (last is not None and last.status is Status.RECONFIGURATION_REFUSED and last.shadow is None):
            q = posture.after_jump(drive, self._exact or self.solver, self.nearby, target, self.timeout)
            return posture.refusal(previous, policy) if q is None else Decision(q, Status.OK)
        if found.status is Status.OK and drive.distance(found.goal, previous) <= FAR:
            shadow = None if last is None else last.shadow
            if shadow is None or drive.distance(found.goal, shadow) <= FAR:
                return found
        return posture.on_path(drive, self.nearby, target, last, policy)

    def _choose(self, target: Array, outcome: int, last: Decision | None, free: bool) -> Decision:
        drive, follower = self._drive, self._drive.state.follower
        if self.enquiry is None:
            return self._position_first(target, free)
        iterate, goal, pace = follower.iterate.copy(), follower.solution, follower.pace
        # While Newton is close, stay on its branch. After a jump, take the solution nearest the arm.
        close = follower.lag < _MOST_LAG
        # Only a step along a path says where the next will be. A jump, carried on, would add a turn every period.
        on_path = last is None and follower.still == 0 and drive.distance(goal + pace, goal) < drive.state.tuning.trust
        ahead = goal + pace if on_path else iterate
        jumped = follower.still == 0 and not (follower.travel < _STREAM_STRIDE and follower.pause < np.inf)
        answer = self.enquiry.ask(target, ahead if close else drive.state.motion.command.copy(), jumped)
        slowed = outcome == DAMPED and close and follower.still * drive.period < _PATIENCE
        if answer is None and self.enquiry.follows_a_jump:
            return Decision(goal.copy(), Status.RATE_LIMITED, _SOLVING, final=False, braking=True)
        if answer is None:
            meanwhile = self._meanwhile(target, last)
            slowed &= not meanwhile.blocked and (last is None or last.status is Status.SINGULAR)
            return Decision(iterate, Status.SINGULAR, _SLOWED, final=False) if slowed else meanwhile
        q = answer.q
        if self._exact is not self.solver and (q is None or (not free and drive.distance(q, goal) > FAR)):
            return self._position_first(target, free)
        if q is None:
            return self._without_solution(target, answer, last, free)
        if slowed and self._races(q) and self.solver.sigma_min(q) < NEAR_SINGULAR:
            return Decision(iterate, Status.SINGULAR, _SLOWED, final=False)
        return Decision(q, Status.OK)

    def _position_first(self, target: Array, free: bool) -> Decision:
        """The local optimum. The solver's search of all of them is slow, so it waits for a jump or a rest."""
        drive, follower = self._drive, self._drive.state.follower
        q = follower.solution.copy()
        moved, turned, settled = move_position_first(drive.arm, target, q, self.nearby.bounds, 20 if COMPILED else 4)
        rested = follower.still * drive.period >= 0.1
        held = moved < 1e-7
        status, message = Status.OK, ""
        if not held:
            status, message = Status.UNREACHABLE, "the position is out of reach from this posture"
        if not (rested or has_just_jumped(follower) or not held):
            return Decision(q, status, final=False, asked=False)
        best = self.solver.solve(target, drive.state.motion.command.copy(), self.timeout)
        if best.q is None:
            return Decision(q, status if held else best.status, "" if held else best.message, rested)
        if (not held or best.orientation_error < turned - _BETTER) and (free or drive.distance(best.q, q) <= FAR):
            return Decision(best.q, Status.OK, final=rested)
        return Decision(q, status, message, rested and (settled or follower.still > 10 * RETRIES), asked=free)

    def _races(self, q: Array) -> bool:
        """Whether the exact solution is too quick to follow. At a singularity, Newton's step says little about it."""
        follower, change = self._drive.state.follower, self._drive.state.allowance.max_change
        swerves = bool((np.abs(q - follower.solution - follower.pace) > 3.0 * change).any())
        return swerves or self._drive.distance(q, follower.solution) > RACING * follower.travel + 1e-4

    def _meanwhile(self, target: Array, last: Decision | None) -> Decision:
        """The goal while the solver is still at work: on along the path as far as that goes, or else nowhere new."""
        if last is None or last.status in _REFUSALS:
            status, message = (Status.RATE_LIMITED, _SOLVING) if last is None else (last.status, last.message)
            return self._without_solution(target, Answer(None, status, message, current=False), last, False)
        return last._replace(final=False, bridge=None)

    def _without_solution(self, target: Array, answer: Answer, last: Decision | None, free: bool) -> Decision:
        drive, follower, (_, status, message, jumped, current) = self._drive, self._drive.state.follower, answer
        previous = follower.solution.copy()
        final = current and (follower.still >= RETRIES or status is not Status.NOT_FOUND)
        small = follower.travel < _STREAM_STRIDE
        if last is not None and last.blocked and small:
            return last._replace(goal=previous, final=final)
        streaming = small and follower.pause * drive.period < _STREAM_GAP
        if last is None and streaming and status is not Status.UNREACHABLE:
            if stop := self.nearby.stop_at_limit(target, previous):
                return stop._replace(final=final)

        ends = [self.nearby.closest(target, previous, effort=0.3)]
        if free and jumped and self.enquiry:  # After a jump, look afield.
            ends += [self.nearby.closest(target, q, effort=0.2) for q in self.enquiry.elsewhere[: 6 if COMPILED else 1]]
        least = min(cost for _, cost in ends)
        goal = min((q for q, cost in ends if cost <= 1.05 * least + 1e-6), key=lambda q: drive.distance(q, previous))
        if drive.distance(goal, previous) < 1e-6:
            return Decision(previous if self.nearby.is_legal(previous) else goal, status, message, final)
        return Decision(goal, status, message, final=current and follower.still >= 10 * RETRIES)
