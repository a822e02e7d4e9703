"""What tests share: the vendors' robots, where they are present, and random joints."""

import functools
from pathlib import Path

import pytest
import yaml

from bench.streams import joint_range
from ros2_ik import Robot

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(
    not (SHARED / "robots").is_dir(), reason="the vendors' URDFs are not in ../shared/robots"
)


@functools.cache
def vendor_index():
    index = SHARED / "robots" / "index.yaml"
    return yaml.safe_load(index.read_text()) if index.is_file() else []


@functools.cache
def vendor_robot(name):
    if not vendor_index():
        pytest.skip("the vendors' URDFs are not in ../shared/robots")
    entry = next(entry for entry in vendor_index() if entry["name"] == name)
    return Robot.from_urdf(SHARED / "robots" / entry["file"], entry["base_link"], entry["tip_link"])


def load(name):
    """A bundled robot, or else a vendor's."""
    return Robot.load(name) if name in Robot.bundled() else vendor_robot(name)


def random_joints(robot, rng):
    return rng.uniform(*joint_range(robot))
