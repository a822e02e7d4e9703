"""Publishing a step in the form that the controller takes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ..errors import ParameterError
from ..motion.step import Step
from ..motion.tracker import Tracker
from .conversion import to_duration

_TAIL_SPACING = 0.04  # Braking is smooth, so a short period needs no more points than this gives.
_MOST_TAIL_POINTS = 40


class TrajectoryCommands:
    """For joint_trajectory_controller: this period's command, then the way to rest if no other follows."""

    def __init__(self, node: Node, tracker: Tracker) -> None:
        self.publisher = node.create_publisher(JointTrajectory, "joint_trajectory", 1)
        self._tracker = tracker
        self._message = JointTrajectory(joint_names=tracker.robot.joint_names)  # A zero stamp means now.
        self._points = [JointTrajectoryPoint() for _ in range(_MOST_TAIL_POINTS + 2)]

    def publish(self, step: Step) -> None:
        times, positions, velocities = braking_trajectory(self._tracker, step)
        for point, time, q, velocity in zip(self._points, times.tolist(), positions.tolist(), velocities.tolist()):
            point.time_from_start, point.positions, point.velocities = to_duration(time), q, velocity
        self._message.points = self._points[: len(times)]
        self.publisher.publish(self._message)


def braking_trajectory(tracker: Tracker, step: Step) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, positions and velocities from the step's command to rest."""
    tail_q, tail_velocity = tracker.braking_tail()
    count = len(tail_q)
    stride = max(round(_TAIL_SPACING / tracker.period), math.ceil(count / _MOST_TAIL_POINTS))
    rows = np.array([0, *range(stride, count, stride), count])
    times = (rows + 1) * tracker.period
    positions = np.vstack([step.q, tail_q])[rows]
    velocities = np.vstack([step.velocity, tail_velocity])[rows]
    # The controller's cubic stays within the position limits if its control points, q + v dt / 3, do.
    reach = np.diff(times)[:, None] / 3
    robot, before = tracker.robot, positions[:-1]
    velocities[:-1] = np.clip(
        velocities[:-1], np.minimum(robot.lower - before, 0.0) / reach, np.maximum(robot.upper - before, 0.0) / reach
    )
    return times, positions, velocities


class PositionCommands:
    """For forward_command_controller: bare positions, in the order of its joints."""

    def __init__(self, node: Node, names: Sequence[str], order: Sequence[str]) -> None:
        if order and sorted(order) != sorted(names):
            raise ParameterError(f"parameter command_joints must name each of {', '.join(names)} once")
        self.publisher = node.create_publisher(Float64MultiArray, "commands", 1)
        self._order = [names.index(name) for name in order or names]

    def publish(self, step: Step) -> None:
        self.publisher.publish(Float64MultiArray(data=step.q[self._order].tolist()))
