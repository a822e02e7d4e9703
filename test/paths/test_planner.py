"""Whole paths: the rows lie on the Cartesian path, keep every limit, and take the posture that gets to the end."""

import tracemalloc

import numpy as np
import pytest
from path_support import KR6_Q, PANDA_Q, UR_Q, check, circle, joint_line, shifted

from ros2_ik import Robot, Solver, Status, Tracker
from ros2_ik.compiler.jit import COMPILED
from ros2_ik.errors import IKError, ParameterError, PathError, TargetError
from ros2_ik.paths.planner import plan_path
from ros2_ik.paths.route.lift import Lifter
from support import vendor_robot


@pytest.fixture(scope="module")
def ur():
    return Robot.load("ur10e")


@pytest.fixture(scope="module")
def kr6():
    return Robot.load("kuka_kr6")


@pytest.mark.parametrize("period", [0.04, 0.008])
@pytest.mark.parametrize("shape", ["square", "circle", "reversal", "turn"])
def test_coarse_and_dense_paths_and_corners(ur, shape, period):
    pose = ur.fk(UR_Q)
    waypoints = {
        "square": shifted(pose, [0, 0, 0], [-0.3, 0, 0], [-0.3, 0.3, 0], [-0.3, 0.3, 0], [0, 0.3, 0], [0, 0, 0]),
        "circle": circle(pose, 1000),
        "reversal": shifted(pose, [0, 0, 0], [0, 0, 0.2], [0, 0, 0]),
        "turn": joint_line(ur, UR_Q, UR_Q + [0, 0, 0, 0.5, 0.4, 2.0], 2),
    }[shape]
    plan = plan_path(ur, waypoints, start=UR_Q, period=period)
    check(ur, plan, waypoints, period=period)
    np.testing.assert_allclose(plan.q[0], UR_Q, atol=1e-9)
    assert plan.stretch == 1 and plan.duration < 4


def test_without_times_a_move_is_nearly_as_quick_as_bang_bang():
    slide = Robot.from_screws([[0, 0, 0, 1, 0, 0]], np.eye(4), -5, 5).with_limits(max_velocity=0.5, max_acceleration=1)
    plan = plan_path(slide, [[0, 0, 0], [2, 0, 0]], task="position")
    check(slide, plan, shifted(np.eye(4), [0, 0, 0], [2, 0, 0]), "position")
    assert 4.5 <= plan.duration <= 4.5 * 1.05


def test_legal_times_are_kept_exactly(ur):
    times = 0.04 * np.arange(101)
    joints = UR_Q + 0.2 * (1 - np.cos(times * np.pi / 2))[:, None]
    plan = plan_path(ur, [ur.fk(q) for q in joints], times + 100, start=UR_Q)
    assert plan.stretch == 1
    np.testing.assert_allclose(plan.q[:-1], joints, atol=1e-9)


def test_times_are_stretched_only_where_needed(ur):
    waypoints = shifted(ur.fk(UR_Q), [0, 0, 0], [-0.3, 0, 0], [-0.3, 0, 0], [-0.3, 0.3, 0])
    plan = plan_path(ur, waypoints, [0, 0.01, 1.01, 6.01], start=UR_Q)
    check(ur, plan, waypoints)
    assert plan.stretch == pytest.approx((plan.duration - 0.04) / 6.01) and "stretched" in plan.message
    seconds = 0.04 * np.bincount(plan.waypoint_index)
    assert seconds[0] > 0.3
    assert seconds[1] == pytest.approx(1, abs=0.05) and seconds[2] == pytest.approx(5, abs=0.1)


def test_speed_scale_cartesian_cap_and_margin(ur):
    waypoints = circle(ur.fk(UR_Q), 50)
    check(ur, plan_path(ur, waypoints, speed_scale=0.05, limit_margin=0.3), waypoints, speed_scale=0.05, margin=0.3)
    plan = plan_path(ur, waypoints, np.linspace(0, 4, 50), max_cartesian_speed=0.1)
    speeds = np.linalg.norm(np.diff([ur.fk(q)[:3, 3] for q in plan.q], axis=0), axis=1) / 0.04
    assert 0.095 < speeds.max() <= 0.1 + 1e-9


