"""From the node's parameters to its robot, solver, tracker and supervisor, and the changes that they take later."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
from collections.abc import Iterator, Mapping
from typing import Any

from rclpy.node import Node

from ...compiler import jit
from ...errors import IKError, ParameterError
from ...solving.solver import Solver
from ...supervision.path_run import warm_up_planning
from ...supervision.supervisor import Policy, Supervisor
from ...tracking.advance import ADVANCES
from ...tracking.tracker import Tracker
from ..configuration import load_robot
from ..parameters import IK_NODE, locked_joints, numbers
from .scene.loading import load_scene

_LIVE = {p.name: p for p in IK_NODE if p.live}


def assemble(node: Node, values: Mapping[str, Any]) -> Supervisor:
    log = node.get_logger()
    robot = load_robot(node, values)
    if values["soft_limits"]:
        robot = robot.with_soft_limits()
    if values["joint_limits"]:
        robot = robot.with_moveit_limits(values["joint_limits"])
    task = robot.task if values["task"] == "auto" else values["task"]
    tolerance = numbers("tolerance", values["tolerance"])
    with _announcing_compilation(log), jit.together():
        scene = load_scene(node, robot, values)
        solver = Solver(robot, task, locked_joints(values["lock"]), values["solver"], tolerance, scene)
        tracker = Tracker(robot, values["period"], solver=solver)
        settings = {field.name: values[field.name] for field in dataclasses.fields(Policy) if field.name in values}
        supervisor = Supervisor(tracker, Policy(**settings, has_tail=values["command_type"] == "trajectory"))
        change(supervisor, {name: values[name] for name in _LIVE})
        tracker.warm_up()
        supervisor.goal.stream.warm_up()
        warm_up_planning(solver.task)
        if scene:
            scene.world.nearest(robot.home)
    supervisor.enable(values["start_enabled"])
    return supervisor


def change(supervisor: Supervisor, values: Mapping[str, Any]) -> None:
    """Apply the live ones of these parameters, all or none."""
    if "use_sim_time" in values:
        raise ParameterError("use_sim_time is read at the start: restart the node to change it")
    checked = {name: _LIVE[name].check(value) for name, value in values.items() if name in _LIVE}
    if "posture" in checked:
        checked["posture"] = numbers("posture", checked["posture"])
    owners = {name: supervisor.goal.stream if name == "smoothing" else supervisor.tracker for name in checked}
    before = {name: getattr(owner, name) for name, owner in owners.items()}
    try:
        for name, value in checked.items():
            setattr(owners[name], name, value)
    except IKError:
        for name, value in before.items():
            setattr(owners[name], name, value)
        raise


@contextlib.contextmanager
def _announcing_compilation(log: Any) -> Iterator[None]:
    # A cache that has only other kinds of arm looks warm, so a slow start is the sign. A bad config is quicker.
    news = "compiling the kernels for this kind of arm, which takes up to a minute and is done once"
    warm = any(kernel.is_cached() for kernel in ADVANCES.values())
    notice = threading.Timer(3.0 if warm else 1.0, log.info, [news])
    if jit.COMPILED:
        notice.start()
    try:
        yield
    finally:
        notice.cancel()
