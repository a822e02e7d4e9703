"""The robot model: one chain of screw axes, whichever kind of description it was read from."""

from .robot import Robot

__all__ = ["Robot"]
