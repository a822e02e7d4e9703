"""Random streams of targets, and the check that a tracker's commands keep the arm's limits."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from transforms3d.euler import euler2mat

from ros2_ik import Robot, Status, Step, Tracker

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
    jerk = np.diff(acceleration, axis=0, prepend=0.0 * acceleration[:1]) / period
    outside = np.maximum(np.maximum(robot.lower - commands, commands - robot.upper), 0.0)
    checks = {
        "not finite": ~np.isfinite(commands),
        "position": np.diff(outside, axis=0) > 0.0,  # An arm that starts outside may only move inward.
        "velocity": np.abs(speed) > robot.max_velocity * (1 + 1e-9),
        "acceleration": np.abs(acceleration) > robot.max_acceleration * (1 + 1e-9) + 1e-13 / period**2,
        "jerk": np.abs(jerk) > robot.max_jerk * (1 + 1e-8) + 1e-12 / period**3,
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
        if (
            step.status is Status.OK
            and np.linalg.norm(robot.fk(step.q)[:3, 3] - target[:3, 3]) > tracker.solver.tolerance[0]
        ):
            faults.append(f"OK while off the target at step {k}")
    return faults + violations(robot, np.vstack([commands, tracker.braking_tail()[0]]), tracker.period)


def _change_options(tracker: Tracker, rng: np.random.Generator) -> None:
    tracker.speed_scale, tracker.limit_margin = rng.choice([1.0, rng.uniform(0.2, 1.0)]), rng.uniform(0.0, 0.02)
    tracker.max_cartesian_speed, tracker.max_reconfiguration = rng.choice([np.inf, 0.25]), rng.choice([np.inf, 2.0])
    tracker.approach = str(rng.choice(["line", "line", "joint"]))
    tracker.reconfigure = str(rng.choice(["always", "on_jump", "never"]))


def mixed_steps(
    tracker: Tracker, steps: int, rng: np.random.Generator, aim: Callable[[], np.ndarray] | None = None
) -> Iterator[Step]:
    """Spells of poses, twists, joint goals and braking, each cut off in full motion, with options that change.

    `aim` gives places for the tool, toward which some spells drive it.
    """
    robot, (lower, upper) = tracker.robot, joint_range(tracker.robot)
    while steps > 0:
        count = min(int(rng.integers(3, 60) * (0.04 / tracker.period) ** 0.7), steps)
        kind = rng.choice([*KINDS, "twist", "twist", "joints", "brake", *["push", "push", "leap", "ram"] * bool(aim)])
        twist, frame = rng.normal(size=6) * 10.0 ** rng.uniform(-2, 0.5), str(rng.choice(["base", "tool"]))
        goal, pose = rng.uniform(lower - 0.1, upper + 0.1), robot.fk(tracker.q)
        poses = stream(robot, kind, tracker.q, count, rng)
        way = aim() - pose[:3, 3] if aim else np.zeros(3)
        if kind == "ram":
            kind, frame, twist = "twist", "base", np.array([*(10.0 * way), 0.0, 0.0, 0.0])
        for k in range(count):
            if rng.random() < 0.1 * tracker.period:
                _change_options(tracker, rng)
            if kind in ("push", "leap"):
                pose[:3, 3] += way * (1.5 / count if kind == "push" else k == 0)
                yield tracker.step(pose)
            elif kind == "twist":
                yield tracker.step_twist(twist, frame)
            elif kind == "joints":
                yield tracker.step_joints(goal)
            else:
                yield tracker.brake() if kind == "brake" else tracker.step(next(poses))
        steps -= count


def run_mixed(tracker: Tracker, steps: int, rng: np.random.Generator) -> list[str]:
    """Mixed spells, and then a reachable still target, on which the arm must come to rest. Returns what went wrong."""
    robot, (start, end) = tracker.robot, rng.uniform(*joint_range(tracker.robot), (2, tracker.robot.dof))
    tracker.reset(start)
    commands = [start, *(step.q for step in mixed_steps(tracker, steps, rng))]
    tracker.speed_scale, tracker.limit_margin, tracker.reconfigure = 1.0, 0.0, "always"
    tracker.max_cartesian_speed = tracker.max_reconfiguration = np.inf
    target = robot.fk(end)
    slowest = (np.subtract(*joint_range(robot)[::-1]) / robot.max_velocity).max()  # A torso's lift can take minutes.
    for _ in range(round((120.0 + 10.0 * slowest) / tracker.period)):
        commands.append((step := tracker.step(target)).q)
        if step.settled:
            break
    reached = step.settled and step.status is Status.OK and np.abs(robot.fk(step.q) - target).max() < 2e-6
    return [f"ends as {step!r}"] * (not reached) + violations(robot, np.array(commands), tracker.period)


def with_jerk(robot: Robot, rng: np.random.Generator) -> Robot:
    """The arm with jerk limits that take from 10 ms to 0.3 s to build up the acceleration."""
    return robot.with_limits(max_jerk=robot.max_acceleration / 10.0 ** rng.uniform(-2.0, -0.5, robot.dof))