def test_a_single_waypoint_and_a_still_path(ur):
    for count, times in ((1, None), (1, [3.0]), (3, None), (3, [0, 1, 2])):
        waypoints = np.tile(ur.fk(UR_Q), (count, 1, 1))
        plan = plan_path(ur, waypoints, times, start=UR_Q)
        check(ur, plan, waypoints)
        np.testing.assert_allclose(plan.q, np.tile(UR_Q, (len(plan.q), 1)), atol=1e-9)


def stream(tracker, plan):
    tracker.reset(plan.q[0])
    return {tracker.step_joints(q).status for q in plan.q}


@pytest.mark.parametrize("remedy", ["winding", "branch"])
def test_a_path_on_which_greedy_tracking_hits_a_limit_is_completed(kr6, remedy):
    start = KR6_Q + ([0, 0, 0, 0, 0, 5.0] if remedy == "winding" else [0, 0, 0, 2.2, 0, 0])
    move = [0, 0, 0, 0, 0, 2.5] if remedy == "winding" else [0, 0, 0, 2.5, 0, 0]
    waypoints = np.array([kr6.fk(start + np.multiply(move, s)) for s in (1 - np.cos(np.linspace(0, np.pi, 150))) / 2])
    greedy = Tracker(kr6, max_reconfiguration=0.5)
    greedy.reset(start)
    steps = [greedy.step(pose) for pose in waypoints]
    assert steps[10].status is Status.OK and steps[-1].status is not Status.OK

    plan = plan_path(kr6, waypoints, start=start)
    check(kr6, plan, waypoints)
    assert stream(Tracker(kr6), plan) == {Status.OK}
    assert plan.q[0, 4] == pytest.approx(start[4] if remedy == "winding" else -start[4])

    refused = plan_path(kr6, waypoints, start=start, max_reconfiguration=0.5)
    assert (refused.status, refused.failed_index) == (Status.RECONFIGURATION_REFUSED, 0)
    assert "max_reconfiguration" in refused.message


def test_the_route_is_the_shortest_of_all_branches_and_windings(ur):
    rng = np.random.default_rng(1)
    solver = Solver(ur)
    waypoints = joint_line(ur, UR_Q, UR_Q + [0.4, 0.2, -0.3, 0.3, 0.2, 2.5], 100)

    def length(rows):
        return np.linalg.norm(np.diff(rows, axis=0) / ur.max_velocity, axis=1).sum()

    tracks = []
    for q in solver.solve_all(waypoints[0], limits=False).q:
        rows = [q]
        for pose in waypoints[1:]:
            rows.append(solver.solve_all(pose, rows[-1], limits=False).q[0])
        tracks.append(np.array(rows))
    turns = 2 * np.pi * (np.indices([3] * 6).reshape(6, -1).T - 1)
    legal = [t + k for t in tracks for k in turns if ((t + k >= ur.lower) & (t + k <= ur.upper)).all()]
    for start in rng.uniform(ur.lower, ur.upper, (5, 6)):
        best = min(length(np.vstack([start, rows])) for rows in legal)
        assert length(np.vstack([start, plan_path(solver, waypoints, start=start).q])) == pytest.approx(best, rel=2e-3)


def test_a_continuous_joint_goes_round_and_round_from_where_it_is(ur):
    robot = ur.with_limits(lower={"wrist_3_joint": -np.inf}, upper={"wrist_3_joint": np.inf})
    start = UR_Q + [0, 0, 0, 0, 0, 20]
    waypoints = joint_line(robot, start, start + [0, 0, 0, 0, 0, 30], 16)
    plan = plan_path(robot, waypoints, start=start)
    check(robot, plan, waypoints)
    np.testing.assert_allclose(plan.q[[0, -1], 5], [20.4, 50.4])
    refused = plan_path(ur, waypoints, start=UR_Q)
    assert refused.status is Status.JOINT_LIMIT and "wrist_3_joint" in refused.message
    assert refused.failed_index in (5, 6, 7)  # two turns at 2 rad a waypoint, less what the start leaves unused


