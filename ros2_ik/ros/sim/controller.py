"""How ros2_control's trajectory and forward controllers treat a command.

Times are whole nanoseconds, as in ROS. The trajectory controller runs in cycles, and its releases differ in when they
sample:

    release      commands the sample at    a zero stamp is    the last setpoint, as an origin, is dated
    humble       now                       now                now
    jazzy        now + cycle               now                the cycle before
    ur_humble    now + cycle               now + cycle        the cycle before
"""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

RELEASES = ("jazzy", "humble", "ur_humble")
_LARGEST_END_SPEED = float(np.finfo(np.float32).eps)


class Dropped(Exception):
    """A real controller would ignore this command. The message says why."""


@dataclass(frozen=True)
class Point:
    """One point of a trajectory. `time` counts from the stamp, and may be negative."""

    time: int
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()
    effort: Sequence[float] = ()


class Controller:
    """The setpoint of an arm under both controllers. The latest command replaces the one before, at the next cycle.

    `from_setpoint` is `interpolate_from_desired_state`, or Humble's `open_loop_control`.
    """

    def __init__(
        self,
        joint_names: Sequence[str],
        start: np.ndarray,
        release: str = "jazzy",
        cycle: int = 2_000_000,
        from_setpoint: bool = False,
    ) -> None:
        self._names = list(joint_names)
        self._release, self._from_setpoint = release, from_setpoint
        self._look_ahead = 0 if release == "humble" else cycle
        self._last_cycle: int | None = None
        self._hold(start)

    def _hold(self, q: np.ndarray) -> None:
        self.setpoint = _padded(q[None])
        """The position, velocity and acceleration, one row each."""
        # A knot holds the position and as many derivatives as were given, one row each.
        self._times: list[int] = []
        self._knots: list[np.ndarray] = []
        self._pending: tuple[int, list[int], list[np.ndarray]] | None = None
        self._piece = -1, np.empty(0)

    def accept_positions(self, positions: Sequence[float] | np.ndarray) -> None:
        """Jump to these positions, as forward_command_controller does."""
        if len(positions) != len(self._names):
            raise Dropped(f"it has {len(positions)} positions for {len(self._names)} joints")
        if not np.isfinite(positions).all():
            raise Dropped("a position is not finite")
        self._hold(np.array(positions))

    def accept_trajectory(self, names: Sequence[str], points: Sequence[Point], stamp: int, now: int) -> None:
        self._check(names, points)
        order = [list(names).index(name) for name in self._names]
        knots = []
        for point in points:
            rows = [point.positions]
            if len(point.velocities):
                rows += [point.velocities, point.accelerations] if len(point.accelerations) else [point.velocities]
            knots.append(np.array(rows, dtype=float)[:, order])
        self._accept(stamp, [int(point.time) for point in points], knots, now)

    def accept_table(self, stamp: int, times: np.ndarray, q: np.ndarray, velocity: np.ndarray, now: int) -> None:
        """The same, sooner, for a trajectory that has a row for each point and the joints in our order."""
        knots = np.stack((q, velocity), axis=1)
        if np.isfinite(knots).all() and (times[1:] > times[:-1]).all():
            self._accept(stamp, times.tolist(), list(knots), now)
        else:
            self.accept_trajectory(self._names, list(map(Point, times, q, velocity)), stamp, now)

    def _accept(self, stamp: int, times: list[int], knots: list[np.ndarray], now: int) -> None:
        if self._release == "jazzy" and (np.abs(knots[-1][1:2]) > _LARGEST_END_SPEED).any():
            raise Dropped("it does not end at rest")
        if stamp and stamp + times[-1] < now:
            raise Dropped("it ends in the past")
        self._pending = stamp, times, knots

    def update(self, now: int, measured: np.ndarray) -> np.ndarray:
        """One cycle, given the measured position and velocity as two rows. Returns the setpoint."""
        if self._pending:
            self._take(*self._pending, now, measured)
        self._last_cycle, time = now, now + self._look_ahead
        after = bisect.bisect_right(self._times, time)
        if after == len(self._times) > 0:
            self.setpoint = _padded(self._knots[-1])
        elif after:
            began, ends = self._times[after - 1 : after + 1]
            span = (ends - began) * 1e-9
            if self._piece[0] != after:
                self._piece = after, _coefficients(self._knots[after - 1], self._knots[after], span)
            coefficients = self._piece[1]
            self.setpoint = _monomials((time - began) / (ends - began), len(coefficients), span) @ coefficients
        return self.setpoint

    def _take(self, stamp: int, times: list[int], knots: list[np.ndarray], now: int, measured: np.ndarray) -> None:
        start = stamp or now + (self._look_ahead if self._release == "ur_humble" else 0)
        self._times, self._knots = [start + time for time in times], knots
        self._pending, self._piece = None, (-1, np.empty(0))
        if now + self._look_ahead < self._times[0]:  # Otherwise the origin plays no part, and the setpoint may jump.
            dated = self._last_cycle if self._from_setpoint and self._look_ahead else None
            self._times.insert(0, now if dated is None else dated)
            self._knots.insert(0, self.setpoint if self._from_setpoint else _padded(measured))

    def _check(self, names: Sequence[str], points: Sequence[Point]) -> None:
        if not points:
            raise Dropped("it has no points")
        if unknown := [name for name in names if name not in self._names]:
            raise Dropped(f"it has unknown joints: {', '.join(unknown)}")
        if sorted(names) != sorted(self._names):
            raise Dropped(f"it must name every joint once: {', '.join(self._names)}")
        for i, point in enumerate(points):
            if i and point.time <= points[i - 1].time:
                raise Dropped(f"the time of point {i} does not increase")
            if len(point.effort):
                raise Dropped(f"point {i} has an effort")
            for field in ("positions", "velocities", "accelerations"):
                values = getattr(point, field)
                if len(values) != len(names) and (len(values) or field == "positions"):
                    raise Dropped(f"point {i} has {len(values)} {field} for {len(names)} joints")
                if not np.isfinite(values).all():  # The real controller would pass these on to the hardware.
                    raise Dropped(f"point {i} has {field} that are not finite")


def _padded(rows: np.ndarray) -> np.ndarray:
    state = np.zeros((3, rows.shape[1]))
    state[: len(rows)] = rows
    return state


def _monomials(s: float, count: int, span: float = 1.0) -> np.ndarray:
    """1, s, s^2, ... and their first two derivatives by time, where s is time / span."""
    powers = [0.0, 0.0, *(s**k for k in range(count))]
    return np.array(
        [
            powers[2:],
            [k * powers[k + 1] / span for k in range(count)],
            [k * (k - 1) * powers[k] / span**2 for k in range(count)],
        ]
    )


# For each number of known derivatives, the map from both ends' values to a polynomial's coefficients on [0, 1].
_HERMITE = {
    n: np.round(np.linalg.inv(np.vstack([_monomials(end, 2 * n)[:n] for end in (0.0, 1.0)])), 9) for n in (1, 2, 3)
}


def _coefficients(first: np.ndarray, second: np.ndarray, span: float) -> np.ndarray:
    """Linear between positions, cubic with velocities, quintic with accelerations too."""
    n = min(len(first), len(second))
    scale = span ** np.arange(n)[:, None]
    return _HERMITE[n] @ np.concatenate([first[:n] * scale, second[:n] * scale])
