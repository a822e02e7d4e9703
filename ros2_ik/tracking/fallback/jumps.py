"""Telling a target that jumps from one that moves along a path."""

from __future__ import annotations

from ..follow import Follower

STREAM_GAP, STREAM_STRIDE = 0.5, 0.15
"""Targets closer than this, in s and in radians or reaches, are a path."""


def has_just_jumped(follower: Follower) -> bool:
    return follower.leapt * follower.travel >= STREAM_STRIDE


def came_by_a_jump(follower: Follower) -> bool:
    """Whether the target's last move, however long ago, was a jump."""
    return follower.last_leap >= STREAM_STRIDE
