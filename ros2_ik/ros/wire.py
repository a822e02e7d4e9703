"""The messages of every tick as bytes, which rclpy publishes and takes as they are.

rclpy turns a message to and from Python one field at a time, which at 500 Hz costs more than the rest of a tick. The
bytes are little-endian CDR: after four that say so, each number is aligned to its size, and a string or a sequence
follows its count. A reader here returns None for whatever is unusual, and leaves that to rclpy.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_CDR = b"\0\1\0\0"
_HEADER = struct.Struct("<iII")  # the stamp, and the size of the frame's name
_POSE = struct.Struct("<7d")


class Stamped(NamedTuple):
    """A std_msgs/Header."""

    sec: int
    nanosec: int
    frame_id: str


@functools.lru_cache(256)
def _layout(codes: str, sizes: tuple[int, ...]) -> struct.Struct:
    layout, strings = "<4s", iter(sizes)
    for code in codes:
        padding = -(struct.calcsize(layout) - len(_CDR)) % (4 if code == "s" else struct.calcsize(f"<{code}"))
        layout += "x" * padding + (f"I{next(strings)}s" if code == "s" else code)
    return struct.Struct(layout)


def pack(codes: str, *values: Any) -> bytes:
    """A message from all its fields, in order. Each has a letter of `struct`, with `s` for a string."""
    flat: list[Any] = [_CDR]
    sizes = []
    for value in values:
        if isinstance(value, str):
            text = value.encode(errors="replace")
            sizes.append(len(text) + 1)
            flat += sizes[-1], text
        else:
            flat.append(value)
    return _layout(codes, tuple(sizes)).pack(*flat)


def _header(data: bytes) -> tuple[Stamped, int]:
    sec, nanosec, size = _HEADER.unpack_from(data, len(_CDR))
    end = len(_CDR) + _HEADER.size + size
    return Stamped(sec, nanosec, data[end - size : end - 1].decode()), end


def read_pose(data: bytes) -> tuple[Stamped, tuple[float, ...]] | None:
    """A PoseStamped's header, and its position and quaternion."""
    try:
        header, end = _header(data)
        return (header, _POSE.unpack_from(data, end + (len(_CDR) - end) % 8)) if data[:2] == _CDR[:2] else None
    except (struct.error, UnicodeDecodeError):
        return None


class TrajectoryCodec:
    """JointTrajectory messages of these joints, with no frame, whose points have positions and velocities."""

    def __init__(self, names: Sequence[str]) -> None:
        self._n = n = len(names)
        self._names = pack("iIsI" + "s" * n + "II", 0, 0, "", n, *names, 0, n)[12:-8]
        self._start = 12 + len(self._names) + 8  # after the count of the points, and that of the first positions
        self._padding = bytes((len(_CDR) - self._start) % 8)
        # A row begins at a point's positions, and ends with the count of the next point's.
        counts = [("count", "<u8"), ("velocities", "<f8", (n,)), ("empty", "<u8")]
        self._row = np.dtype([("positions", "<f8", (n,)), *counts, ("sec", "<i4"), ("nanosec", "<u4"), ("next", "<u8")])

    def write(self, stamp: int, times: np.ndarray, positions: np.ndarray, velocities: np.ndarray) -> bytes:
        """Times are in nanoseconds. There is at least one point."""
        rows = np.zeros(len(times), self._row)
        rows["positions"], rows["velocities"], rows["count"], rows["next"] = positions, velocities, self._n, self._n
        rows["sec"], rows["nanosec"] = divmod(times, 10**9)
        head = struct.pack("<iI", *divmod(stamp, 10**9)), self._names, struct.pack("<II", len(times), self._n)
        return b"".join((_CDR, *head, self._padding, rows.tobytes()[:-8]))

    def read(self, data: bytes) -> tuple[int, np.ndarray, np.ndarray, np.ndarray] | None:
        """The arguments of `write`."""
        start = self._start + len(self._padding)
        count, extra = divmod(len(data) - start + 8, self._row.itemsize)
        if extra or count < 1:
            return None
        rows = np.frombuffer(data[start:] + bytes(8), self._row)
        sec, nanosec = struct.unpack_from("<iI", data, len(_CDR))
        times = rows["sec"].astype(np.int64) * 10**9 + rows["nanosec"]
        read = sec * 10**9 + nanosec, times, rows["positions"], rows["velocities"]
        try:
            return read if self.write(*read) == data else None
        except struct.error:
            return None
