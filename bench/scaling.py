"""How time and memory grow with the size of a batch."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ros2_ik import Robot, Solver

_LINEAR = 12.0  # ten times the work may take up to this many times as long
_SPARE_MEMORY = 0.1  # what a batch may use beyond its result, as a share of it


def _cost(work: Callable[[], Any]) -> tuple[float, int, Any]:
    """The median seconds of three runs; then, from a traced run, the peak of bytes allocated and the result."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    tracemalloc.start()
    try:
        result = work()
        return float(np.median(seconds)), tracemalloc.get_traced_memory()[1], result
    finally:
        tracemalloc.stop()


def batch(quick: bool) -> Iterator[tuple[str, bool]]:
    """Lines of report on `solve_batch` at two sizes, each with whether it meets its goal."""
    robot = Robot.load("ur10e")
    solver = Solver(robot)
    poses = np.array([robot.fk(q) for q in np.random.default_rng(0).uniform(-np.pi, np.pi, (10_000, robot.dof))])
    times = []
    for copies in (1, 10) if quick else (10, 100):
        seconds, peak, (q, counts) = _cost(partial(solver.solve_batch, np.tile(poses, (copies, 1, 1))))
        size = q.nbytes + counts.nbytes
        times.append(seconds)
        yield (
            f"solve_batch, {len(q):,} UR10e poses: {seconds:.3f} s, {np.mean(counts > 0):.2%} solved, "
            f"{(peak - size) / 1e6:.1f} MB beyond its {size / 1e6:.0f} MB result",
            peak - size <= _SPARE_MEMORY * size,
        )
    yield f"ten times the poses take {times[1] / times[0]:.1f} times as long", times[1] <= _LINEAR * times[0]
