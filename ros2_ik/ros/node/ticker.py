"""The control clock: wall time that never jumps or, with use_sim_time, the /clock topic."""

from __future__ import annotations

import math
import os
import threading
import time
from collections import deque

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

from ...supervision.output.schedule import Schedule, Tick
from ...supervision.output.trajectories import Trajectories
from ...supervision.report import STALL

_NAP = 0.01  # The longest wait, in wall seconds, before the caller gets to read its topics.
_OLDEST = 1.0  # An arrival seems older only if the system's clock was set meanwhile.
_PAUSE = 0.5  # Wall seconds without a tick after which a simulation counts as paused.


def raise_priority(priority: int) -> bool:
    """Schedule the calling thread, and none that it starts, in real time. False if the system does not allow it."""
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except (AttributeError, OSError):
        return False
    return True


class Ticker:
    """Paces a loop on its own thread. An rclpy timer would queue behind every message and request."""

    def __init__(self, node: Node, period: float, output: Trajectories) -> None:
        self.ticks = self.missed = self.rewinds = 0
        self.lateness = 0.0
        """That of the earliest tick that was due, when the latest was taken."""
        self._period, self._output = period, output
        self._clock = node.get_clock()
        self._simulated = bool(node.get_parameter("use_sim_time").value)
        self._moved = threading.Event()
        self._schedule: Schedule | None = None
        self._steps: deque[float] = deque(maxlen=16)  # Of a simulation's clock.
        self._latest = 0.0
        self._patience = math.inf
        self._ticked = time.monotonic()
        if self._simulated:
            any_change = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1))
            self._jumps = self._clock.create_jump_callback(any_change, post_callback=lambda _: self._moved.set())

    def now(self) -> float:
        return self._clock.now().nanoseconds * 1e-9 if self._simulated else time.monotonic()

    def stamp(self) -> tuple[int, int]:
        """The ROS clock's seconds and nanoseconds."""
        return divmod(self._clock.now().nanoseconds if self._simulated else time.time_ns(), 10**9)

    def age(self, received: int) -> float:
        """Seconds since a message's arrival, given in system time. A simulation's time of arrival is not known."""
        return 0.0 if self._simulated else min(max((time.time_ns() - received) * 1e-9, 0.0), _OLDEST)

    def ros_time(self, received: int) -> float:
        """That arrival on the ROS clock."""
        return self.now() if self._simulated else received * 1e-9

    def leave_paused_clock(self) -> None:
        """From now on, tick in wall time whenever simulated time stands still, so that a shutdown can finish."""
        self._patience = self._period + _PAUSE

    def wait(self) -> None:
        """Sleep toward the next tick."""
        self._moved.clear()
        now = self._observe()
        assert self._schedule is not None
        self._schedule.due += self._output.shift
        self._output.shift = 0.0
        if now < self._schedule.due - 1e-9:
            if self._simulated:
                self._moved.wait(_NAP)
            else:
                time.sleep(min(self._schedule.due - now, _NAP))

    def take(self) -> tuple[float, Tick] | None:
        """The time and the tick, if one is due. Its missed ones are those in which the controller went on by itself."""
        now = self._observe()
        assert self._schedule is not None
        tick = self._schedule.take(now, self._output.grace)
        if tick is None:
            if time.monotonic() - self._ticked <= self._patience:
                return None
            self._patience, now, tick = self._period, self._schedule.due, Tick(0, 0.0)  # As if the clock ran on.
            self._schedule.take(now)
        self._ticked = time.monotonic()
        self.lateness = tick.lateness + tick.missed * self._period
        self.ticks += 1
        self.missed += tick.missed
        if not self._simulated:
            self._read_epoch()
        elif self._output.timing != "stamped" and tick.missed * self._period < STALL:
            tick = tick._replace(missed=0)  # /clock may step more coarsely than the period.
        return now, tick

    def _observe(self) -> float:
        now = self.now()
        if self._schedule is None or now < self._latest or not self._latest:  # Simulated time is 0 until it starts.
            self.rewinds += now < self._latest
            self._schedule = Schedule(self._period, now + self._period)
        elif self._simulated and now > self._latest:
            self._steps.append(now - self._latest)
            self._output.clock.resolution = min(self._steps)
        self._latest = now
        return now

    def _read_epoch(self) -> None:
        before, system, after = time.monotonic_ns(), time.time_ns(), time.monotonic_ns()
        if after - before < 100_000 or not self._output.clock.epoch:  # Not if the thread was put aside in between.
            self._output.clock.epoch = system - after
