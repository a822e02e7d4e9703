"""Errors for bad input. A target that cannot be reached is a result (see `Status`), not an error."""

__all__ = ["IKError", "ModelError", "ParameterError", "PathError", "TargetError"]


class IKError(ValueError):
    """Base of every error that ros2_ik raises. The message names the cause and the fix."""


class ModelError(IKError):
    """A robot file or definition is wrong."""


class TargetError(IKError):
    """A pose, seed or joint vector is wrong."""


class ParameterError(IKError):
    """An option is unknown or out of range."""


class PathError(IKError):
    """Waypoints, their times or their file are wrong."""
