"""Random streams of targets, and the check that a tracker's commands keep the arm's limits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from transforms3d.euler import euler2mat

from ros2_ik import Robot, Status, Tracker

KINDS = ("smooth", "jumping", "unreachable", "noisy")


def joint_range(robot: Robot) -> tuple[np.ndarray, np.ndarray]:
    """The limits, or one turn where a joint has none."""
    lower = np.where(np.isfinite(robot.lower), robot.lower, np.minimum(robot.upper, np.pi) - 2 * np.pi)
    return lower, np.where(np.isfinite(robot.upper), robot.upper, lower + 2 * np.pi)


def stream(robot: Robot, kind: str, start: np.ndarray, steps: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Poses that begin at `start`. The smooth ones pay no heed to limits or singularities."""
    lower, upper = joint_range(robot)
    swing = rng.uniform(0.0, 0.3, robot.dof) * np.minimum(upper - lower, 6.0)
    rates = rng.uniform(0.005, 0.08, robot.dof) * rng.choice([-1, 1], robot.dof)
    away, noise = rng.normal(size=3) * robot.chain.reach, 10.0 ** rng.uniform(-5, -1.5)
    pose = robot.fk(start)
    for k in range(steps):
        if kind != "jumping":
            pose = robot.fk(start + swing * np.sin(rates * k))
        elif rng.random() < 0.06:
            pose = robot.fk(rng.uniform(lower - 0.3, upper + 0.3))
            pose[:3, 3] *= rng.choice([1.0, 1.0, 1.0, 3.0, 1e3])
        if kind == "unreachable":
            pose[:3, 3] += away * np.sin(np.pi * k / steps) ** 2
        elif kind == "noisy":
            pose[:3, 3] += noise * rng.normal(size=3)
            pose[:3, :3] = pose[:3, :3] @ euler2mat(*(noise * rng.normal(size=3)))
        yield pose


def violations(robot: Robot, commands: np.ndarray, period: float) -> list[str]:
    """What is wrong with commands that start at rest, judged by their finite differences alone."""
    speed = np.diff(commands, axis=0, prepend=commands[:1]) / period
    acceleration = np.diff(speed, axis=0) / period
    outside = np.maximum(np.maximum(robot.lower - commands, commands - robot.upper), 0.0)
    checks = {
        "not finite": ~np.isfinite(commands),
        "position": np.diff(outside, axis=0) > 0.0,  # An arm that starts outside may only move inward.
        "velocity": np.abs(speed) > robot.max_velocity * (1 + 1e-9),
        "acceleration": np.abs(acceleration) > robot.max_acceleration * (1 + 1e-9) + 1e-13 / period**2,
    }
    return [f"{name} at (step, joint) {np.argwhere(bad)[0].tolist()}" for name, bad in checks.items() if bad.any()]


def run_stream(robot: Robot, tracker: Tracker, kind: str, steps: int, rng: np.random.Generator) -> list[str]:
    """Track a random stream with settings that change on the way, then brake. Returns what went wrong."""
    start = rng.uniform(*joint_range(robot))
    tracker.speed_scale, tracker.limit_margin, tracker.max_cartesian_speed = 1.0, 0.0, np.inf
    tracker.max_reconfiguration = rng.choice([np.inf, np.inf, 0.5])
    tracker.reset(start)
    commands, faults = [start], []
    for k, target in enumerate(stream(robot, kind, start, steps, rng)):
        if rng.random() < 0.005:
            tracker.speed_scale, tracker.limit_margin = rng.uniform(0.2, 1.0), rng.uniform(0.0, 0.02)
            tracker.max_cartesian_speed = rng.choice([np.inf, 0.25])
        step = tracker.step(target)
        commands.append(step.q)
        if step.status is Status.OK and np.linalg.norm(robot.fk(step.q)[:3, 3] - target[:3, 3]) > 1e-6:
            faults.append(f"OK while off the target at step {k}")
    return faults + violations(robot, np.vstack([commands, tracker.braking_tail()[0]]), tracker.period)
