"""The limits on the trajectory controller's setpoint, in simulated time. The controller is on its default settings."""

import itertools

import numpy as np
import pytest

from bench.node.cell import Cell
from bench.node.setpoints import FAR, MOTIONS, PAN, ROBOT, START, added_delay, late, lossy, play, told_the_setpoint
from ros2_ik.ros.sim.controller import RELEASES
from ros2_ik.ros.sim.sensor import Sensor
from ros2_ik.supervision.output.shapes import spline


def assert_legal(cell):
    q = cell.setpoints
    assert max(cell.peaks()) < 1.001 and not cell.dropped
    assert (q >= cell.robot.lower - 1e-12).all() and (q <= cell.robot.upper + 1e-12).all()
    assert np.ptp(q, axis=0).max() > 0.01


def first_points(cell):
    return np.array([report.trajectory.positions[0] for report in cell.reports if report.commanding])


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("release, lag", list(zip(RELEASES, (0.008, 0.04, 0.0))))
def test_the_setpoint_keeps_the_limits_and_the_first_points_show_the_whole_motion(motion, release, lag):
    cell = play(motion, release=release, lag=lag)
    assert_legal(cell)
    seen = first_points(cell)
    assert seen[-1].tolist() == cell.supervisor.tracker.q.tolist() == pytest.approx(cell.setpoints[-1], abs=1e-14)
    changes = np.diff([START, START, *seen, seen[-1]], 2, axis=0)
    assert (np.abs(changes) <= ROBOT.max_acceleration * 0.04**2 + 1e-12).all()


def test_the_node_is_idle_only_once_the_first_point_is_the_goal():
    cell = play("far target")
    sent = [report for report in cell.reports if report.commanding]
    assert [report.state.value for report in sent] == ["tracking"] * (len(sent) - 1) + ["idle"]
    assert sent[-1].trajectory.positions[0] == pytest.approx(FAR) and not any(sent[-1].trajectory.velocities[0])


def test_the_added_delay_is_the_lead_and_half_a_period():
    assert added_delay(play("far target", release="humble")) == pytest.approx(0.045, abs=1e-4)


def test_relative_messages_are_the_commands_themselves_and_do_exceed_the_limits():
    cell = play("far target", trajectory_timing="relative", lag=0.008)
    assert first_points(cell).tolist() == [q.tolist() for _, q in cell.commands]
    assert {(r.trajectory.stamp, r.trajectory.times[0]) for r in cell.reports if r.commanding} == {(0, 40_000_000)}
    assert cell.peaks()[1] > 100


@pytest.mark.parametrize("timing, killed", [("stamped", False), ("stamped", True), ("relative", True)])
@pytest.mark.parametrize("period", [0.008, 0.04, 0.1])
def test_the_setpoint_stops_within_a_position_limit(timing, period, killed):
    """Of relative messages only each one's own curve is ours: the controller makes up the way from one to the next."""
    start = START.copy()
    start[2] = ROBOT.upper[2] - 0.7
    cell = Cell(ROBOT, start, period, from_setpoint=True, trajectory_timing=timing).run(0.3)
    cell.send(start + np.eye(6)[2], "joints")
    cell.run(0.55).killed = killed
    highest = cell.run(2).setpoints[:, 2].max()
    assert ROBOT.upper[2] - (0.1 if killed else 1e-6) < highest <= ROBOT.upper[2] + 1e-9


@pytest.mark.parametrize("motion", ["far target", "path"])
@pytest.mark.parametrize("period", [0.01, 0.04])
def test_a_killed_node_leaves_the_controller_braking_within_the_limits(motion, period):
    cell = Cell(ROBOT, START, period, lag=0.04).run(0.3)
    MOTIONS[motion](cell)
    cell.run(0.35).killed = True
    assert_legal(cell.run(2))
    assert cell.setpoints[-1, 0] < FAR[0] - 0.2 and not np.ptp(cell.setpoints[-100:], axis=0).any()


@pytest.mark.parametrize("period", [0.01, 0.02, 0.04])
def test_a_tick_15_ms_late_changes_nothing(period):
    punctual, tardy = (play("far target", period=period, prepare=late(seconds)) for seconds in (0.0, 0.015))
    assert_legal(tardy)
    assert np.array_equal(first_points(punctual), first_points(tardy))


@pytest.mark.parametrize("stall, outcome", [(0.03, "ok"), (0.11, "ok"), (0.15, "interrupted"), (0.5, "interrupted")])
def test_a_path_is_kept_through_a_short_stall_and_braked_after_a_long_one(stall, outcome):
    cell = Cell(ROBOT, START, lag=0.008).run(0.3)
    run = MOTIONS["path"](cell)
    cell.lateness = itertools.chain([0.0] * 8, [stall], itertools.repeat(0.0)).__next__
    assert_legal(cell.settle())
    assert run.outcome[0] == outcome
    if outcome == "ok":
        assert cell.setpoints[-1] == pytest.approx(FAR)
        assert all(np.abs(run.plan.q - q).max(axis=1).min() < 1e-12 for _, q in cell.commands)


