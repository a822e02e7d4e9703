"""What the fallback answers."""

from __future__ import annotations

from typing import NamedTuple

from ...compiler.jit import Array
from ...status import Status


class Decision(NamedTuple):
    goal: Array
    status: Status
    message: str = ""
    final: bool = True  # whether another look at the same target would change nothing
    blocked: bool = False  # whether the goal is where a path ran into a joint limit
    asked: bool = True  # whether the solver had to be asked
    shadow: Array | None = None  # where the arm would be on the path without its limits, while it must wait for it
    bridge: tuple[Array, float] | None = None  # the solution beyond a singularity, and the periods until it is due
    obstacle: tuple[str, str] | None = None  # what keeps the goal from being the target's solution
    sliding: bool = False  # whether the goal follows the target along that
    retreat: Array | None = None  # the joints' direction back along the path, where it was lost
    braking: bool = False  # whether the arm brakes in place of going to the goal, until its way after a jump is known
