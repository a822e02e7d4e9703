"""Inverse kinematics for any serial arm: every solution, verified, and safe streaming of joint commands."""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import IKError, ModelError, ParameterError, PathError, TargetError
from .method import Method
from .model import Robot
from .motion.step import Step
from .motion.tracker import Tracker
from .results import Solution, Solutions
from .solver import Solver
from .status import Status
from .workspace import Region, Section, Workspace

if TYPE_CHECKING:
    from .motion.path import JointPath, plan_path
    from .motion.path_file import Waypoints, read_path

__all__ = [
    "IKError",
    "JointPath",
    "Method",
    "ModelError",
    "ParameterError",
    "PathError",
    "Region",
    "Robot",
    "Section",
    "Solution",
    "Solutions",
    "Solver",
    "Status",
    "Step",
    "TargetError",
    "Tracker",
    "Waypoints",
    "Workspace",
    "plan_path",
    "read_path",
]

_LAZY = {"JointPath": "path", "plan_path": "path", "Waypoints": "path_file", "read_path": "path_file"}


def __getattr__(name: str) -> Any:
    """Paths are imported on first use, because the parts of scipy that they need are slow to load."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".motion.{_LAZY[name]}", __name__), name)
