"""Start ik_node and sim_arm on loopback, call solve_ik, stream a circle, then jump to a far target.

Every figure is measured from the nodes' topics. The exit code is 1 if tracking failed.
"""

from __future__ import annotations

import argparse
import queue
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from ros2_ik import IKError, Robot, Solver
from ros2_ik.ros.environment import ensure_library_path, isolate, missing_ros
from ros2_ik.ros.processes import NodeProcess

ROBOT = "ur10e"
PERIOD = 0.04
START = [0.0, -1.3, 1.6, -1.87, -1.57, 0.0]
FAR = [1.9, -1.0, 0.9, -0.9, -0.8, 1.0]
RADIUS, LAP = 0.15, 6.0
ON_TARGET = 1e-6


class Recording:
    """The node's commands and statuses as they arrive."""

    def __init__(self, client: Any) -> None:
        from trajectory_msgs.msg import JointTrajectory

        from ros2_ik_interfaces.msg import IKStatus

        self.commands: list[np.ndarray] = []
        self.statuses: list[Any] = []
        self._ticks: queue.Queue[Any] = queue.Queue()
        node = client.node
        self._topic = node.create_subscription(JointTrajectory, "joint_trajectory", self._on_command, 100)
        node.create_subscription(IKStatus, "ik_status", self._ticks.put, 100)
        self.next_tick()

    def _on_command(self, message: Any) -> None:
        self.commands.append(np.array(message.points[0].positions))

    def next_tick(self) -> Any:
        """Wait for a tick that has not happened yet."""
        for _ in range(self._ticks.qsize() + 1):
            status = self._ticks.get(timeout=5.0)
            if status.commanding:
                self.statuses.append(status)
        return status

    def settle(self, timeout: float) -> Any:
        """The first idle status, after giving the latest target time to arrive and the arm time to follow."""
        deadline, idle = time.monotonic() + timeout, 0
        while idle < 6 and time.monotonic() < deadline:
            status = self.next_tick()
            idle = idle + 1 if status.state == "idle" else 0
        return status


def circle(start: np.ndarray) -> np.ndarray:
    """One horizontal lap through `start`, from rest to rest, one pose per period."""
    s = np.linspace(0.0, 1.0, round(LAP / PERIOD) + 1)[1:]
    angle = 2 * np.pi * (10 * s**3 - 15 * s**4 + 6 * s**5)
    poses = np.repeat(start[None], len(s), axis=0)
    poses[:, 0, 3] += RADIUS * (np.cos(angle) - 1)
    poses[:, 1, 3] += RADIUS * np.sin(angle)
    return poses


def show_branches(client: Any, robot: Robot, pose: np.ndarray) -> bool:
    reply = client.solve_ik(pose, all_solutions=True)
    print(f"\nsolve_ik at {np.round(pose[:3, 3], 3)}: {len(reply.solutions)} branches, nearest first {reply.message}")
    errors = [np.abs(robot.fk(solution.position) - pose).max() for solution in reply.solutions]
    for solution, label, error in zip(reply.solutions, reply.branches, errors):
        print(f"  {' '.join(f'{q:7.3f}' for q in solution.position)}   residual {error:.0e}   {label}")
    return reply.success and max(errors) < ON_TARGET


def show_effort(statuses: list[Any]) -> None:
    iterations = [status.iterations for status in statuses] or [0]
    print(f"  iterations per step: mean {np.mean(iterations):.2f}, most {max(iterations)}")
    print(f"  fallbacks: {sum(status.fallback for status in statuses)} in {len(statuses)} steps")


def stream_circle(client: Any, recording: Recording, robot: Robot) -> bool:
    targets = circle(robot.fk(START))
    for target in targets:
        recording.next_tick()  # One target per tick: a free-running sender would sometimes land two in one period.
        client.send_target(target)
    last = recording.settle(2.0)
    errors = np.array([np.abs(targets - robot.fk(q)).max(axis=(1, 2)).min() for q in recording.commands] or [np.inf])
    print(f"\nA circle of radius {RADIUS} m in {LAP:g} s, {len(targets)} targets at {1 / PERIOD:g} Hz")
    print(f"  tracking error of the commands: median {np.median(errors):.1e}, largest {errors.max():.1e}")
    print(f"  within {ON_TARGET:g} of a target: {np.sum(errors < ON_TARGET)} of {len(errors)} commands")
    show_effort(recording.statuses)
    # On a busy machine a target can miss its tick. The arm then slows and catches up, which is no failure.
    return last.status == "ok" and np.sum(errors < ON_TARGET) > len(targets) / 2 and errors.max() < 0.02


def jump(client: Any, recording: Recording, robot: Robot) -> bool:
    target, first = robot.fk(FAR), len(recording.statuses)
    client.send_target(target)
    last = recording.settle(8.0)
    statuses = recording.statuses[first:]
    measured = client.wait_for_joints(robot.joint_names)
    error = np.abs(robot.fk(measured) - target).max()
    speed = np.abs(np.diff(recording.commands, axis=0)).max(axis=0) / PERIOD / robot.max_velocity
    distance = np.linalg.norm(target[:3, 3] - robot.fk(START)[:3, 3])
    print(f"\nA jump of {distance:.2f} m: {' -> '.join(dict.fromkeys(status.status for status in statuses))}")
    print(f"  took {len(statuses) * PERIOD:.2f} s, at up to {speed.max():.0%} of a joint's speed limit")
    print(f"  tracking error of the simulated arm at the end: {error:.1e}")
    show_effort(statuses)
    return last.status == "ok" and error < ON_TARGET and speed.max() <= 1 + 1e-9


def draw(recording: Recording, robot: Robot, file: Path) -> None:
    from ros2_ik.cli.plots.path import plot_path

    steps = list(zip(recording.commands, recording.statuses))
    file.parent.mkdir(parents=True, exist_ok=True)
    plot_path(
        Solver(robot),
        PERIOD * np.arange(len(steps)),
        np.array([q for q, _ in steps]),
        file,
        position_error=np.array([status.position_error for _, status in steps]),
        orientation_error=np.array([status.orientation_error for _, status in steps]),
        title=f"{robot.name}: a circle, then a jump",
    )
    print(f"\nPicture: {file}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, default=Path("out/demo.png"), help="where to draw the run")
    parser.add_argument("--no-picture", dest="picture", action="store_const", const=None)
    picture = parser.parse_args().picture
    if problem := missing_ros():
        sys.exit(f"The demo needs ROS 2. {problem}")
    ensure_library_path()
    from ros2_ik.ros.client import Client

    print(f"Starting ik_node and sim_arm with a {ROBOT}, on loopback in ROS domain {isolate()}")
    robot = Robot.load(ROBOT)
    with (
        NodeProcess("ik_node", robot=ROBOT, period=PERIOD) as node,
        NodeProcess("sim_arm", robot=ROBOT, initial_positions=START) as arm,
        Client() as client,
    ):
        try:
            node.wait_for()
            arm.wait_for()
            client.wait_for_arm(10.0)
            recording = Recording(client)
            passed = [
                show_branches(client, robot, robot.fk(START)),
                stream_circle(client, recording, robot),
                jump(client, recording, robot),
            ]
        except (IKError, queue.Empty) as error:
            sys.exit(f"The demo failed: {error or 'ik_node fell silent'}\n{node.log}{arm.log}")
    if picture and recording.commands:
        draw(recording, robot, picture)
    print("Tracking succeeded." if all(passed) else f"Tracking FAILED.\n{node.log}{arm.log}")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
