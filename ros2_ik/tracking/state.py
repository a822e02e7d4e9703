"""All that a tracker's kernels remember. Each part is declared in, and written by, the one file that owns it."""

from __future__ import annotations

from ..compiler.record import Record, number, part
from .ahead.steer import Foresight
from .follow import Follower, Tuning
from .limits.allowance import Allowance, per_joint
from .limits.motion import Motion


class Orders(Record):
    """What `Drive` asks of the next kernel call."""

    goal = per_joint()
    approach_speed = number()  # the share of the speed limits that may close a gap to the goal
    oversee = number()  # whether even a solved target goes back to Python before anything moves


class State(Record):
    allowance = part(Allowance)
    tuning = part(Tuning)
    orders = part(Orders)
    follower = part(Follower)
    foresight = part(Foresight)
    motion = part(Motion)
    rehearsal = part(Motion)  # scratch, in which the braking tail is played
