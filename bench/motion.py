"""What the arm does with real senders, distant targets and spare joints. Nothing here is timed."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from bench import moves, senders
from bench.arms import real_robots
from ros2_ik import Robot

Lines = Iterator[tuple[str, bool]]
_PERIODS = (0.04, 0.01, 0.002)
_RELEASED_LOST = {"franka_panda": 0.135, "kuka_iiwa14": 0.17, "kinova_gen3_7dof": 0.24, "xarm7": 0.12}
"""`moves.lost_share` of 200 paths with the tracker of 2e29e5b, which the goal is to halve."""


def streams(quick: bool) -> Lines:
    """A UR5e with default settings. Each figure is the worst over the periods and the kinds of sender."""
    robot, periods = Robot.load("ur5e"), _PERIODS[:2] if quick else _PERIODS
    for rate in (10, 30, 120) if quick else (10, 20, 30, 60, 90, 120):
        runs = np.array([senders.circle(robot, rate, *case) for case in product(periods, senders.SENDERS)])
        (spread, strained, off), spare = runs[:, :3].max(axis=0), runs[:, 3].min()
        yield (
            f"a circle sent at {rate} Hz: the speed varies by {spread:.1%}, {strained:.1%} of steps are strained, "
            f"{off * 1e3:.2f} mm off, lag {(1.5 / rate + 0.04 - spare) * 1e3:.0f} of {1500 / rate + 40:.0f} ms allowed",
            spread < 0.03 and strained < 0.01 and off < 1e-3 and spare >= 0.0,
        )
    for rate in (30, 90):
        moved, turned, strained = np.max([senders.still(robot, rate, period) for period in periods], axis=0)
        yield (
            f"a noisy still target at {rate} Hz: {moved:.0%} of the shift and {turned:.0%} of the turn reach the tool, "
            f"{strained:.1%} of steps are strained",
            max(moved, turned) <= 0.5 and strained < 0.05,
        )


def approaches(quick: bool) -> Lines:
    for name in ("ur5e", "kuka_kr6", "panda"):
        for jerk in (np.inf, 50.0):
            robot, rng = Robot.load(name).with_limits(max_jerk=jerk), np.random.default_rng(1)
            runs = [moves.approach(robot, period, rng) for period in _PERIODS for _ in range(2 if quick else 15)]
            off, tilt, duration = np.max(runs, axis=0)
            yield (
                f"{len(runs)} approaches, {name}{', with a jerk limit' * (jerk < np.inf)}: at most {off * 1e3:.2f} mm "
                f"and {tilt:.3f} degrees off the line, in {duration:.2f} of plan_path's time",
                off < 1e-3 and tilt < 0.1 and duration <= 1.5,
            )


def spare_joints(quick: bool) -> Lines:
    robots = real_robots()
    for name, start in moves.CIRCLING.items():
        if name not in robots:
            yield f"laps, {name}: skipped, as the vendors' URDFs are not in ../shared/robots", False
            continue
        error, drift, distance = moves.laps(robots[name], np.array(start, dtype=float))
        yield (
            f"50 laps, {name}: the tool within {error:.0e}; the joints {drift:.0e} rad from lap 5, "
            f"{distance:.2f} from the start",
            error < 1e-6 and drift < 0.01 and distance < 0.2,
        )
        if not quick:
            lost, before = moves.lost_share(robots[name], 200), _RELEASED_LOST[name]
            yield (
                f"joint-linear paths, {name}: {lost:.1%} leave 1e-6, against {before:.1%} in 2e29e5b",
                lost <= before / 2,
            )
            bowed, quicker = (moves.lost_share(robots[name], 200, **how) for how in ({"bow": 0.3}, {"period": 0.01}))
            yield f"bowed by up to 0.3 rad, {bowed:.1%} do; straight at a period of 0.01, {quicker:.1%}", True
            median, slow = 1e6 * np.percentile(moves.step_seconds(robots[name], 200), [50, 99])
            yield f"half of their steps take at most {median:.0f} us, and 99% at most {slow:.0f} us", True
