"""The tree of links and joints that every reader produces, before a base and a tip are chosen."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from transforms3d.axangles import axangle2mat

from ...errors import ModelError
from ...formats.spelling import listing

if TYPE_CHECKING:
    from ..cell import SceneConfig
    from ..links import Link

MOVING_TYPES = ("revolute", "continuous", "prismatic")
MAX_TREE_JOINTS = 10_000


@dataclass(frozen=True)
class Mimic:
    """A joint's position as `multiplier * joint + offset`."""

    joint: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Joint:
    """One joint, in URDF's terms. A rate limit of None was not given."""

    name: str
    type: str
    parent: str
    child: str
    origin: np.ndarray = field(default_factory=lambda: np.eye(4))  # parent_T_child at position zero
    axis: np.ndarray = field(default_factory=lambda: np.array([1.0, 0.0, 0.0]))  # unit, in the child's frame
    lower: float = -math.inf
    upper: float = math.inf
    max_velocity: float | None = None
    max_acceleration: float | None = None
    home: float | None = None
    mimic: Mimic | None = None
    where: str = ""  # file and line, for messages
    notes: tuple[str, ...] = ()  # what is suspect about it
    fault: str = ""  # what is broken: an error if the chain needs this joint, otherwise a note
    max_jerk: float | None = None
    max_effort: float | None = None  # N m or N
    soft_limits: tuple[float, float] | None = None  # those of <safety_controller>, applied or not

    @property
    def moves(self) -> bool:
        return self.type != "fixed"

    def motion(self, position: float) -> np.ndarray:
        """What the joint adds to `origin` at this position."""
        motion = np.eye(4)
        if self.type == "prismatic":
            motion[:3, 3] = position * self.axis
        elif self.type in MOVING_TYPES:
            motion[:3, :3] = axangle2mat(self.axis, position)
        return motion

    def error(self, problem: str) -> ModelError:
        return ModelError(f"{self.where}: joint {self.name!r}: {problem}")


class Tree:
    """Joints checked to connect their links without a loop. Never changed once built."""

    bodies: Mapping[str, Link] = {}  # the links that have a mass or a shape
    unchecked: frozenset[frozenset[str]] = frozenset()  # pairs of links that the description itself lets touch
    task = "pose"
    cover: str | None = None  # the path of a file of covers, which stand in for the links' meshes
    scene: SceneConfig | None = None

    def __init__(self, name: str, source: str, joints: Iterable[Joint], notes: Iterable[str] = ()) -> None:
        self.name = name
        self.source = source
        self.notes = tuple(notes)
        self.joints: dict[str, Joint] = {}
        self.joint_above: dict[str, Joint] = {}
        self.joints_below: dict[str, list[Joint]] = {}
        for joint in joints:
            self._add(joint)
        if not self.joints:
            raise ModelError(f"{source}: the robot has no joints")
        self.roots = [link for link in self.joints_below if link not in self.joint_above]
        self._refuse_loops()

    @property
    def links(self) -> list[str]:
        return list(self.joints_below)

    def with_joints(self, changes: Mapping[str, Mapping[str, Any]], notes: Iterable[str] = ()) -> Tree:
        """A copy with the given fields of the named joints changed."""
        joints = (replace(j, **changes[j.name]) if j.name in changes else j for j in self.joints.values())
        return self.rebuilt(self.name, self.source, joints, notes)

    def rebuilt(self, name: str, source: str, joints: Iterable[Joint], notes: Iterable[str] = ()) -> Tree:
        """A tree of these joints, with all else that this one carries."""
        tree = Tree(name, source, joints, (*self.notes, *notes))
        vars(tree).update(vars(self) | vars(tree))
        return tree

    def changed(self, **carried: Any) -> Tree:
        """A copy that carries other values of the attributes above."""
        tree = copy.copy(self)
        vars(tree).update(carried)
        return tree

    def descendants(self, link: str) -> list[str]:
        """`link` and every link below it, parents before their children."""
        found = [link]
        for parent in found:
            found.extend(joint.child for joint in self.joints_below[parent])
        return found

    def path(self, start: str, end: str) -> list[tuple[Joint, bool]]:
        """The joints from one link to another, each with whether it is crossed from parent to child."""
        up, down = self.joints_to_root(start), self.joints_to_root(end)
        if (up[-1].parent if up else start) != (down[-1].parent if down else end):
            raise ModelError(f"{self.source}: no joints connect link {start!r} to link {end!r}")
        while up and down and up[-1] is down[-1]:
            up.pop()
            down.pop()
        return [(joint, False) for joint in up] + [(joint, True) for joint in reversed(down)]

    def rigid_body(self, link: str) -> dict[str, np.ndarray]:
        """link_T_other for `link` and every link fixed to it."""
        return self.poses_from(link, lambda joint: None if joint.moves else joint.origin)

    def poses_from(self, link: str, across: Callable[[Joint], np.ndarray | None]) -> dict[str, np.ndarray]:
        """link_T_other for each link that is reached by sound joints for which `across` gives parent_T_child."""
        poses = {link: np.eye(4)}
        queue = [link]
        for near in queue:
            above = [self.joint_above[near]] if near in self.joint_above else []
            for joint in above + self.joints_below[near]:
                far = joint.child if joint.parent == near else joint.parent
                if far not in poses and not joint.fault and (parent_T_child := across(joint)) is not None:
                    poses[far] = poses[near] @ (parent_T_child if far == joint.child else inverse(parent_T_child))
                    queue.append(far)
        return poses

    def joints_to_root(self, link: str) -> list[Joint]:
        joints = []
        while link in self.joint_above:
            joints.append(self.joint_above[link])
            link = joints[-1].parent
        return joints

    def _add(self, joint: Joint) -> None:
        if len(self.joints) == MAX_TREE_JOINTS:
            raise ModelError(f"{self.source}: more than the limit of {MAX_TREE_JOINTS} joints")
        if joint.name in self.joints:
            raise joint.error(f"the name is already used at {self.joints[joint.name].where}; rename one")
        if joint.child in self.joint_above:
            raise joint.error(
                f"link {joint.child!r} is already the child of joint {self.joint_above[joint.child].name!r}, which "
                "closes a loop; remove one joint and describe the coupling with a mimic"
            )
        self.joints[joint.name] = self.joint_above[joint.child] = joint
        self.joints_below.setdefault(joint.parent, []).append(joint)
        self.joints_below.setdefault(joint.child, [])

    def _refuse_loops(self) -> None:
        rooted = {link for root in self.roots for link in self.descendants(root)}
        link = next((link for link in self.joints_below if link not in rooted), None)
        if link is None:
            return
        climbed: dict[str, Joint] = {}
        while link not in climbed:
            climbed[link] = self.joint_above[link]
            link = climbed[link].parent
        loop = [joint.name for joint in list(climbed.values())[list(climbed).index(link) :]]
        raise climbed[link].error(f"joints {listing(loop)} form a loop; a robot must be a tree")


def inverse(pose: np.ndarray) -> np.ndarray:
    """The inverse of a rigid transform."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] = -pose[:3, :3].T @ pose[:3, 3]
    return result
