"""The three topics of targets, read in the order in which their messages arrived."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator

import numpy as np
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from ...errors import IKError, TargetError
from ...supervision.supervisor import Supervisor
from ...targets import as_target
from ..conversion import from_header, from_joint_state, pose_numbers, seconds
from ..inbox import Inbox
from ..wire import read_pose
from .frames import Frames
from .reporting import Reporter
from .ticker import Ticker

_DEPTH = 32  # Enough for a burst of held packets. A flood costs the tick no more than this many.
_FAR = 1e6  # m. A nearer pose that was made from a quaternion needs no other check.
_Target = tuple[str, np.ndarray, str, float]  # The kind, the value, its frame, and its stamp or 0.


class Targets:
    def __init__(
        self,
        node: Node,
        supervisor: Supervisor,
        lock: threading.Lock,
        ticker: Ticker,
        frames: Frames,
        reporter: Reporter,
        reliability: str,
    ) -> None:
        self._supervisor, self._lock, self._ticker = supervisor, lock, ticker
        self._frames, self._reporter = frames, reporter
        qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy[reliability.upper()])
        self._topics: list[tuple[Inbox, Callable[[bytes], _Target]]] = [
            (Inbox(node, kind, topic, qos), read)
            for kind, topic, read in (
                (PoseStamped, "target_pose", self._pose),
                (TwistStamped, "target_twist", self._twist),
                (JointState, "target_joints", self._joints),
            )
        ]

    def read(self) -> None:
        arrivals = [
            (received, data, read) for inbox, read in self._topics for data, received in inbox.take_dated(raw=True)
        ]
        for received, data, read in sorted(arrivals, key=lambda arrival: arrival[0]):
            try:
                name, value, frame, stamp = read(data)
                age = self._ticker.age(received)
                with self._lock:
                    self._supervisor.set_target(value, self._ticker.now(), name, age, stamp or None, frame)
            except (IKError, UnicodeDecodeError) as error:
                self._reporter.refuse_target(str(error))
            else:
                self._reporter.accept_target()

    def _pose(self, data: bytes) -> _Target:
        if (read := read_pose(data)) is None:
            message = deserialize_message(data, PoseStamped)
            read = from_header(message.header), pose_numbers(message.pose)
        pose = self._frames.place(*read)
        return "pose", pose if math.hypot(*pose[:3, 3].tolist()) < _FAR else as_target(pose), "base", seconds(read[0])

    def _twist(self, data: bytes) -> _Target:
        return "twist", *self._frames.twist(deserialize_message(data, TwistStamped)), 0.0

    def _joints(self, data: bytes) -> _Target:
        message = deserialize_message(data, JointState)
        names = self._supervisor.tracker.robot.joint_names
        if missing := [name for name in names if name not in message.name] if message.name else []:
            raise TargetError(f"target_joints lacks {', '.join(missing)}: give every joint of the chain")
        if (q := from_joint_state(message, names, "target_joints")) is None:
            raise TargetError("target_joints has no positions")
        return "joints", q, "base", 0.0

    def warnings(self) -> Iterator[str]:
        for inbox, _ in self._topics:
            for name in inbox.unheard():
                yield f"{name} publishes {inbox.topic} best-effort, unheard: set target_reliability to best_effort"
