"""Dense multi-start least squares, as the judge of the solver's sets. It shares nothing with the kernels."""

from __future__ import annotations

import numpy as np

from ros2_ik import Robot


def _hat(v: np.ndarray) -> np.ndarray:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def poses(robot: Robot, q: np.ndarray) -> np.ndarray:
    """The (N, 4, 4) poses for (N, n) joints, as a product of exponentials."""
    chain = robot.chain
    values = (q[:, chain.source] * chain.multiplier + chain.offset).T[:, :, None, None]
    product = np.eye(4)
    for screw, value in zip(chain.screws, values, strict=True):
        twist = np.zeros((4, 4))
        twist[:3, :3], twist[:3, 3] = _hat(screw[:3]), screw[3:]
        square = twist @ twist
        series = value * twist + (1 - np.cos(value)) * square + (value - np.sin(value)) * square @ twist
        product = product @ (np.eye(4) + series)
    return product @ chain.home


def _errors(robot: Robot, q: np.ndarray, targets: np.ndarray, task: str) -> np.ndarray:
    columns = {"pose": [0, 1, 2, 3], "axis": [2, 3], "position": [3]}[task]
    return (poses(robot, q) - targets)[:, :3, columns].reshape(len(q), 3 * len(columns))


def residuals(robot: Robot, q: np.ndarray, targets: np.ndarray, task: str = "pose") -> np.ndarray:
    """Per row, the largest difference in an entry of the pose that the task controls."""
    return np.abs(_errors(robot, q, targets, task)).max(axis=1)


def gaps(robot: Robot, rows: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Per row, the largest difference from q in any joint, whole turns aside."""
    difference = rows - q
    return np.abs(np.where(robot.chain.periodic, (difference + np.pi) % (2 * np.pi) - np.pi, difference)).max(axis=1)


def multi_start(robot: Robot, target: np.ndarray, task: str = "pose", starts: int = 400) -> np.ndarray:
    """The distinct solutions that Levenberg-Marquardt reaches from random starts. Only slides keep their limits."""
    n, rng = robot.dof, np.random.default_rng(0)
    q, solved = rng.uniform(-np.pi, np.pi, (starts, n)), []
    for _ in range(60):
        error = _errors(robot, q, target, task)
        done = np.abs(error).max(axis=1) < 1e-12
        solved.extend(q[done])
        q, error = q[~done], error[~done]
        nudged = _errors(robot, (q[:, None] + 1e-7 * np.eye(n)).reshape(-1, n), target, task)
        slopes = (nudged.reshape(len(q), n, error.shape[1]) - error[:, None]) / 1e-7
        damping = 0.1 * (error**2).sum(axis=1)[:, None, None] + 1e-14
        q -= np.linalg.solve(slopes @ slopes.transpose(0, 2, 1) + damping * np.eye(n), slopes @ error[..., None])[
            ..., 0
        ]
    rows = np.empty((0, n))
    for row in solved:
        legal = ((robot.lower <= row) & (row <= robot.upper)) | ~robot.chain.prismatic
        if legal.all() and not (gaps(robot, rows, row) < 1e-5).any():
            rows = np.vstack([rows, row])
    return rows
