"""Iterative inverse kinematics on a `Robot` or on any task function r = f(q)."""

from .iteration import History, Outcome, Result, Stopping
from .methods import damped_least_squares, gradient, hybrid, newton
from .problem import Problem

__all__ = [
    "History",
    "Outcome",
    "Problem",
    "Result",
    "Stopping",
    "damped_least_squares",
    "gradient",
    "hybrid",
    "newton",
]
