"""Inverse kinematics for any serial arm: every solution, verified, and safe streaming of joint commands."""

from .errors import IKError, ModelError, ParameterError, PathError, TargetError
from .model import Robot
from .status import Status

__all__ = ["IKError", "ModelError", "ParameterError", "PathError", "Robot", "Status", "TargetError"]
