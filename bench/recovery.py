"""Round trips: joints to a pose and back. The sweep runs them at full size, and the tests on a sample."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bench import oracle
from bench.streams import joint_range
from ros2_ik import Robot, Solver
from ros2_ik.model.freedom import task_freedom

WELL_CONDITIONED = 0.01


def random_table(number: int) -> Robot:
    """A 6R arm that controls all six dimensions. Odd numbers have right-angle twists and some zero lengths."""
    rng = np.random.default_rng(number)
    while True:
        d, a, alpha = rng.uniform(-0.5, 0.5, 6), rng.uniform(0.05, 0.6, 6), rng.uniform(-np.pi, np.pi, 6)
        if number % 2:
            alpha = rng.choice([0, 1, -1, 1, -1, 2], 6) * np.pi / 2
            d, a = d * (rng.random(6) < 0.6), a * (rng.random(6) < 0.6)
        robot = Robot.from_dh(d=d, a=a, alpha=alpha)
        if np.linalg.svd(robot.jacobian(rng.uniform(-3, 3, 6)), compute_uv=False)[-1] > 1e-6:
            return robot


def draw_joints(robot: Robot, count: int, rng: np.random.Generator, grid: bool = False) -> np.ndarray:
    """Joints within the limits or, with `grid`, revolute joints at any multiples of 45 degrees."""
    q = rng.uniform(*joint_range(robot), (count, robot.dof))
    return np.where(robot.chain.prismatic, q, rng.integers(-4, 5, q.shape) * np.pi / 4) if grid else q


@dataclass
class Tally:
    poses: int = 0
    singular: int = 0  # poses made from joints at a singularity, which need not be the ones that come back
    lost: int = 0  # other poses whose joints did not come back to 1e-6
    worst: float = 0.0  # the residual of any well-conditioned row
    faults: list[str] = field(default_factory=list)


def round_trips(solver: Solver, joints: np.ndarray, tally: Tally, limits: bool = False) -> Tally:
    """Add to the tally what `solve_all` makes of the poses of these joints. It is given no seed."""
    robot, idle = solver.robot, task_freedom(solver.robot.chain, solver.task)[1]
    for q, target in zip(joints, oracle.poses(robot, joints), strict=True):
        many, sigma = solver.solve_all(target, limits=limits), solver.sigma_min(q)
        residuals = oracle.residuals(robot, many.q, target, solver.task)
        wanted = np.tile(q, (len(many), 1))
        wanted[:, idle] = many.q[:, idle]  # The pose says nothing about these.
        recovered = (oracle.gaps(robot, many.q, wanted) < 1e-6).any()
        tally.poses += 1
        tally.singular += sigma < 1e-6
        tally.lost += sigma >= 1e-6 and not recovered
        checks = {
            "no solution": not len(many),
            "not complete": not many.complete,
            "lost": sigma >= WELL_CONDITIONED and not recovered,
            "wrong row": (residuals > 1e-6).any(),
            "repeated row": any((oracle.gaps(robot, many.q[:k], row) < 1e-7).any() for k, row in enumerate(many.q)),
            "illegal row": limits and ((many.q < robot.lower) | (many.q > robot.upper)).any(),
        }
        for row, residual in zip(many.q, residuals, strict=True):
            if residual > tally.worst and solver.sigma_min(row) >= WELL_CONDITIONED:
                tally.worst = float(residual)
                checks["inexact row"] = residual >= 1e-9
        tally.faults += [f"{fault} at {q.tolist()}" for fault, found in checks.items() if found]
    return tally


def against_multi_start(solver: Solver, joints: np.ndarray, starts: int = 400) -> list[str]:
    """Where the solver's set and a dense multi-start's differ, in their well-conditioned rows."""
    robot, faults = solver.robot, []
    for q, target in zip(joints, oracle.poses(robot, joints), strict=True):
        ours = solver.solve_all(target, limits=False).q
        for count in (starts, 20 * starts):  # A small basin takes more starts.
            theirs = oracle.multi_start(robot, target, solver.task, count)
            extra, missing = _unmatched(solver, ours, theirs), _unmatched(solver, theirs, ours)
            if not extra:
                break
        if extra or missing:
            faults.append(f"{missing} rows missing and {extra} extra at {q.tolist()}")
    return faults


def _unmatched(solver: Solver, rows: np.ndarray, others: np.ndarray) -> int:
    return sum(
        solver.sigma_min(row) > 1e-3 and not (oracle.gaps(solver.robot, others, row) < 1e-6).any() for row in rows
    )


def random_chain(number: int) -> Robot:
    """Two to six joints, some of them slides, in a general or a right-angle geometry. It may be redundant."""
    rng = np.random.default_rng(number)
    n = int(rng.integers(2, 7))
    d, a, alpha = rng.uniform(-0.5, 0.5, n), rng.uniform(0.05, 0.6, n), rng.uniform(-np.pi, np.pi, n)
    if number % 3:
        alpha = rng.choice([0, 1, -1, 2], n) * np.pi / 2
        d, a = d * (rng.random(n) < 0.6), a * (rng.random(n) < 0.6)
    slides = rng.random(n) < 0.25
    types, reach = ["prismatic" if slide else "revolute" for slide in slides], np.where(slides, 0.8, np.inf)
    return Robot.from_dh(d=d, a=a, alpha=alpha, joint_types=types, lower=-reach, upper=reach)
