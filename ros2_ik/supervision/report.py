"""What the supervisor is told to do, and what it reports."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

from ..solving.solver import Solver
from ..status import Status
from ..tracking.step import Step
from .output.shapes import Trajectory

STALL = 0.15
"""Seconds of missed ticks after which the arm is taken to have stopped following."""


class State(enum.Enum):
    """What the supervisor is doing, or why it is not. The values are those of the status message."""

    IDLE = "idle"
    TRACKING = "tracking"
    PLANNING = "planning"
    APPROACHING = "approaching"
    FOLLOWING = "following"
    STALE_STATE = "stale_state"
    FOLLOWING_ERROR = "following_error"
    DISABLED = "disabled"
    TARGET_TIMEOUT = "target_timeout"
    SHUTDOWN = "shutdown"


@dataclass(frozen=True)
class Policy:
    """The node's parameters of the same names. `has_tail` says that the commands go out as trajectories."""

    state_timeout: float = 0.5
    target_timeout: float = 0.0
    twist_timeout: float = 0.2
    max_lag: float = 0.3
    max_following_error: float = 0.1
    rest_tolerance: float = 0.01
    has_tail: bool = True
    trajectory_timing: str = "relative"
    trajectory_lead: float = 0.0


class Report(NamedTuple):
    """One tick. `step` is the tracker's latest that still applies. If `commanding`, it or `trajectory` is sent."""

    state: State
    status: Status
    message: str
    step: Step | None
    commanding: bool
    stepped: bool = False
    """`step` was taken in this tick. Otherwise a message only completes the earlier ones."""
    trajectory: Trajectory | None = None


def solver_failure(solver: Solver, error: Exception) -> str:
    return f"the solver {solver.family!r} failed ({type(error).__name__}: {error})"