@pytest.mark.parametrize("seed", range(12))
def test_random_streams_lateness_and_faults(seed):
    random = np.random.default_rng(seed)
    cell = Cell(
        ROBOT,
        START,
        period=random.choice([0.01, 0.016, 1 / 30, 0.04]),
        release=random.choice(RELEASES),
        from_setpoint=random.random() < 0.3,
        lag=random.uniform(0, 0.04),
        offset=random.uniform(-0.5, 0.5),
    ).run(0.3)
    cell.lateness = lambda: random.uniform(0, random.choice([0.002, 0.015, 0.3], p=[0.6, 0.37, 0.03]))
    for _ in range(5):
        here, sway, pace = cell.supervisor.tracker.q, random.uniform(-0.5, 0.5, 6), random.uniform(1, 6)

        def target(t):
            return ROBOT.fk(here + sway * np.sin(pace * t) + random.normal(0, 1e-3, 6))  # noqa: B023

        cell.supervisor.enable(random.random() < 0.85)
        cell.stream(target, random.uniform(0.1, 0.6), random.uniform(10, 120))
        if random.random() < 0.5:
            cell.send(ROBOT.fk(random.uniform(-3, 3, 6)))
        cell.run(random.uniform(0, 0.4))
    cell.supervisor.shut_down()
    assert_legal(cell.settle())


@pytest.mark.parametrize("drift", [-0.005, 0.005])
def test_a_drifting_clock_is_followed_while_the_arm_moves(drift):
    cell = Cell(ROBOT, START).run(0.3)
    for k in range(1000):  # 50 ms in all, which is twice the lead.
        cell.offset += drift * 0.01
        cell.run(0.01).send(ROBOT.fk(START + 0.5 * np.sin(0.02 * k) * PAN))
    assert_legal(cell.settle())


def test_unstamped_states_are_on_our_own_clock():
    cell = play("reversal", lag=0.008, prepare=lambda cell: setattr(cell, "stamp", lambda _: 0.0))
    assert_legal(cell)


@pytest.mark.parametrize(
    "stamp, problem",
    [
        (lambda t: t + 3600, "ahead of"),
        (lambda t: t - 1.8e9 + 5, "behind"),
        (lambda t: 1.8e9, "steadily"),
        (lambda t: 1.8e9 + (t - 1.8e9) / 2, "steadily"),
        (lambda t, random=np.random.default_rng(0): t + random.uniform(-0.2, 0.2), "steadily"),  # noqa: B008
    ],
)
def test_stamps_that_make_no_sense_get_relative_messages_until_they_do(stamp, problem):
    cell = Cell(ROBOT, START, from_setpoint=True)
    cell.stamp = stamp
    cell.run(0.8).send(ROBOT.fk(FAR))
    assert problem in cell.supervisor.output.problem
    assert cell.settle().setpoints[-1] == pytest.approx(FAR)
    assert not any(report.trajectory.stamp for report in cell.reports if report.commanding)
    cell.stamp = lambda t: t
    cell.run(1).machine.setpoints.clear()
    cell.send(ROBOT.fk(START))
    assert_legal(cell.settle())
    assert not cell.supervisor.output.problem


def test_one_wild_stamp_changes_nothing():
    cell = Cell(ROBOT, START).run(1)
    wild = itertools.chain([0.0] * 40, [0.7], itertools.repeat(0.0))
    cell.stamp = lambda t: t + next(wild)
    cell.send(ROBOT.fk(FAR))
    assert_legal(cell.settle())


def test_a_lead_of_over_a_period_bridges_a_lost_message():
    assert play("reversal", prepare=lossy).peaks()[1] > 2
    assert_legal(play("reversal", prepare=lossy, trajectory_lead=0.05))


def test_a_sagging_arm_starts_from_the_setpoint_that_the_controller_reports():
    assert play("far target", sensor=Sensor(bias=0.005)).peaks()[1] > 100
    assert_legal(play("far target", sensor=Sensor(bias=0.005), prepare=told_the_setpoint))


@pytest.mark.parametrize("degree", [2, 3])
def test_the_points_give_the_b_spline_of_the_commands_however_they_are_thinned(degree):
    from scipy.interpolate import BSpline, CubicHermiteSpline

    speeds = np.concatenate([np.random.default_rng(1).normal(size=8), np.linspace(1, 0, 90)])
    commands = np.cumsum(speeds)[:, None] * 1e-3
    message = spline(commands, degree, 2_000_000, 5, -3)
    assert len(message.times) < 25 and message.times[0] == -6_000_000
    curve = CubicHermiteSpline(np.array(message.times) * 1e-9, message.positions, message.velocities)
    padded = np.vstack([commands, commands[-1:], commands[-1:]])
    expected = BSpline(0.002 * (np.arange(len(padded) + degree + 1) - degree - 3), padded, degree)
    times = np.linspace(-0.006, message.times[-1] * 1e-9, 999)
    assert curve(times) == pytest.approx(expected(times), abs=1e-12)


@pytest.mark.parametrize("period, step", [(0.1, 0.1), (0.04, 0.04), (0.04, 0.02), (0.02, 0.02)])
def test_a_message_may_overtake_the_step_of_a_simulated_clock(period, step):
    cell = Cell(ROBOT, START, period, lag=0.04, offset=-step)
    cell.supervisor.output.clock.resolution = step
    cell.run(0.5).send(FAR, "joints")
    assert_legal(cell.settle())
    assert cell.supervisor.output.timing == "stamped" and cell.setpoints[-1] == pytest.approx(FAR)
