"""TargetStream: what stands between a real sender and a tracker."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...compiler.jit import COMPILED, UNFIT, Array
from ...errors import IKError, ParameterError, TargetError
from ...targets import as_floats, as_target
from .player import AUTO, Player, play, take

__all__ = ["TargetStream"]

_MOST_SMOOTHING = 5.0  # s
_LATEST = 1e12  # s


class TargetStream:
    """Turns targets that arrive at any rate, with jitter and noise, into a smooth pose at any time.

    It interpolates and never predicts. A lone target, a jump, and targets over 0.25 s apart are passed on at once.

    Args:
        smoothing: "auto" to adapt to the rate, jitter and noise; or the seconds of filtering; 0 passes the newest
            target on. It may be set at any time.
    """

    def __init__(self, smoothing: float | str = "auto") -> None:
        self._player, self._origin, self._points = Player(), math.nan, False
        self.smoothing = smoothing

    @property
    def smoothing(self) -> float | str:
        return "auto" if self._player.smoothing == AUTO else self._player.smoothing

    @smoothing.setter
    def smoothing(self, value: Any) -> None:
        if isinstance(value, str) and value == "auto":
            self._player.smoothing = AUTO
        elif isinstance(value, numbers.Real) and not isinstance(value, bool) and 0.0 <= float(value) <= _MOST_SMOOTHING:
            self._player.smoothing = max(float(value), 1e-4) if value else 0.0
        else:
            raise ParameterError(f"smoothing must be 'auto', or seconds from 0 to {_MOST_SMOOTHING:g}, not {value!r}")

    @property
    def delay(self) -> float:
        """The seconds by which the pose now trails the targets as they arrive. It is 0 for a goal."""
        player = self._player
        return player.wait + 0.5 * sum(player.windows.widths.tolist()) if player.track.count > 1 else 0.0

    @property
    def settled(self) -> bool:
        """Whether the last call of `at` gave the newest target itself."""
        return bool(self._player.settled)

    def warm_up(self) -> None:
        """Compile the stream's kernels, or load them from the cache."""
        take.load()
        play.load()

    def reset(self) -> None:
        """Forget every target, and what was learned of the sender."""
        smoothing = self._player.smoothing
        self._player, self._origin = Player(), math.nan
        self._player.smoothing = smoothing

    def push(self, pose: ArrayLike, time: float, stamp: float | None = None) -> None:
        """Add a 4x4 pose, or a point for the position task. A bad one raises, and changes nothing.

        Args:
            time: When it arrived, in seconds on the clock that `at` is given.
            stamp: When it was sent, on the sender's clock, if that is known.
        """
        if not (type(time) is float and abs(time) < _LATEST):
            time = _as_time(time)
        if type(stamp) is not float:
            stamp = _as_stamp(stamp)
        if COMPILED and not self._points and time - self._origin >= self._player.played - 1.0:
            try:
                if take(self._player.handle, pose, time - self._origin, stamp):
                    return
            except UNFIT:
                pass
        given = as_floats(pose, "pose")
        points, matrix = given.shape == (3,), as_target(given, "position", "pose")
        if points != self._points or not time - self._origin >= self._player.played - 1.0:  # or the clock was set back
            self.reset()
            self._origin, self._points = time, points
        take(self._player.handle, matrix if points else given, time - self._origin, stamp)

    def at(self, time: float) -> Array:
        """The target for a tick at this time. Call it with times that do not go back."""
        if not (type(time) is float and abs(time) < _LATEST):
            time = _as_time(time)
        if self._origin != self._origin:
            raise IKError("the stream has no target yet: call push(pose, time) first")
        matrix = np.empty((4, 4))
        play(self._player.handle, time - self._origin, matrix)
        return matrix[:3, 3].copy() if self._points else matrix


def _as_time(time: Any) -> float:
    if not isinstance(time, numbers.Real) or not abs(float(time)) < _LATEST:
        raise TargetError(f"time must be a finite number of seconds, not {time!r}")
    return float(time)


def _as_stamp(stamp: Any) -> float:
    if stamp is not None and not isinstance(stamp, numbers.Real):
        raise TargetError(f"stamp must be a number of seconds or None, not {stamp!r}")
    return math.nan if stamp is None else float(stamp)
