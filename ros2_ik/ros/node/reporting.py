"""Telling people what the node is doing: ik_status each tick, /diagnostics and the log when something changes."""

from __future__ import annotations

import math
import time
from collections import deque

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ros2_ik_interfaces.msg import IKStatus

from ...status import Status
from ...supervision.supervisor import Report, State, Supervisor
from ..wire import pack
from .ticker import Ticker

_ERRORS = (State.STALE_STATE, State.FOLLOWING_ERROR)
_WARNINGS = (State.DISABLED, State.TARGET_TIMEOUT, State.SHUTDOWN)
_ROUTINE = (Status.OK, Status.RATE_LIMITED, Status.BRAKING, Status.STOPPED)


class Reporter:
    """`tick` runs on the control thread and only publishes the status. The rest waits for `flush`."""

    def __init__(self, node: Node, supervisor: Supervisor, ticker: Ticker, has_tail: bool) -> None:
        self._node, self._supervisor, self._ticker, self._has_tail = node, supervisor, ticker, has_tail
        self._robot = supervisor.tracker.robot
        self.ticks = 0
        self._statuses = node.create_publisher(IKStatus, "ik_status", 10)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._clearance = math.nan
        self._closest: list[str] = []
        self._refusal = ""
        self._refused = 0
        self._latest = DiagnosticStatus.WARN, State.IDLE, "waiting for the clock to tick"
        self._kind: object = None
        self._changes: deque[tuple[bytes, State, str]] = deque(maxlen=8)
        self._published = -math.inf

    def refuse_target(self, reason: str) -> None:
        """The status says so until a target is accepted."""
        self._refusal = f"target refused: {reason}"
        self._refused += 1

    def accept_target(self) -> None:
        self._refusal = ""

    def tick(self, report: Report) -> None:
        self.ticks += 1
        refusal, output = self._refusal, self._supervisor.output
        timing = output.problem and f"{output.problem}: sending relative trajectories, which may exceed the limits"
        message = "; ".join(filter(None, (report.message, refusal, timing)))
        self._measure_clearance(report)
        self._statuses.publish(self._status(report, message))

        unusual = report.status not in _ROUTINE
        level = DiagnosticStatus.OK
        if report.state in _ERRORS:
            level = DiagnosticStatus.ERROR
        elif report.state in _WARNINGS or unusual or refusal or timing:
            level = DiagnosticStatus.WARN
        self._latest = level, report.state, message or report.status.value
        fault = report.message if report.state in _ERRORS + _WARNINGS else None
        kind = fault, unusual and report.status, refusal[:40], timing
        if kind != self._kind:
            self._kind = kind
            self._changes.append(self._latest)

    def _status(self, report: Report, message: str) -> bytes:
        """The fields of IKStatus, in the order of its definition."""
        step, ticker, goal = report.step, self._ticker, self._supervisor.goal
        tracking = step if report.state in (State.TRACKING, State.IDLE) else None
        taken = step if report.stepped else None
        return pack(
            "iIs" + "sss?" + "dddI?" + "dQQQ" + "sds" + "dI" + "s" * len(self._closest),
            *(*ticker.stamp(), self._robot.base_link),
            *(report.state.value, report.status.value, message, report.commanding),
            tracking.position_error if tracking else math.nan,
            tracking.orientation_error if tracking else math.nan,
            step.sigma_min if step else math.nan,
            *((taken.iterations, taken.fallback) if taken else (0, False)),
            *(ticker.lateness, ticker.ticks, ticker.missed, self._refused),
            *(goal.kind, goal.delay, self._supervisor.output.timing if self._has_tail else ""),
            *(self._clearance, len(self._closest), *self._closest),
        )

    def _measure_clearance(self, report: Report) -> None:
        tracker = self._supervisor.tracker
        if tracker.scene and (q := tracker.q if report.commanding else self._supervisor.monitor.positions) is not None:
            distance, *names = tracker.scene.world.nearest(q)
            self._clearance, self._closest = float(distance), list(filter(None, names))

    def flush(self) -> None:
        """Publish and log each change since the last call, or else repeat the diagnostic once a second."""
        if not self._changes and time.monotonic() - self._published >= 1.0:
            self._diagnose(*self._latest)
        while self._changes:
            level, state, message = self._changes.popleft()
            self._diagnose(level, state, message)
            if level == DiagnosticStatus.OK:
                self._node.get_logger().info(f"{state.value}: {message}")
            else:
                self._node.get_logger().warning(message)

    def _diagnose(self, level: bytes, state: State, message: str) -> None:
        values = {
            "state": state.value,
            "ticks": self._ticker.ticks,
            "missed_ticks": self._ticker.missed,
            "refused_targets": self._refused,
        }
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=message,
            hardware_id=self._robot.name,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(array)
        self._published = time.monotonic()