@pytest.mark.parametrize("count", [20, 21, 400])
@pytest.mark.parametrize("name, q", [("ur10e", UR_Q), ("kuka_kr6", KR6_Q)])
def test_through_the_wrist_singularity_without_a_flip(name, q, count):
    robot = Robot.load(name)
    begin, end = q.copy(), q + [0.2, 0.1, -0.1, 0.2, 0, 0.1]
    begin[4], end[4] = 0.4, -0.4
    waypoints = joint_line(robot, begin, end, count)
    plan = plan_path(robot, waypoints, start=begin)
    check(robot, plan, waypoints, within=1e-3)
    np.testing.assert_allclose(plan.q[[0, -1]], [begin, end], atol=1e-6)
    assert np.ptp(plan.q[:, [3, 5]], axis=0).max() < 0.5
    assert stream(Tracker(robot), plan) == {Status.OK}


def test_beside_the_singularity_a_tight_tolerance_keeps_to_the_path(kr6):
    begin, end = KR6_Q * [1, 1, 1, 1, 0.5, 1], KR6_Q * [1, 1, 1, 1, -0.5, 1]
    waypoints = shifted(np.eye(4), [0, 0, 3e-4], [0, 3e-4, 0]) @ joint_line(kr6, begin, end, 2)
    check(kr6, plan_path(kr6, waypoints, start=begin, tolerance=0), waypoints)


@pytest.mark.parametrize("part", [slice(0, 3), slice(1, 3), slice(0, 2)], ids=["corner", "start", "end"])
def test_a_waypoint_on_the_wrist_singularity(kr6, part):
    joints = np.array([[0, -1, 1.2, 0, 0.3, 0], [0, -1, 1.2, 0, 0, 0], [0, -1, 1.2, 1.2, 0.3, -1.2]])[part]
    waypoints = np.array([kr6.fk(q) for q in joints])
    check(kr6, plan_path(kr6, waypoints, start=joints[0]), waypoints, within=1e-4)


@pytest.mark.parametrize("name, q", [("kuka_kr6", [0, -1, 1.2, 0.5, 0, -0.5]), ("ur10e", [0, -1, 1.2, 0.5, 0, -0.5])])
def test_a_path_that_stays_on_the_singularity(name, q):
    if name == "ur10e" and not COMPILED:
        pytest.skip("without numba, searching a UR's self-motions takes minutes")
    robot = Robot.load(name)
    waypoints = joint_line(robot, q, np.add(q, [1, 0, 0, 0, 0, 0]), 200)[: 200 if COMPILED else 8]
    plan = plan_path(robot, waypoints, start=q)
    check(robot, plan, waypoints, within=1e-3)
    assert np.ptp(plan.q[:, 3]) < 0.5


def test_out_to_full_stretch_and_back():
    robot = Robot.from_dh(d=[0, 0], a=[1, 1], alpha=[0, 0])
    points = [[2, 0, 0], [1, 0.5, 0], [0, 2, 0], [0, 1, 0], [-1, 0, 0], [1, 0, 0]]  # the last leg crosses the base
    check(robot, plan_path(robot, points, task="position"), shifted(np.eye(4), *points), "position", within=1e-3)


@pytest.mark.parametrize("task", ["pose", "axis", "position"])
@pytest.mark.parametrize(
    "name, q", [("panda", PANDA_Q), ("ur10e", UR_Q), ("fanuc_crx10ia_l", [0.2, 0.3, -0.2, 0.4, -1, 0])]
)
def test_every_task_on_redundant_and_general_arms(name, q, task):
    robot = Robot.load(name)
    waypoints = joint_line(robot, q, np.add(q, 0.4), 4)
    plan = plan_path(robot, waypoints, start=q, task=task, max_reconfiguration=0.01)
    check(robot, plan, waypoints, task)
    assert stream(Tracker(robot, task=task), plan) == {Status.OK}


def test_a_redundant_arm_starts_elsewhere_to_keep_off_a_limit():
    robot = Robot.load("panda")
    waypoints = joint_line(robot, PANDA_Q + [-2.6, 0, 0, 0, 0, 0, 0], PANDA_Q + [2.6, 0, 0, 0, 0, 0, 0], 40)
    waypoints = np.concatenate([waypoints, joint_line(robot, PANDA_Q + [2.7, *[0] * 6], PANDA_Q + [3.4, *[0] * 6], 8)])
    check(robot, plan_path(robot, waypoints, limit_margin=0.05), waypoints, margin=0.05)


