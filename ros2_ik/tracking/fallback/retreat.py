"""Coming back from beyond reach on the side by which the arm went out.

At full reach two branches meet, such as elbow up and elbow down, and both are equally near when the target returns.
"""

from __future__ import annotations

import numpy as np

from ...compiler.jit import Array
from ...status import Status
from ..drive import Drive
from ..options import FAR
from .decision import Decision
from .jumps import has_just_jumped
from .nearby import REACHED, Nearby

OUT_OF_REACH = (Status.UNREACHABLE, Status.NOT_FOUND)
_NUDGE = 0.05  # in radians or reaches


def same_side(drive: Drive, nearby: Nearby, target: Array, decision: Decision, last: Decision | None) -> Decision:
    """The decision, with the way back noted in it, or taken if the target has just come back within reach."""
    follower = drive.state.follower
    if has_just_jumped(follower) and last is not None:
        return decision
    if last is None:  # Near full reach the joints move almost wholly along the way that joins the two branches.
        size = drive.distance(follower.pace, 0.0 * follower.pace)
        return decision._replace(retreat=-follower.pace / size) if size > 0.0 and not follower.leapt else decision
    if last.retreat is not None and last.status in OUT_OF_REACH and decision.status in (Status.OK, Status.SINGULAR):
        away = drive.distance(decision.goal, follower.solution)
        q, cost = nearby.closest(target, follower.solution + (min(away, FAR) + _NUDGE) * last.retreat)
        if cost < REACHED and drive.distance(q, follower.solution) < FAR:
            astray = drive.state.tuning.spare or decision.status is Status.SINGULAR  # as a search from there ends
            if astray or np.dot(q - decision.goal, last.retreat) > 1e-3:
                return Decision(q, Status.OK, asked=decision.asked)
    return decision._replace(retreat=last.retreat)
