"""What is known of the real arm: its latest joint readings, their ages, and how they compare with the commands."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..model.robot import Robot
from ..targets import LARGEST_JOINT_VALUE
from .turns import Turns

_METRES_PER_RADIAN = 0.25  # How a tolerance in radians applies to a prismatic joint.


class ArmMonitor:
    """Times are seconds on a clock that never goes back. Each joint has its own age, counted from arrival."""

    def __init__(self, robot: Robot, period: float, state_timeout: float, max_lag: float) -> None:
        self._names = robot.joint_names
        self._index = {name: i for i, name in enumerate(self._names)}
        self._unit = np.where(robot.chain.prismatic, _METRES_PER_RADIAN, 1.0)
        self._periodic = robot.chain.periodic
        self._endless = self._periodic & np.isinf(robot.lower) & np.isinf(robot.upper)
        self._kinds = list(zip(self._unit.tolist(), self._endless.tolist()))
        self._turns = [Turns(*joint) for joint in zip(self._periodic, robot.lower.tolist(), robot.upper.tolist())]
        self._state_timeout = state_timeout
        self._window = max_lag + period
        self._positions = [math.nan] * robot.dof
        self._arrivals = [-math.inf] * robot.dof
        self._setpoint, self._setpoint_arrival = np.zeros(robot.dof), -math.inf
        # A ring of the commands that a fresh reading may still be on its way from.
        size = math.ceil((max_lag + min(state_timeout, 1.0)) / period) + 3
        self._commands = np.zeros((size, robot.dof))
        self._command_times = np.full(size, -math.inf)
        self._newest = 0

    def hear(self, names: Sequence[str], positions: Sequence[float], now: float) -> bool:
        """Take the readings of our joints from a joint state, and say whether it had any.

        A missing or non-finite position is no reading.
        """
        heard = False
        if len(names) == len(positions):
            for name, position in zip(names, positions):
                i = self._index.get(name)
                if i is not None and abs(position) <= LARGEST_JOINT_VALUE:
                    self._positions[i], self._arrivals[i], heard = self._turns[i].unwrap(position), now, True
        return heard

    def hear_setpoint(self, names: Sequence[str], positions: Sequence[float], now: float) -> None:
        """Take what the controller says that it is holding, if that covers every joint."""
        given = dict(zip(names, positions))
        setpoint = np.array([given.get(name, math.nan) for name in self._names])
        if (np.abs(setpoint) <= LARGEST_JOINT_VALUE).all():
            self._setpoint, self._setpoint_arrival = setpoint, now

    def setpoint(self, since: float, now: float, tolerance: float) -> np.ndarray | None:
        """The controller's setpoint, if it is fresh, came after `since`, and the arm is within `tolerance` of it.

        The controller knows which turn a wrapped reading is on, so the readings are then counted from that turn.
        """
        if self._setpoint_arrival < max(since, now - self._state_timeout):
            return None
        gaps = self._setpoint - self._positions
        turns = self._periodic * np.round(gaps / math.tau)
        if not (np.abs(gaps - math.tau * turns) <= tolerance * self._unit).all():
            return None
        for i in np.flatnonzero(turns):
            self._positions[i] = self._turns[i].add(int(turns[i]))
        return self._setpoint

    @property
    def positions(self) -> np.ndarray | None:
        """The latest readings, however old and with a driver's wrapping undone, or None until every joint has one."""
        return np.array(self._positions) if min(self._arrivals) > -math.inf else None

    def staleness(self, now: float) -> str:
        """Which joints lack a fresh reading, or an empty string."""
        oldest = now - self._state_timeout
        if min(self._arrivals) >= oldest:
            return ""
        stale = ", ".join(name for name, arrival in zip(self._names, self._arrivals) if arrival < oldest)
        if self.positions is None:
            return f"waiting for a joint state of {stale}"
        return f"the joint state of {stale} is stale: none for {self._state_timeout:g} s"

    def record(self, command: np.ndarray, now: float) -> None:
        self._newest = (self._newest + 1) % len(self._commands)
        self._commands[self._newest], self._command_times[self._newest] = command, now

    def restart(self, command: np.ndarray, now: float) -> None:
        """Forget the earlier commands."""
        self._command_times[:] = -math.inf
        self.record(command, now)

    def near_command(self) -> np.ndarray:
        """The readings, with those of endless joints, which some drivers wrap, on the latest command's turn."""
        readings = np.array(self._positions)
        if self._endless.any():
            readings -= self._endless * math.tau * np.round((readings - self._commands[self._newest]) / math.tau)
        return readings

    def has_arrived(self, tolerance: float) -> bool:
        """Whether every joint is within `tolerance` of the latest command."""
        commands = self._commands[self._newest].tolist()
        for reading, command, (unit, endless) in zip(self._positions, commands, self._kinds):
            gap = reading - command
            if not abs(math.remainder(gap, math.tau) if endless else gap) <= tolerance * unit:
                return False
        return True

    def deviation(self, tolerance: float) -> str:
        """The joint that is furthest beyond `tolerance` from its recent commands, in words, or an empty string.

        A reading is compared with the commands from `max_lag` before its arrival on, so neither a lagging arm nor a
        silent driver looks like a blocked one.
        """
        if self.has_arrived(tolerance):
            return ""
        recent = self._command_times[:, None] >= np.array(self._arrivals) - self._window
        recent[self._newest] = True
        low = np.where(recent, self._commands, math.inf).min(axis=0)
        high = np.where(recent, self._commands, -math.inf).max(axis=0)
        readings = self.near_command()
        outside = np.maximum(low - readings, readings - high) / self._unit
        # A reading from before the oldest command that is kept cannot be judged.
        outside[np.array(self._arrivals) - self._window < self._command_times.min()] = 0.0
        i = int(np.argmax(outside))
        if outside[i] <= tolerance:
            return ""
        return f"{self._names[i]} is at {readings[i]:.3f} but was commanded to {self._commands[self._newest, i]:.3f}"
