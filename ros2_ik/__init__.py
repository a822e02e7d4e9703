"""Inverse kinematics for any serial arm: every solution, verified, and safe streaming of joint commands."""

from .errors import IKError, ModelError, ParameterError, PathError, TargetError
from .method import Method
from .model import Robot
from .motion.step import Step
from .motion.tracker import Tracker
from .results import Solution, Solutions
from .solver import Solver
from .status import Status

__all__ = [
    "IKError",
    "Method",
    "ModelError",
    "ParameterError",
    "PathError",
    "Robot",
    "Solution",
    "Solutions",
    "Solver",
    "Status",
    "Step",
    "TargetError",
    "Tracker",
]
