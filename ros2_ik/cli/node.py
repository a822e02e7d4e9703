"""Reach a running ik_node, or say what is missing. ROS is imported only when a command gets here."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..ros.environment import ensure_library_path, missing_ros
from .options import Parser
from .output import Unavailable

if TYPE_CHECKING:
    from ..ros.client import Client


def add_namespace(parser: Parser) -> None:
    parser.add_argument("--namespace", metavar="NS", default="", help="the namespace of the running ik_node")


def require_ros() -> None:
    """Call this before reading any input: it may start the program again, with ROS's libraries on the path."""
    if missing := missing_ros():
        raise Unavailable(missing)
    ensure_library_path()


def connect(namespace: str) -> Client:
    try:
        from ..ros.client import Client
    except ImportError as error:
        raise Unavailable(f"ROS is installed but cannot be loaded ({error}); source its setup file") from None
    return Client(namespace)
