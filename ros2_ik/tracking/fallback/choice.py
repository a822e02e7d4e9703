"""The nearest legal solution, or the closest pose, or nowhere."""

from __future__ import annotations

import numpy as np

from ...compiler.jit import COMPILED, Array
from ...maths.priority import move_position_first
from ...maths.trig import TURN
from ...solving.solver import Solver, within
from ...status import Status
from ..drive import Drive
from ..follow import DAMPED, NEAR_SINGULAR, RACING, STRAINED
from ..options import FAR
from . import crossing, posture
from .decision import Decision
from .enquiry import NO_ROWS, RETRIES, Answer, Enquiry
from .jumps import STREAM_STRIDE, came_by_a_jump, has_just_jumped
from .nearby import Nearby
from .unsolved import Unsolved

_MOST_LAG = 0.02  # how far off its path, in radians or reaches, damping may leave the tool
_PATIENCE = 0.25  # s for which a target must be still before a singularity is resolved exactly
_BETTER = 0.008  # the gain in orientation, in radians, for which position_first leaves its local optimum
_SLOWED = "slowed near a singularity"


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
        self._unsolved = None if self.enquiry is None else Unsolved(drive, self.nearby, self.enquiry)
        self.may_cross = self._exact is not None and crossing.is_possible(drive, self._exact)
        self._jumped = False  # whether the target that the solver is at work on came by a jump

    @property
    def awaits_a_jump(self) -> bool:
        """Whether the last decision only fills the time until the target's jump has been solved."""
        return self.enquiry is not None and self.enquiry.follows_a_jump

    def decide(self, target: Array, outcome: int, last: Decision | None, policy: str) -> Decision:
        """The goal for a target on which Newton ended with `outcome`. `last` is None if the last target was solved."""
        drive, follower, enquiry = self._drive, self._drive.state.follower, self.enquiry
        if self.may_cross and enquiry is not None:
            if last is not None and last.bridge and not follower.leapt:
                if decision := crossing.go_on(drive, enquiry, target, last.bridge):
                    return decision
            elif last is None and outcome == STRAINED and (decision := crossing.begin(drive, enquiry, target)):
                return decision
        if outcome >= STRAINED:
            return Decision(follower.iterate.copy(), Status.OK, asked=False)
        jumped = self._jumped = came_by_a_jump(follower) or (self._jumped and self.awaits_a_jump)
        free = policy == "always" or (policy == "on_jump" and jumped)
        held = last is not None and last.status is Status.RECONFIGURATION_REFUSED and last.shadow is None
        every = not free and (jumped or held)  # The posture's own solution may be any of them.
        answer = None if enquiry is None else self._ask(enquiry, target, last, every)
        decision = self._choose(target, outcome, last, free, answer)
        if self.awaits_a_jump:
            return decision
        if not free and (
            jumped or drive.distance(decision.goal, follower.solution) > FAR or (last and last.shadow is not None)
        ):
            decision = self._in_posture(target, decision, last, policy, every, answer)
        if drive.distance(decision.goal, follower.solution) <= FAR:
            return decision
        # A jump leaves the path, so the turns by which the arm lagged behind it need not be made up.
        turns = np.where(self._endless, np.round((decision.goal - drive.state.motion.command) / TURN), 0.0)
        return decision._replace(goal=decision.goal - TURN * turns)

    def _in_posture(
        self, target: Array, found: Decision, last: Decision | None, policy: str, every: bool, answer: Answer | None
    ) -> Decision:
        drive, previous = self._drive, self._drive.state.follower.solution.copy()
        if found.status is not Status.OK and not found.blocked and (last is None or last.shadow is None):
            if posture.same_posture(drive, self.nearby, previous, found.goal):
                return found
        if self.solver.task == "position_first" and not found.asked:
            return found
        if every:
            rows = NO_ROWS if answer is None else answer.rows
            if self.enquiry is None:
                timeout = None if self.solver.exhaustive else self.timeout
                rows = self.solver.solve_all(target, previous, timeout=timeout).q
            if (q := posture.after_jump(drive, self._exact or self.solver, self.nearby, target, rows)) is not None:
                return Decision(q, Status.OK)
            return posture.refusal(previous, policy)._replace(final=answer.current if answer else not self.enquiry)
        if found.status is Status.OK and drive.distance(found.goal, previous) <= FAR:
            shadow = None if last is None else last.shadow
            if shadow is None or drive.distance(found.goal, shadow) <= FAR:
                return found
        return posture.on_path(drive, self.nearby, target, last, policy)

    def _ask(self, enquiry: Enquiry, target: Array, last: Decision | None, every: bool) -> Answer | None:
        drive, follower = self._drive, self._drive.state.follower
        goal, pace, trust = follower.solution, follower.pace, drive.state.tuning.trust
        if every:
            seed = goal
        elif follower.lag < _MOST_LAG:  # While Newton is close, stay on its branch.
            # Only a step along a path says where the next will be. A jump, carried on, would add a turn every period.
            along = last is None and follower.still == 0 and drive.distance(goal + pace, goal) < trust
            seed = goal + pace if along else follower.iterate
        else:  # After a jump, take the solution nearest the arm.
            seed = drive.state.motion.command
        jumped = follower.still == 0 and not (follower.travel < STREAM_STRIDE and follower.pause < np.inf)
        return enquiry.ask(target, seed.copy(), jumped, every)

    def _choose(
        self, target: Array, outcome: int, last: Decision | None, free: bool, answer: Answer | None
    ) -> Decision:
        drive, follower = self._drive, self._drive.state.follower
        if self._unsolved is None:
            return self._position_first(target, free)
        iterate, goal = follower.iterate.copy(), follower.solution
        slowed = outcome == DAMPED and follower.lag < _MOST_LAG and follower.still * drive.period < _PATIENCE
        if answer is None and self.awaits_a_jump:
            return self._unsolved.waiting(target, free)
        if answer is None:
            meanwhile = self._unsolved.meanwhile(target, last)
            slowed &= not meanwhile.blocked and (last is None or last.status is Status.SINGULAR)
            return Decision(iterate, Status.SINGULAR, _SLOWED, final=False) if slowed else meanwhile
        q = answer.q
        if self._exact is not self.solver and (q is None or (not free and drive.distance(q, goal) > FAR)):
            return self._position_first(target, free)
        if q is None:
            return self._unsolved.refused(target, answer, last, free)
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
