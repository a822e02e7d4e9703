"""A period in which Newton's answer cannot go straight to the limiter: choose the goal, and the way to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiler.jit import Array
from ..maths.priority import move_position_first
from ..solving.solver import Solver, with_scene
from ..status import Status
from .advance import ARRIVED, AT_REST, ON_TARGET
from .drive import Drive
from .fallback.aspect import stays_in_aspect
from .fallback.choice import Fallback
from .fallback.crossing import carry_on, hold_position
from .fallback.decision import Decision
from .fallback.descent import closest
from .fallback.retreat import OUT_OF_REACH, same_side
from .follow import SOLVED, accept, doubt
from .limits.motion import BRAKING, TOGETHER, forget_goal
from .line.approach import Line, find_route
from .line.spline import sample
from .line.timing import overlap_fits, time_line
from .line.trace import trace
from .options import FAR, Options
from .position_first import trace_position_first
from .step import Step

SETTLED = ARRIVED | AT_REST


class Course(NamedTuple):
    """What a pursuit remembers from one period to the next."""

    decision: Decision | None = None  # why the goal is not simply the target's solution, if it is not
    reconfiguring: bool = False
    line: Line | None = None
    periods: int = 0  # spent on the line
    stale: bool = False  # whether an option has changed since the line was planned
    line_due: bool = False  # whether the solver has left no time yet to plan one


_FREE = Course()


class Pursuit:
    def __init__(self, drive: Drive, solver: Solver, options: Options) -> None:
        self._drive, self._solver, self.options = drive, solver, options
        self._blind = solver = (
            with_scene(solver, None) if solver.scene else solver
        )  # Whether a way is free comes later.
        self._exact: Solver | None = solver
        self._trace = trace
        if solver.task == "position_first" and drive.state.tuning.short:
            self._exact, self._trace = None, trace_position_first
        elif solver.task == "position_first":
            self._exact = Solver(solver.robot, "pose", solver.locked)
        self.fallback = self._new_fallback()
        self.course = _FREE

    def _new_fallback(self) -> Fallback:
        return Fallback(self._drive, self._blind, self._exact, paced=self._solver.scene is None)

    def warm_up(self) -> None:
        for kernel in (closest, stays_in_aspect, self._trace, time_line, overlap_fits, sample):
            kernel.load()
        if self.fallback.may_cross:
            carry_on.load()
            hold_position.load()
        if self._solver.task == "position_first":
            move_position_first.load()

    def resume(self, course: Course = _FREE) -> None:
        """Go on from a course, or from none. Unless it is free, every target comes here before anything moves."""
        self.course, orders = course, self._drive.state.orders
        if self.fallback.enquiry and (course.decision is None or course.decision.status is Status.OK):
            self.fallback.enquiry.drop()
        orders.oversee = (
            course.decision is not None or course.reconfiguring or course.line is not None or course.line_due
        )
        orders.approach_speed = self.options.reconfiguration_speed if course.reconfiguring else 1.0

    def reconsider(self) -> None:
        """An option has changed."""
        state, decision = self._drive.state, self.course.decision
        if not np.array_equal(self.fallback.nearby.bounds, state.tuning.bounds):
            self.fallback, decision = self._new_fallback(), None
            doubt(state.follower)
        self.resume(self.course._replace(decision=decision and decision._replace(final=False), stale=True))

    def target(self) -> Array:
        target = np.eye(4)
        target[:3] = self._drive.state.follower.target[0].reshape(4, 3).T
        return target

    def toward_joints(self, goal: Array) -> Decision:
        """How far the arm may go toward a legal joint goal."""
        return Decision(goal, Status.OK)

    def step(self, outcome: int) -> Step:
        """The rest of a period in which following the target ended with `outcome`."""
        drive, (decision, reconfiguring, line, periods, _, line_due) = self._drive, self.plan(outcome)
        assert decision is not None
        done = decision.status is Status.OK and decision.final
        accept(drive.n, drive.state.follower, decision.goal, done)
        goal, action = decision.goal, 0 if drive.state.tuning.spare else TOGETHER
        if decision.braking:
            action = BRAKING
        elif line is not None:
            periods += 1
            goal, action = np.clip(line.goal(periods, goal), drive.state.allowance.low, drive.state.allowance.high), 0
            line = None if line.is_over(periods) else line
        self.resume(Course(None if done else decision, reconfiguring, line, periods, line_due=line_due))
        outcome, report = drive.move(goal, action)
        if line is not None or line_due:
            outcome &= ~ARRIVED
        return self._report(decision, outcome, report)

    def plan(self, outcome: int) -> Course:
        """This period's decision, and the way to its goal."""
        drive, follower, course = self._drive, self._drive.state.follower, self.course
        last, reconfiguring = course.decision, course.reconfiguring
        lost = last if last is not None and last.status is not Status.OK else None
        if outcome == SOLVED and not (last and last.bridge):
            decision = Decision(follower.iterate.copy(), Status.OK, asked=False)
            if lost is not None:
                decision = same_side(drive, self.fallback.nearby, self.target(), decision, lost)
        elif last is not None and last.final and follower.still > 0:
            decision = last._replace(asked=False)
        else:
            target = self.target()
            decision = self.fallback.decide(target, outcome, lost, self.options.reconfigure)
            decision, far = self._permitted(same_side(drive, self.fallback.nearby, target, decision, lost))
            reconfiguring |= far

        solved, line, periods = decision.status is Status.OK, course.line, course.periods
        if not solved or follower.leapt or course.stale or drive.distance(decision.goal, follower.solution) > FAR:
            line = None
        # No line starts from full reach, where it could leave on either side.
        regained = lost is not None and not (lost.status in OUT_OF_REACH and lost.retreat is not None)
        afresh = follower.leapt or regained or course.line_due or (course.line is not None and course.stale)
        if solved and afresh and line is None and self.options.approach == "line":
            enquiry, far = self.fallback.enquiry, drive.distance(decision.goal, drive.state.motion.command) > FAR
            if enquiry and decision.asked and enquiry.was_costly and far:
                braking = not (course.line_due or enquiry.keeps_jumping)
                return Course(decision._replace(braking=braking), reconfiguring, line_due=True)
            periods, (line, decision, reconfiguring) = 0, self.plan_line(decision, reconfiguring)
        return Course(decision, reconfiguring, line, periods)

    def _permitted(self, decision: Decision) -> tuple[Decision, bool]:
        """Refuse a move beyond `max_reconfiguration`. Also says whether the move is a reconfiguration."""
        drive, state, most = self._drive, self._drive.state, self.options.max_reconfiguration
        command, previous = state.motion.command, state.follower.solution
        start = min(command, previous, key=lambda q: float(np.abs(decision.goal - q).max()))
        moves = np.abs(decision.goal - np.clip(start, *state.tuning.bounds))
        refused = moves > np.maximum(most, np.minimum(state.allowance.max_step, 0.05))
        if not refused.any() or not (decision.asked or decision.status is not Status.OK or not decision.final):
            return decision, drive.distance(decision.goal, start) > FAR
        joint = int(np.argmax(moves * refused))
        message = (
            f"holding: {drive.robot.joint_names[joint]} would have to move by {moves[joint]:.2f}, "
            f"and max_reconfiguration is {most:g}"
        )
        if decision.message:
            message += f" ({decision.message})"
        stop = drive.tail()[-1]
        hold = previous if drive.distance(previous, command) <= drive.distance(stop, command) + 0.05 else stop
        hold = np.clip(hold, state.allowance.low, state.allowance.high)
        return Decision(hold, Status.RECONFIGURATION_REFUSED, message, not self.fallback.awaits_a_jump), False

    def plan_line(self, decision: Decision, reconfiguring: bool) -> tuple[Line | None, Decision, bool]:
        """The line to the decision's pose, if there is one that asks no more of the arm than it may be asked."""
        drive, options = self._drive, self.options
        route = find_route(drive, self._trace, decision.goal)
        if route is None:
            return None, decision, reconfiguring
        start, end = route.knots[0], route.knots[-1]
        furthest = np.abs(route.knots - start).max(axis=0)
        longest, direct = drive.distance(furthest, 0.0 * furthest), drive.distance(decision.goal, start)
        if furthest.max() > max(options.max_reconfiguration, np.abs(decision.goal - start).max() + 0.01):
            return None, decision, reconfiguring
        if longest > 3.0 * FAR >= 3.0 * direct:  # A short move must not become a flip of the wrist.
            return None, decision, reconfiguring
        reconfiguring |= longest > 1.5 * FAR
        line = Line(drive, route, options.reconfiguration_speed if reconfiguring else 1.0)
        forget_goal(drive.state.motion)
        return line, decision._replace(goal=end), reconfiguring

    def _report(self, decision: Decision, outcome: int, report: Array) -> Step:
        if outcome & ARRIVED and self.course.reconfiguring:
            self.resume(self.course._replace(reconfiguring=False))
        solved, message = decision.status is Status.OK, ""
        if (outcome & ON_TARGET or (solved and outcome & ARRIVED)) and not self.course.reconfiguring:
            status = Status.OK
        elif not solved:
            status, message = decision.status, decision.message
        elif (pair := self._drive.hindrance) and outcome & AT_REST:
            status, message = Status.COLLISION, f"holding: {pair[0]} would hit {pair[1]}"
        elif self.course.reconfiguring:
            way = "along a line to a distant target" if self.course.line else "to a distant solution, off the path"
            way = "to a distant target" if self.course.line_due else way
            status, message = Status.RECONFIGURING, f"moving slowly {way}"
        else:
            status = Status.RATE_LIMITED
        settled = outcome & SETTLED == SETTLED and decision.final
        return Step(self._solver, self._drive.period, report, status, settled, decision.asked, message)
