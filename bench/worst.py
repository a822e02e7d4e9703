"""The slowest `solve_all` and tracker step at right-angle and singular poses of every six-joint arm."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from bench.arms import real_robots
from bench.recovery import draw_joints
from ros2_ik import Robot, Solver, Tracker

_SOLVE_GOAL, _STEP_GOAL = 40.0, 20.0  # in ordinary general 6R solves
_PERIOD, _MORE_RUNS = 0.01, 15
_SETTINGS = {  # whether the features are on, and `reconfigure`
    "Features off": (False, "always"),
    "on": (True, "always"),
    "and on_jump": (True, "on_jump"),
    "and never": (True, "never"),
}


def singular_joints(robot: Robot, rng: np.random.Generator) -> np.ndarray:
    """Legal joints at which the Jacobian's determinant is zero, by bisection between two of opposite sign."""
    while True:
        a, b = draw_joints(robot, 2, rng)
        sign = np.sign(np.linalg.det(robot.jacobian(a)))
        if sign * np.linalg.det(robot.jacobian(b)) < 0.0:
            break
    for _ in range(55):
        middle = 0.5 * (a + b)
        a, b = (middle, b) if sign * np.linalg.det(robot.jacobian(middle)) > 0.0 else (a, middle)
    return a


def hard_joints(robot: Robot, count: int, rng: np.random.Generator) -> np.ndarray:
    """Zeros, then equally many each of: right angles, right angles in some joints, multiples of 45°, and singular."""
    square = rng.integers(-2, 3, (2, count // 4, robot.dof)) * np.pi / 2
    partly = np.where(rng.random(square[1].shape) < 0.5, square[1], draw_joints(robot, count // 4, rng))
    singular = [singular_joints(robot, rng) for _ in range(count // 4)]
    return np.vstack([np.zeros(robot.dof), square[0], partly, draw_joints(robot, count // 4, rng, True), singular])


def _seconds(call: Callable[[], object]) -> float:
    began = time.thread_time()
    call()
    return time.thread_time() - began


def ordinary_solve() -> Callable[[], float]:
    """Measures the unit: the mean `solve_all` of the CRX-10iA/L at random poses."""
    robot = Robot.load("fanuc_crx10ia_l")
    solver, poses = Solver(robot), [robot.fk(q) for q in draw_joints(robot, 10, np.random.default_rng(0))]
    solver.warm_up()
    return lambda: float(np.mean([_seconds(partial(solver.solve_all, pose)) for pose in [poses[0], *poses]][1:]))


def _in_units(work: Callable[[], ArrayLike], unit: Callable[[], float], runs: int = 3) -> np.ndarray:
    """The median of the runs, each over the unit just after it: a shared machine's speed changes by the second."""
    return np.median([np.divide(work(), unit()) for _ in range(runs)], axis=0)


def _solves(solver: Solver, pose: np.ndarray) -> list[float]:
    """The seconds of `solve_all` with no seed, from home, and without limits."""
    return [_seconds(partial(solver.solve_all, pose, *how)) for how in ((), (solver.robot.home,), (None, False))]


def times(solver: Solver, joints: np.ndarray, unit: Callable[[], float]) -> np.ndarray:
    solver.warm_up()
    return np.array([_in_units(partial(_solves, solver, solver.robot.fk(q)), unit) for q in joints])


def spells(robot: Robot, before: np.ndarray, q: np.ndarray, pace: np.ndarray) -> list[tuple[np.ndarray, list]]:
    """Starts and their targets: a jump to q's pose and then jumps to and fro, and a stream that rests there."""
    pose = robot.fk(q)
    jumps = [pose] * 8 + [robot.fk(before), pose] * 2 + [pose] * 7
    stream = [robot.fk(q + k * pace) for k in (*range(-8, 0), *[0] * 30, *range(1, 8))]
    starts = np.clip([before, q - 8 * pace], robot.lower, robot.upper)
    return [(starts[0], jumps), (starts[1], stream)]


def _visit(tracker: Tracker, before: np.ndarray, q: np.ndarray, pace: np.ndarray, twists: bool) -> np.ndarray:
    """The seconds of each step of the spells, and of twists from q."""
    robot, seconds = tracker.robot, []
    for start, targets in spells(robot, before, q, pace):
        tracker.reset(start)
        seconds += [_seconds(partial(tracker.step, target)) for target in targets]
    tracker.reset(np.clip(q, robot.lower, robot.upper))
    seconds += [_seconds(partial(tracker.step_twist, 50.0 * pace)) for _ in range(5 * twists)]
    return np.array(seconds)


def slowest_step(robot: Robot, joints: np.ndarray, unit: Callable[[], float], features: bool, policy: str) -> float:
    """In units. The features are straight approaches, jerk limits and twists.

    Among thousands of medians of three, the host makes some 1.5 times too slow. So the slowest pose is timed afresh,
    with more runs, until one that has been stays the slowest.
    """
    robot = robot.with_limits(max_jerk=20.0 * robot.max_acceleration if features else np.inf)
    tracker = Tracker(robot, _PERIOD, approach="line" if features else "joint", reconfigure=policy)
    paces = np.random.default_rng(0).normal(0.0, 0.2 * _PERIOD, joints.shape)
    tracker.warm_up()
    visits = [partial(_visit, tracker, joints[k - 1], q, paces[k], features) for k, q in enumerate(joints)]
    found, retimed = np.array([_in_units(visit, unit).max() for visit in visits]), set()
    while (k := int(found.argmax())) not in retimed:
        found[k] = _in_units(visits[k], unit, _MORE_RUNS).max()
        retimed.add(k)
    return float(found[k])


def slowest(quick: bool) -> Iterator[tuple[str, bool]]:
    """Lines of report, each with whether it meets its goals."""
    unit, titles = ordinary_solve(), " ".join(f"{title:>12}" for title in _SETTINGS)
    yield f"At right-angle and singular poses, in ordinary general 6R solves of {1e6 * unit():.0f} us", True
    yield f"{'':39} {f'solve_all (goal {_SOLVE_GOAL:.0f})':>23} {f'slowest step (goal {_STEP_GOAL:.0f})':>51}", True
    yield f"{'Arm':22} {'Family':16} {'Median':>7} {'99%':>7} {'Slowest':>7} {titles}", True
    for name, robot in real_robots().items():
        if robot.dof == 6:
            solver, joints = Solver(robot), hard_joints(robot, 12 if quick else 120, np.random.default_rng(0))
            found = times(solver, joints, unit)
            steps = [slowest_step(robot, joints, unit, *setting) for setting in _SETTINGS.values()]
            figures = [f"{value:7.1f}" for value in np.percentile(found, [50, 99, 100])] + [f"{s:12.1f}" for s in steps]
            met = found.max() <= _SOLVE_GOAL and max(steps) <= _STEP_GOAL
            yield f"{name:22} {solver.family:16} {' '.join(figures)}", bool(met)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.worst", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer poses; not for figures to quote")
    for line, met in slowest(parser.parse_args().quick):
        print(line if met else f"{line}: NOT MET", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
