"""A goal that the arm can get to, where the way to a target's solution is blocked. No detour is planned."""

from __future__ import annotations

import contextlib
from itertools import islice

import numpy as np

from ...collision.world import Pair
from ...compiler.jit import COMPILED, Array
from ...errors import ParameterError
from ...solving.solver import Solver
from ...status import Status
from ..fallback.decision import Decision
from ..options import Options
from .guard import GuardedDrive
from .margins import between
from .slide import MOST_PLACES, slide

_TURNING = 3.0  # the weight of the orientation while sliding: the tool should not tip over to get nearer
_LEAST, _LONGEST = 2e-3, 0.04  # slide in a period, in radians or reaches, for which the gaps count as linear
_PATIENCE = 2.0  # s of sliding toward a still target
_THINNED, _MOST_TRIED = 4, 16  # rows of a self-motion for each that is looked at; solutions whose way is swept


class Passage:
    """Reads a tracker's state, and changes nothing in it."""

    def __init__(self, drive: GuardedDrive, task: str, options: Options) -> None:
        self._drive, self._options = drive, options
        self._turning = 0.1 if task == "position_first" else _TURNING

    def way_to(self, goal: Array) -> Array:
        """The arm's way to a goal: on as far as it is bound to go, and then straight."""
        drive = self._drive
        command, stop = drive.state.motion.command, drive.tail()[-1]
        return np.array([stop if (goal - stop) @ (stop - command) > 0.0 else command, goal])

    def obstacle(self, way: Array) -> Pair | None:
        hit = self._drive.margins.blocked(way)
        return hit and hit.pair

    def stop_short(self, way: Array, pair: Pair, final: bool = True) -> Decision:
        goal = self._drive.margins.stop_before(way)
        return Decision(goal, Status.COLLISION, f"stopping short: {between(pair)}", final, obstacle=pair)

    def other_branch(self, solver: Solver, target: Array, timeout: float) -> Array | None:
        """The nearest solution to which the joint move is free, and within `max_reconfiguration`.

        `solver` has no scene: the covers decide on motion, and are far quicker than its exact check.
        """
        drive, start = self._drive, self._drive.tail()[-1]
        rows = solver.solve_all(target, start, timeout=None if solver.exhaustive else timeout).q
        if COMPILED and len(rows) and not solver.exhaustive:
            with contextlib.suppress(ParameterError):  # Only one spare joint, besides any idle ones, gives arcs.
                rows = np.vstack([rows, *(arc[::_THINNED] for arc in solver.self_motion(target, start))])
        moves = np.abs(rows - start).max(axis=1)
        near = (rows[k] for k in moves.argsort() if moves[k] <= self._options.max_reconfiguration)
        for row in islice(filter(drive.margins.is_free, near), _MOST_TRIED):
            if self.obstacle(np.array([start, row])) is None:
                return np.array(row)
        return None

    def slide_on(self) -> Decision | None:
        """Slide from where the arm is bound to go. One that was held back is too near, and must lift off first."""
        drive = self._drive
        decision = self.slide(drive.tail()[-1], drive.state.motion.step, keep_up=False)
        return decision and decision._replace(final=decision.final and drive.at_rest)

    def slide(self, start: Array, pace: Array, keep_up: bool = True) -> Decision | None:
        """The next goal along the surface, or None if nothing is in the way. It is final once it has come to rest."""
        drive, follower = self._drive, self._drive.state.follower
        allowance, moving = drive.state.allowance, follower.still == 0
        # It may gather speed as the arm can, and so catches up with a target that has gone round a corner.
        gain, fastest = drive.least(allowance.max_change), drive.least(allowance.max_step)
        stride = drive.distance(pace, 0.0 * pace) + 0.5 * gain
        stride = max(
            min(stride, self._options.reconfiguration_speed * fastest), 4.0 * follower.travel * keep_up, _LEAST
        )
        stride = min(stride, _LONGEST)
        room, pairs = drive.margins.named_room(start, 2.0 * stride * drive.robot.chain.reach + 1e-3)
        if len(room) > MOST_PLACES:
            order = np.argsort(room[:, 0])[:MOST_PLACES]
            room, pairs = room[order], [pairs[k] for k in order]
        q = start.copy()
        row, error = slide(drive.arm, drive.state.handle, room, self._turning, stride, q)
        if row < 0:
            return None
        move, resting = q - start, False
        if not moving and room[:, 0].min() > -2e-4:
            resting = drive.distance(q, start) < 1e-5 * drive.period or float(move @ pace) < 0.0
            resting |= follower.still * drive.period > _PATIENCE and error > 1e-7
        status, message = Status.OK if error < 1e-7 else Status.COLLISION, f"held at the surface: {between(pairs[row])}"
        goal = start if resting and error >= 1e-7 else q
        return Decision(goal, status, message, resting, asked=False, obstacle=pairs[row], sliding=True)
