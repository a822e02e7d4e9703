"""sim_arm: a simulated arm behind the topics of ros2_control's trajectory and forward controllers."""

from __future__ import annotations

import threading
import time
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ...targets import as_joints
from ..configuration import LATCHED, create_node, load_robot
from ..conversion import nanoseconds
from ..inbox import Inbox
from ..parameters import SIM_ARM, numbers
from ..wire import TrajectoryCodec
from .controller import Controller, Dropped, Point
from .machine import IdealArm, Machine
from .physical import PhysicalArm
from .sensor import Sensor

try:
    from control_msgs.msg import JointTrajectoryControllerState
except ImportError:
    JointTrajectoryControllerState = None


class SimArm:
    """The controller's cycles are run when a state is due, with each command put in at its true time of arrival.

    So the setpoint is what a real-time controller's would be, however late this process is woken.
    """

    def __init__(self) -> None:
        self.node, values = create_node("sim_arm", SIM_ARM)
        node = self.node
        robot = load_robot(node, values)
        self._names = robot.joint_names
        start = robot.home
        if given := numbers("initial_positions", values["initial_positions"]):
            start = as_joints(given, self._names, "parameter initial_positions")
        cycle = round(1e9 / values["controller_rate"])
        controller = Controller(self._names, start, values["release"], cycle, values["interpolate_from_desired_state"])
        wrapped = robot.chain.periodic if values["wrap"] else None
        sensor = Sensor(values["lag"], values["noise"], values["bias"], values["seed"], wrapped)
        self._physical = PhysicalArm(robot, start, cycle * 1e-9) if values["physics"] else None
        self._machine = Machine(controller, self._physical or IdealArm(start), sensor, cycle)
        self._machine.arm.blocked = values["blocked"]
        self._offset = round(values["clock_offset"] * 1e9)
        self._updated, self._clock = 0, None
        if node.get_parameter("use_sim_time").value:  # Its messages date the commands that come between them.
            self._clock = Inbox(
                node, Clock, "/clock", QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
            )

        qos = qos_profile_sensor_data if values["best_effort"] else 10
        self._states = node.create_publisher(JointState, "joint_states", qos)
        self._setpoints = node.create_publisher(JointTrajectory, "setpoints", 100)
        self._trajectories = Inbox(node, JointTrajectory, "joint_trajectory", QoSProfile(depth=100))
        self._codec = TrajectoryCodec(self._names)
        self._positions = Inbox(node, Float64MultiArray, "commands", QoSProfile(depth=100))
        self._reference = None
        if JointTrajectoryControllerState:
            topic = self._trajectories.topic.rpartition("/")[0] + "/controller_state"
            self._reference = node.create_publisher(JointTrajectoryControllerState, topic, 1)
        if self._physical:
            self._contacts, self._touching = node.create_publisher(String, "contacts", LATCHED), ""
            self._contacts.publish(String())
            for note in self._physical.notes:
                node.get_logger().info(note)
        node.create_timer(1.0 / values["rate"], self._update)
        node.add_on_set_parameters_callback(self._on_parameters)
        node.get_logger().info(f"ready: {robot.name}, {robot.dof} joints")

    def run(self, stop: threading.Event) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self.node)
        while not stop.is_set():
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        for parameter in parameters:
            if parameter.name == "blocked":
                self._machine.arm.blocked = bool(parameter.value)
        return SetParametersResult(successful=True)

    def _update(self) -> None:
        machine, now = self._machine, time.time_ns()
        events = [
            event
            for inbox in (self._clock, self._trajectories, self._positions)
            if inbox
            for event in inbox.take_dated(raw=inbox is self._trajectories)
        ]
        for message, received in sorted(events, key=lambda event: event[1]):
            if isinstance(message, Clock):
                machine.run_until(nanoseconds(message.clock) + self._offset)
                continue
            if not self._clock:
                machine.run_until(max(received + self._offset, machine.now))
            self._accept(message, machine.now)
        if not self._clock:
            machine.run_until(max(now + self._offset, machine.now) if now >= self._updated else now + self._offset)
        self._updated = now
        self._publish(machine.now)
        if self._physical:
            self._report_contacts(self._physical.take_contacts())

    def _accept(self, message: Any, now: int) -> None:
        controller, bare = self._machine.controller, isinstance(message, Float64MultiArray)
        try:
            if bare:
                controller.accept_positions(message.data)
            elif table := self._codec.read(message):
                controller.accept_table(*table, now)
            else:
                message = deserialize_message(message, JointTrajectory)
                points = [
                    Point(nanoseconds(p.time_from_start), p.positions, p.velocities, p.accelerations, p.effort)
                    for p in message.points
                ]
                controller.accept_trajectory(message.joint_names, points, nanoseconds(message.header.stamp), now)
        except Dropped as reason:
            self.node.get_logger().warning(f"dropped a {'position command' if bare else 'trajectory'}: {reason}")

    def _report_contacts(self, pairs: set[tuple[str, str]]) -> None:
        touching = "; ".join(f"{first} touches {second}" for first, second in sorted(pairs))
        if touching != self._touching:
            self._touching = touching
            self._contacts.publish(String(data=touching))
            if touching:
                self.node.get_logger().warning(f"contact: {touching}", throttle_duration_sec=1.0)

    def _publish(self, now: int) -> None:
        machine = self._machine
        positions, velocities = machine.reported.tolist()
        state = JointState(name=self._names, position=positions, velocity=velocities)
        state.header.stamp.sec, state.header.stamp.nanosec = divmod(now, 10**9)
        self._states.publish(state)
        if self._reference:
            reference = JointTrajectoryControllerState(header=state.header, joint_names=self._names)
            reference.reference.positions = machine.controller.setpoint[0].tolist()
            self._reference.publish(reference)
        if machine.setpoints and self._setpoints.get_subscription_count():
            cycles = JointTrajectory(header=state.header, joint_names=self._names)
            for cycle, setpoint in machine.setpoints:
                point = JointTrajectoryPoint(positions=setpoint[0].tolist())
                point.time_from_start.sec, point.time_from_start.nanosec = divmod(cycle - now, 10**9)
                cycles.points.append(point)
            self._setpoints.publish(cycles)
        machine.setpoints.clear()
