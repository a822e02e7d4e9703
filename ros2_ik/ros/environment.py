"""The process environment that ROS needs: its libraries on the path, and DDS kept away from real arms."""

from __future__ import annotations

import importlib.util
import os
import socket
import sys
from pathlib import Path

from ..errors import IKError

__all__ = ["ensure_library_path", "isolate", "missing_ros"]

_DOMAINS = range(215, 232)  # Legal, rarely chosen, and with ports above Linux's ephemeral range.
_claims: list[socket.socket] = []


def missing_ros() -> str:
    """Why the nodes cannot run here and what to install, or an empty string."""
    for module in ("rclpy", "ros2_ik_interfaces"):
        if importlib.util.find_spec(module) is None:
            return (
                f"{module} is not installed: source a ROS 2 workspace that has ros2_ik, "
                'or run pip install ".[ros]" ./interfaces in a clone'
            )
    return ""


def ensure_library_path() -> None:
    """Restart this program, once, if pip put ROS libraries in this environment and the loader would not find them.

    The ROS wheels do that themselves, except when started from another environment's Python. A sourced
    distribution does not do it for a virtual environment.
    """
    libraries = Path(sys.prefix, "lib")
    searched = [folder for folder in os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep) if folder]
    if str(libraries) in searched or not any(libraries.glob("libros2_ik_interfaces*.so")):
        return
    bundled = sorted(libraries.glob("python*/site-packages/ros_*.libs"))
    os.environ["LD_LIBRARY_PATH"] = os.pathsep.join(map(str, [libraries, *bundled, *searched]))
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def isolate() -> int:
    """Confine this process and its children to loopback, in a free ROS domain, which is returned.

    Call it before ROS starts. The domain stays claimed until the process ends.
    """
    domain = _claim_domain()
    for name in (
        "ROS_DISCOVERY_SERVER",
        "ROS_LOCALHOST_ONLY",
        "ROS_STATIC_PEERS",
        "ROS_SUPER_CLIENT",
        "ROS2_EASY_MODE",
        "FASTDDS_BUILTIN_TRANSPORTS",
        "FASTDDS_ENVIRONMENT_FILE",
        "SKIP_DEFAULT_XML_FILE",
    ):
        os.environ.pop(name, None)
    profile = str(Path(__file__).with_name("loopback.xml"))
    os.environ.update(
        ROS_DOMAIN_ID=str(domain),
        RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
        # LOCALHOST would replace the profile's transport with one that listens on every interface.
        ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
        FASTDDS_DEFAULT_PROFILES_FILE=profile,
        FASTRTPS_DEFAULT_PROFILES_FILE=profile,  # The name that Humble and Jazzy read.
    )
    if _is_kilted_or_later():  # These warn about it.
        del os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"]
    return domain


def _is_kilted_or_later() -> bool:
    from importlib import metadata

    try:
        return int(metadata.version("rclpy").partition(".")[0]) >= 9
    except (metadata.PackageNotFoundError, ValueError):
        return False


def _claim_domain() -> int:
    """Bind a domain's last port as a lock, passing over the user's domain and any that has a first participant."""
    for domain in _DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        first_port = 7400 + 250 * domain
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", first_port + 249))
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as participant:
                participant.bind(("127.0.0.1", first_port + 10))
        except OSError:
            claim.close()
        else:
            _claims.append(claim)
            return domain
    raise IKError(f"ROS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all in use on this machine: stop some nodes")