def test_locked_joints_stay():
    robot = Robot.load("panda")
    waypoints = circle(robot.fk(PANDA_Q), 30, 0.05)
    plan = plan_path(Solver(robot, locked={"panda_joint3": 0.2}), waypoints, start=PANDA_Q)
    check(robot, plan, waypoints)
    assert (plan.q[:, 2] == 0.2).all()


@pytest.mark.parametrize("name", ["so101", "open_manipulator_x", "dobot_mg400", "kawasaki_duaro", "pr2", "abb_irb5400"])
def test_vendors_arms_with_few_many_or_coupled_joints(name):
    robot = vendor_robot(name)
    span = np.minimum(robot.upper - robot.lower, 3.0)
    begin = robot.mid_range + 0.1 * span
    waypoints = joint_line(robot, begin, begin + 0.12 * span, 40)
    check(robot, plan_path(robot, waypoints, start=begin), waypoints, within=1e-3 if robot.dof < 6 else 1e-6)


def test_an_impossible_path_names_the_waypoint_and_the_reason(ur):
    pose = ur.fk(UR_Q)
    far = plan_path(ur, shifted(pose, [0, 0, 0], [0, 0.1, 0], [3, 0, 0], [0, 0, 0]))
    assert (far.status, far.failed_index, len(far.q), far.duration) == (Status.UNREACHABLE, 2, 0, 0)
    assert far.message.startswith("waypoint 2") and "out of reach" in far.message
    assert plan_path(ur, shifted(pose, [3, 0, 0], [0, 0, 0])).failed_index == 0

    ring = Robot.from_dh(d=[0, 0], a=[1, 0.5], alpha=[0, 0])
    hole = plan_path(ring, [[1, 0.2, 0], [1, 0, 0], [-1, 0, 0]], task="position")
    assert (hole.status, hole.failed_index) == (Status.UNREACHABLE, 2)
    assert "straight line to it fails 25% of the way" in hole.message
    limited = plan_path(ring.with_limits(lower=-1, upper=1), [[1.4, 0, 0], [0, 1.4, 0]], task="position")
    assert (limited.status, limited.failed_index) == (Status.JOINT_LIMIT, 1)


def test_memory_grows_in_proportion_to_the_path(ur):
    solver, lap, peaks = Solver(ur), circle(ur.fk(UR_Q), 1001 if COMPILED else 101)[:-1], []
    plan_path(solver, lap[:10], start=UR_Q)  # loads the kernels
    for waypoints in (lap, np.tile(lap, (10, 1, 1))):
        tracemalloc.start()
        try:
            assert plan_path(solver, waypoints, start=UR_Q).status is Status.OK
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]


def test_progress_rises_to_the_total_and_can_cancel(ur):
    waypoints, seen = circle(ur.fk(UR_Q), 5000), []
    plan_path(ur, waypoints, start=UR_Q, progress=lambda done, total: seen.append((done, total)))
    assert len(set(seen)) > 2 and seen == sorted(seen) and seen[-1] == (5000, 5000)
    with pytest.raises(ZeroDivisionError):
        plan_path(ur, waypoints, progress=lambda done, total: 1 / 0)


@pytest.mark.parametrize(
    "change, error, words",
    [
        ({"waypoints": []}, PathError, "at least one"),
        ({"waypoints": np.eye(4)}, PathError, "shape"),
        ({"waypoints": [[0, 0, 1]] * 2}, PathError, 'task="position"'),
        ({"waypoints": [np.eye(4), np.eye(4) * np.nan]}, PathError, "waypoint 1 must be finite"),
        ({"waypoints": [np.eye(4), np.diag([1, 1, 2, 1])]}, PathError, "waypoint 1 is not orthonormal"),
        ({"times": [0]}, PathError, "each of the 2"),
        ({"times": [1, 1]}, PathError, "waypoint 1 is at 1 s"),
        ({"times": [0, np.nan]}, PathError, "time of waypoint 1"),
        ({"times": [0, 1e9]}, PathError, "in seconds"),
        ({"start": [0, 0]}, TargetError, "start"),
        ({"period": 0}, ParameterError, "period"),
        ({"speed_scale": 0}, ParameterError, "speed_scale"),
        ({"limit_margin": 4}, ParameterError, "elbow_joint"),
        ({"task": "point"}, ParameterError, "task"),
    ],
)
def test_bad_input_is_named(ur, change, error, words):
    arguments = {"waypoints": shifted(ur.fk(UR_Q), [0, 0, 0], [0, 0, 0.1])} | change
    with pytest.raises(error, match=words) as caught:
        plan_path(ur, **arguments)
    assert isinstance(caught.value, IKError)


