"""The pursuit of a target in a scene.

A stream that runs into something slides along it. A target that has jumped, or has come to rest, is reached by the
line, else by a joint move, else on another branch. Failing those, the arm stops short.
"""

from __future__ import annotations

import numpy as np

from ...compiler.jit import Array
from ...solving.solver import Solver
from ...status import Status
from ..fallback.decision import Decision
from ..fallback.jumps import came_by_a_jump, has_just_jumped
from ..options import FAR, Options
from ..pursuit import Course, Pursuit
from .corners import lead_in
from .guard import GuardedDrive
from .margins import Margins, between
from .passage import Passage
from .slide import slide


class WaryPursuit(Pursuit):
    def __init__(self, drive: GuardedDrive, solver: Solver, options: Options) -> None:
        super().__init__(drive, solver, options)
        self._guarded, self._passage = drive, Passage(drive, solver.task, options)
        self._seen: Margins | None = None  # the scene in which the course was chosen
        self._joint_goal: tuple[bytes, Margins, Decision] | None = None

    def warm_up(self) -> None:
        super().warm_up()
        lead_in.load()
        slide.load()

    def toward_joints(self, goal: Array) -> Decision:
        drive, passage, last = self._guarded, self._passage, self._joint_goal
        key = goal.tobytes(), drive.margins
        if last and last[:2] == key and not drive.hindrance and np.array_equal(drive.state.motion.goal, last[2].goal):
            return last[2]
        way = passage.way_to(goal)
        pair = passage.obstacle(way)
        self._joint_goal = *key, passage.stop_short(way, pair) if pair else Decision(goal, Status.OK)
        return self._joint_goal[2]

    def plan(self, outcome: int) -> Course:
        drive, passage, course, follower = self._guarded, self._passage, self.course, self._guarded.state.follower
        last, moved, margins = course.decision, follower.still == 0, drive.margins
        changed, slid = margins is not self._seen or course.stale, None
        if last is not None and last.obstacle and not has_just_jumped(follower):
            if not ((changed or drive.hindrance) and passage.obstacle(self._way(course))):
                if moved or (last.sliding and not last.final):
                    slid = passage.slide_on() if drive.hindrance else passage.slide(follower.solution, follower.pace)
                    if slid is not None and (not slid.final or slid.status is Status.OK):
                        self._seen = margins
                        return course._replace(decision=slid, stale=False)
                elif last.final and (not changed or (course.line is not None and not course.stale)):
                    return course._replace(decision=last._replace(asked=False))
                elif last.sliding and passage.slide(follower.solution, follower.pace):
                    slid = last._replace(final=False) if last.final and margins is not self._seen else last
            self.course = course = course._replace(decision=last._replace(final=False), line=None)
        planned, self._seen = super().plan(outcome), margins
        assert planned.decision is not None
        same = planned.line is course.line and (
            planned.line or np.array_equal(planned.decision.goal, follower.solution)
        )
        if same and not (changed or drive.hindrance):
            return planned
        way = self._way(planned)
        pair = passage.obstacle(way)
        return self._otherwise(planned, planned.decision, way, pair, slid) if pair else planned

    def _way(self, course: Course) -> Array:
        assert course.decision is not None
        if course.line is None:
            return self._passage.way_to(course.decision.goal)
        return np.vstack([course.line.knots_after(self._guarded.tail()[-1]), course.decision.goal])

    def _otherwise(
        self, planned: Course, decision: Decision, way: Array, pair: tuple[str, str], slid: Decision | None
    ) -> Course:
        """The course when the planned way is blocked. `slid` is where sliding has come to rest, if it has."""
        drive, passage, follower = self._guarded, self._passage, self._guarded.state.follower
        jumped, streaming = came_by_a_jump(follower), follower.still == 0 and not follower.leapt
        far = drive.distance(decision.goal, way[0]) > FAR
        if planned.line is not None and not passage.obstacle(passage.way_to(decision.goal)):
            return planned._replace(line=None, reconfiguring=far)
        free = self.options.reconfigure == "always" or (self.options.reconfigure == "on_jump" and jumped)
        leaves_path = far and not jumped and drive.distance(decision.goal, follower.solution) > FAR
        if free and decision.status is Status.OK and (jumped or leaves_path or follower.still > 0):
            if (q := passage.other_branch(self.fallback.solver, self.target(), self.fallback.timeout)) is not None:
                return Course(Decision(q, Status.OK), drive.distance(q, way[0]) > FAR)
        if slid is not None:
            return Course(slid)
        if leaves_path:  # Half a change of posture is worse than none.
            message = f"holding: on the way to another posture, {between(pair)}"
            return Course(Decision(way[0], Status.COLLISION, message, follower.still > 0, obstacle=pair))
        if streaming:  # The goal may not get further ahead of the arm than the straight move stays free.
            way = passage.way_to(decision.goal)
        stop = passage.stop_short(way, pair, final=jumped or follower.still > 0)
        if streaming:
            return Course(passage.slide(stop.goal, follower.pace) or stop._replace(sliding=True))
        if planned.line is None:
            return Course(stop, planned.reconfiguring)
        line, stop, reconfiguring = self.plan_line(stop, planned.reconfiguring)
        return Course(stop, reconfiguring, line)
