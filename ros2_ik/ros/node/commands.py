"""Publishing a tick's command in the form that the controller takes."""

from __future__ import annotations

from collections.abc import Sequence

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory

from ...errors import ParameterError
from ...supervision.report import Report
from ..wire import TrajectoryCodec, pack


class TrajectoryCommands:
    """For joint_trajectory_controller."""

    def __init__(self, node: Node, names: Sequence[str], topic: str = "") -> None:
        self.publisher = node.create_publisher(JointTrajectory, topic or "joint_trajectory", 10)
        self._codec = TrajectoryCodec(names)

    def publish(self, report: Report) -> None:
        assert report.trajectory is not None
        self.publisher.publish(self._codec.write(*report.trajectory))


class PositionCommands:
    """For forward_command_controller: bare positions, in the order of its joints."""

    def __init__(self, node: Node, names: Sequence[str], order: Sequence[str], topic: str = "") -> None:
        if order and sorted(order) != sorted(names):
            raise ParameterError(f"parameter command_joints must name each of {', '.join(names)} once")
        self.publisher = node.create_publisher(Float64MultiArray, topic or "commands", 1)
        self._order = [names.index(name) for name in order or names]

    def publish(self, report: Report) -> None:
        assert report.step is not None
        q, n = report.step.q.tolist(), len(self._order)
        self.publisher.publish(pack("III" + "d" * n, 0, 0, n, *[q[i] for i in self._order]))  # with an empty layout