def resting_on_limits(name, begin, end, resting):
    """A joint line through a singularity, on which the `resting` joints stay at their lower (0) or upper (1) limit."""
    robot = vendor_robot(name)
    ends = np.array([begin, end])
    for joint, side in resting.items():
        ends[:, joint] = (robot.lower, robot.upper)[side][joint]
    return robot, ends[0], joint_line(robot, *ends, 301)


YUMI = (
    "abb_yumi",
    [0, -1.512, 0.0267, -1.4147, -3.2643, 0, -1.3745],
    [0, -np.pi + 1.512, -0.0267, -np.pi + 1.4147, -2 * np.pi + 3.2643, 0, -np.pi + 1.3745],
    {0: 0, 5: 0},
)


def test_a_redundant_arm_that_is_singular_without_the_joints_on_its_limits():
    robot, start, waypoints = resting_on_limits(*YUMI)
    plan = plan_path(robot, waypoints, start=start)
    check(robot, plan, waypoints, within=1e-3)  # the tolerance for crossing a singularity
    assert plan.duration < 3


def test_a_jump_that_no_timing_mends_is_refused_at_its_waypoint(ur, monkeypatch):
    project = Lifter.project

    def jumping(self, places, *arguments):
        q, errors = project(self, places, *arguments)
        return q + 0.05 * (places > 1.5)[:, None], errors

    monkeypatch.setattr(Lifter, "project", jumping)
    plan = plan_path(ur, shifted(ur.fk(UR_Q), *np.outer(range(4), [0, 0, 0.05])), start=UR_Q)
    assert (plan.status, plan.failed_index) == (Status.NOT_FOUND, 2) and "rate limits" in plan.message


def test_rounding_error_does_not_make_the_search_crawl(monkeypatch):
    """The last axis is 1e-10 off the tool's, so a step that chased the last 3e-8 m would spin it."""
    begin, end = [0, 0, 1.8551, 1.8414, -0.2693, 1.3557], [0, 0, 1.2865, 1.3002, 0.2693, 1.7859]
    robot, start, waypoints = resting_on_limits("motoman_gp8", begin, end, {0: 0, 1: 1})
    follow, steps = Lifter.follow, []

    def counting(*arguments):
        track, outcome = follow(*arguments)
        steps.append(len(track.places))
        return track, outcome

    monkeypatch.setattr(Lifter, "follow", counting)
    plan = plan_path(robot, waypoints, start=start, task="axis")
    check(robot, plan, waypoints, "axis", within=1e-3)
    assert 300 < sum(steps) < 20 * 2048


def test_an_arm_with_few_joints_is_told_to_add_waypoints():
    robot = Robot.load("so101")
    waypoints = joint_line(robot, [-0.5, -0.3, 0.4, 0.6, 0], [0.5, 0.3, -0.2, 1.2, 1], 2)
    plan = plan_path(robot, waypoints, task="pose")
    assert (plan.status, plan.failed_index) == (Status.UNREACHABLE, 1) and "add waypoints" in plan.message


@pytest.mark.parametrize(("name", "task"), [("ur10e", "position"), ("panda", "pose")])
def test_a_redundant_arm_tries_no_other_way_to_a_waypoint_that_is_out_of_reach(name, task, monkeypatch):
    robot = Robot.load(name)
    solver, waypoints, calls = Solver(robot, task), np.tile(robot.fk(robot.home + 0.3), (2, 1, 1)), []
    waypoints[1, 0, 3] = 7.0
    solve_all = Solver.solve_all
    monkeypatch.setattr(Solver, "solve_all", lambda *given, **named: calls.append(1) or solve_all(*given, **named))
    path = plan_path(solver, waypoints)
    assert (path.status, path.failed_index) == (Status.UNREACHABLE, 1) and len(calls) < 12
