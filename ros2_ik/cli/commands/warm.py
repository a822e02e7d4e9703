"""`ros2_ik warm`: fill the caches ahead, so that the first start does not wait."""

from __future__ import annotations

import argparse
import time
from typing import Any

from ...compiler import jit
from .. import options
from ..output import Exit, Unavailable, print_json

_EACH_KIND = ("ur10e", "fanuc_crx10ia_l", "panda", "so101")
_WITH_A_SCENE = "ur10e"


def add_to(commands: Any) -> None:
    parser = options.add_command(
        commands,
        "warm",
        run,
        "compile the kernels and fit the covers now, so that the first start is quick",
        "warm",
        "warm ur5e --collisions",
        "warm my_arm.yaml --task axis",
    )
    options.add_robot(parser, without="every kind of arm")
    options.add_solver(parser, "the robot's", ["--tolerance"])


def run(arguments: options.Arguments) -> int:
    from ...paths import planner
    from ...tracking.stream.target_stream import TargetStream
    from ...tracking.tracker import Tracker

    began, robots = time.perf_counter(), _EACH_KIND if arguments.robot is None else [arguments.robot]
    if not jit.COMPILED:
        raise Unavailable(f"nothing can be compiled: {jit.WHY_INTERPRETED}")
    with jit.together():
        for source in robots:
            own = argparse.Namespace(**vars(arguments) | {"robot": source})
            solver = options.make_solver(own, options.load_robot(own))
            Tracker(solver.robot, solver=solver).warm_up()
            planner.warm_up(solver.task)
        TargetStream().warm_up()
        if arguments.robot is None:
            _warm_options()
    seconds = time.perf_counter() - began
    if arguments.json:
        print_json({"status": "ok", "robots": list(robots), "seconds": seconds})
    else:
        print(f"ready for {arguments.robot or 'every kind of arm'}, after {seconds:.0f} s")
    return Exit.OK


def _warm_options() -> None:
    """A scene, jerk limits and batches, which only some programs use."""
    from ...collision.scene import Scene
    from ...model import Robot
    from ...solving.analytic.kernels.enumeration import closed_form_batch
    from ...tracking.advance import advance_smoothly_ahead
    from ...tracking.tracker import Tracker

    robot = Robot.load(_WITH_A_SCENE).with_limits(max_jerk=100.0)
    Tracker(robot, 0.01, scene=Scene(robot)).warm_up()
    advance_smoothly_ahead.load()
    closed_form_batch.load()
