"""Where every link of a tree is, on the chain or off it."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Mapping

import numpy as np

from ..errors import ModelError
from .topology.serial import driver_of
from .topology.tree import MOVING_TYPES, Joint, Tree


def joint_position(tree: Tree, joint: Joint, positions: Mapping[str, float]) -> float:
    """As given; else as its mimic's leader says; else at rest: its home, or the legal position nearest zero."""
    if joint.name in positions:
        return positions[joint.name]
    if joint.mimic is not None:
        with contextlib.suppress(ModelError):  # a broken mimic off the chain
            mimic = driver_of(tree, joint)
            return mimic.multiplier * joint_position(tree, tree.joints[mimic.joint], positions) + mimic.offset
    return min(max(joint.home or 0.0, joint.lower), joint.upper)


def link_poses(
    tree: Tree, start: str, positions: Mapping[str, float], short_of: Container[str] = ()
) -> dict[str, np.ndarray]:
    """start_T_link for each link that is reached without crossing a broken joint, or one named in `short_of`."""

    def across(joint: Joint) -> np.ndarray | None:
        if joint.name in short_of:
            return None
        moves = joint.type in MOVING_TYPES
        return joint.origin @ joint.motion(joint_position(tree, joint, positions)) if moves else joint.origin

    return tree.poses_from(start, across)
