"""Which points an arm reaches, and which it reaches in every orientation."""

from .regions import Region, Section
from .workspace import Workspace

__all__ = ["Region", "Section", "Workspace"]
