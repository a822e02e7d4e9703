"""What the arm does on approaches to a distant target, and on paths with a spare joint."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from bench import oracle
from bench.senders import shifted
from bench.streams import joint_range
from ros2_ik import Robot, Solver, Status, Tracker, plan_path

CIRCLING = {
    "franka_panda": [0, -0.3, 0, -2.2, 0, 1.9, 0.8],
    "kuka_iiwa14": [0, 0.5, 0, -1.4, 0, 1.2, 0],
    "kinova_gen3_7dof": [0, 0.2, 0, 1.7, 0, 1.2, 0],
    "xarm7": [0, -0.2, 0, 1.1, 0, 1.3, 0],
}
"""Where each arm starts its laps, with the tool pointing down."""


def settle(tracker: Tracker, target: np.ndarray, seconds: float = 60.0) -> list:
    """The steps until the arm has settled."""
    steps = [tracker.step(target)]
    while not steps[-1].settled and len(steps) * tracker.period < seconds:
        steps.append(tracker.step(target))
    return steps


def off_line(poses: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[float, float]:
    """The greatest distance from the straight line, and the greatest angle from the shortest rotation at that place."""
    way, moved = end[:3, 3] - start[:3, 3], poses[:, :3, 3] - start[:3, 3]
    shares = np.clip(moved @ way / (way @ way), 0.0, 1.0)[:, None]
    turn = Rotation.from_matrix(end[:3, :3] @ start[:3, :3].T).as_rotvec()
    wanted = Rotation.from_rotvec(shares * turn) * Rotation.from_matrix(start[:3, :3])
    angles = (Rotation.from_matrix(poses[:, :3, :3]) * wanted.inv()).magnitude()
    return float(np.linalg.norm(moved - shares * way, axis=1).max()), float(angles.max())


class Approach(NamedTuple):
    off: float  # m
    tilt: float  # degrees
    duration: float  # as a multiple of plan_path's, at the same share of the speed limits


def approach(robot: Robot, period: float, rng: np.random.Generator) -> Approach:
    """To a random target 0.3 to 0.6 m away, along a line that `plan_path` follows clear of singularities."""
    solver, (lower, upper) = Solver(robot), joint_range(robot)
    while True:
        start, way = rng.uniform(0.85 * lower + 0.15 * upper, 0.15 * lower + 0.85 * upper), rng.normal(size=3)
        first = robot.fk(start)
        last = shifted(first, way * rng.uniform(0.3, 0.6) / np.linalg.norm(way))
        last[:3, :3] = Rotation.from_rotvec(rng.normal(0.0, 0.3, 3)).as_matrix() @ last[:3, :3]
        if solver.solve(last, start).q is None or solver.sigma_min(start) < 0.03:
            continue
        path = plan_path(solver, [first, last], start=start, period=period)
        if path.status is not Status.OK or np.abs(path.q[0] - start).max() > 1e-6:
            continue
        if min(map(solver.sigma_min, path.q[:: round(0.04 / period)])) > 0.03:
            break
    tracker = Tracker(robot, period, reconfiguration_speed=1.0)
    tracker.reset(start)
    steps = settle(tracker, last)
    off, tilt = off_line(oracle.poses(robot, np.array([step.q for step in steps])), first, last)
    return Approach(off, np.degrees(tilt), (len(steps) - 1) / (len(path.q) - 1))


class Laps(NamedTuple):
    error: float  # the tool's greatest, once it is up to speed
    drift: float  # of the joints, from lap 5 to the last
    distance: float  # and from the start


def laps(robot: Robot, start: np.ndarray, count: int = 50) -> Laps:
    """A circle of 0.15 m, in 118 steps."""
    tracker, origin, angles = Tracker(robot), robot.fk(start), np.arange(1, 119) * 2 * np.pi / 118
    targets = [shifted(origin, 0.15 * np.array([np.sin(a), 1.0 - np.cos(a), 0.0])) for a in angles] * count
    tracker.reset(start)
    q = np.array([tracker.step(target).q for target in targets])
    error = np.abs(oracle.poses(robot, q) - targets)[10:].max()
    return Laps(float(error), float(np.abs(q[-1] - q[5 * 118 - 1]).max()), float(np.abs(q[-1] - start).max()))


def joint_move(robot: Robot, rng: np.random.Generator, period: float, bow: float = 0.0) -> np.ndarray:
    """An eased move at under half the limits, a row a period. Its middle is up to `bow` off the straight line."""
    start, end = rng.uniform(*joint_range(robot), (2, robot.dof))
    end = start + (end - start) * min(1.0, 1.5 / np.abs(end - start).max())
    move, middle = np.abs(end - start), (start + end) / 2
    seconds = max((np.pi * move / robot.max_velocity).max(), np.pi * np.sqrt(move / robot.max_acceleration).max(), 4)
    shares = (1.0 - np.cos(np.linspace(0.0, np.pi, int(seconds / period))))[:, None] / 2.0
    aside = np.clip(middle + rng.uniform(-2 * bow, 2 * bow, robot.dof), *joint_range(robot)) - middle if bow else 0.0
    return start + shares * (end - start) + 2.0 * shares * (1.0 - shares) * aside


def lost_share(robot: Robot, count: int, seed: int = 0, period: float = 0.04, bow: float = 0.0) -> float:
    """Of the poses of random joint moves: the share of paths on which the tool leaves 1e-6."""
    tracker, rng, lost = Tracker(robot, period), np.random.default_rng(seed), 0
    for _ in range(count):
        joints = joint_move(robot, rng, period, bow)
        tracker.reset(joints[0])
        steps = [tracker.step(target) for target in oracle.poses(robot, joints)]
        lost += max(max(step.position_error, step.orientation_error) for step in steps) > 1e-6
    return lost / count


def step_seconds(robot: Robot, count: int) -> np.ndarray:
    """Of each step along random joint moves that Newton or a plan solves."""
    tracker, rng, seconds = Tracker(robot), np.random.default_rng(0), []
    for joints in (joint_move(robot, rng, tracker.period) for _ in range(count)):
        tracker.reset(joints[0])
        for target in oracle.poses(robot, joints):
            began = time.perf_counter()
            step = tracker.step(target)
            seconds += [time.perf_counter() - began] * (not step.fallback)
    return np.array(seconds)
