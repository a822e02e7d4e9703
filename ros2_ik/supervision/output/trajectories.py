"""One curve through the commands, which each message to the trajectory controller extends.

A message is stamped with the moment, `lead` after its tick was due, at which it parts from the message before. Up to
then it repeats that message, from a point already past. So whenever it arrives within the lead, the controller is
between two points that it already had, and never starts from its measured state.
"""

from __future__ import annotations

import math

import numpy as np

from ...tracking.tracker import Tracker
from .clock import ControllerClock
from .shapes import Trajectory, relative, spline

_LEAD = {2: 0.025, 3: 0.02}  # By degree. The cubic trails its commands by half a period more.
_DELIVERY = 0.005  # Of the lead, what is kept for sending the message and for the controller's own cycle.
_EARLINESS = 0.015  # How far the controller's clock may be behind what we take it for.
_DRIFT = 0.001
_JUMP = 0.05


class Trajectories:
    """Call `begin` in each tick, `record` with the command of every period, sent or not, and `message` to send one.

    Args:
        timing: "stamped", which falls back on "relative" while the controller's clock is unknown, or "relative".
        lead: In seconds. 0 chooses one.
    """

    def __init__(self, tracker: Tracker, timing: str = "stamped", lead: float = 0.0) -> None:
        self.clock = ControllerClock()
        self.timing = timing
        """The one in force."""
        self.problem = ""
        """Why that is not the one asked for."""
        self.shift = 0.0
        """Seconds by which the next tick should be put off, to keep in step with the controller's clock."""
        self._tracker, self._wanted = tracker, timing
        self._degree = 3 if np.isfinite(tracker.robot.max_jerk).any() else 2
        self._lead = lead or _LEAD[self._degree]
        self._period = round(tracker.period * 1e9)
        self._repeated = self._unchanged = 0  # Periods that a message repeats, and for which the command has stood.
        self._commands = np.zeros((1, tracker.robot.dof))
        self._reach_back()
        self._owed = self._continuing = False
        self._stamp, self._due = 0, 0.0

    @property
    def delay(self) -> float:
        """The seconds by which stamped messages trail relative ones."""
        return self._lead + (self._degree - 1) * self._tracker.period / 2 if self._wanted == "stamped" else 0.0

    @property
    def grace(self) -> float:
        """How late a tick may be, and still change the curve."""
        return max(self._lead - _DELIVERY, self._lead / 2) if self.timing == "stamped" else 0.0

    @property
    def moving(self) -> bool:
        """Whether any of the commands that a message repeats differ."""
        return self._unchanged < len(self._commands)

    @property
    def committed(self) -> bool:
        """Whether this tick's message must join a curve that the controller is on."""
        return self._continuing and self.timing == "stamped"

    @property
    def owed(self) -> bool:
        """Whether more messages must follow, so that a reader of only their first points sees the motion end."""
        return self._owed and self.timing == "stamped"

    def restart(self, q: np.ndarray) -> None:
        """The arm rests at q."""
        self._commands[:], self._unchanged, self._owed = q, len(self._commands), False

    def record(self, q: np.ndarray) -> None:
        commands = self._commands
        if q.tolist() != commands[-1].tolist():
            self._unchanged, self._owed = 0, True
        self._unchanged += 1
        commands[:-1], commands[-1] = commands[1:], q

    def begin(self, due: float, missed: int) -> None:
        """A tick that was due at this time on the caller's clock, after missed ones that have been recorded."""
        self._continuing = self.moving
        if not self._continuing and self.clock.resolution:
            self._reach_back()
        self._choose_timing()
        self._due, self.shift = due, 0.0
        self._stamp += (missed + 1) * self._period
        drift = (self._stamp - self.clock.at(due + self._lead)) * 1e-9
        if not self._continuing or abs(drift) > _JUMP:
            self._stamp = self.clock.at(due + self._lead)
        elif abs(drift) > _DRIFT and self.timing == "stamped":  # A moved stamp would be a jump: move the ticks.
            self._due, self.shift = due + drift, drift

    def _reach_back(self) -> None:
        """At rest, choose how much to repeat. A message can reach the controller before a step of /clock does."""
        period = self._tracker.period
        earliness = max(_EARLINESS, min(self.clock.resolution, period))
        self._repeated = math.ceil((self._lead + earliness) / period - 1e-6)
        self._commands = self._commands[-1:].repeat(self._repeated + self._degree + 1, axis=0)
        self._unchanged = len(self._commands)

    def _choose_timing(self) -> None:
        if self._wanted != "stamped":
            return
        problem = self.clock.problem
        if self.clock.resolution > 1.01 * self._tracker.period:
            problem = "/clock advances by more than a period at a time (publish it more often)"
        if problem:
            self.timing, self.problem = "relative", problem
        elif not self._continuing:
            self.timing, self.problem = "stamped", ""

    def is_late(self, now: float) -> bool:
        """Whether the controller may have gone on along the last message before one sent now can reach it."""
        return self.committed and now - self._due > self.grace + 1e-9

    def message(self, now: float, tail: np.ndarray | None = None) -> Trajectory:
        """The recorded commands, then the way to rest if no other message follows: `tail`, or else braking."""
        tracker = self._tracker
        if self.timing == "relative":
            self._owed = False
            q, velocity = tracker.braking_tail()
            q, velocity = np.vstack([tracker.q, q]), np.vstack([tracker.velocity, velocity])
            return relative(q, velocity, tracker.period, tracker.robot.lower, tracker.robot.upper)
        if not self._continuing and now - self._due > self.grace / 2:  # Nothing is promised yet, so start afresh.
            self._stamp, self._due, self.shift = self.clock.at(now + self._lead), now, now - self._due
        self._owed = self.moving
        commands = np.concatenate([self._commands, tracker.braking_tail()[0] if tail is None else tail])
        # A controller that blends messages takes a past stamp for now, so a late message is dated from a later knot.
        passed = max(0, math.ceil((now - self._due - self._lead) / tracker.period))
        stamp = self._stamp + passed * self._period
        return spline(commands, self._degree, self._period, stamp, -self._repeated - passed)
