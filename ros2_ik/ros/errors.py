"""Errors of the ROS side."""

from ..errors import IKError, TargetError

__all__ = ["FrameError", "NodeUnavailable"]


class FrameError(TargetError):
    """A frame cannot be related to the base link."""


class NodeUnavailable(IKError):
    """No ik_node answered, or it went away."""
