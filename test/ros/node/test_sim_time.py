"""Both nodes on a /clock that the test steps, pauses and rewinds."""

import time

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

from ros_support import START, Rig, wait_until

SAG = 0.005
PERIOD_NS = 100_000_000


class Simulation:
    def __init__(self, rig):
        self.rig, self.time, self.states = rig, 500 * 10**9, []
        self.clock = rig.node.create_publisher(Clock, "/clock", 10)
        rig.node.create_subscription(JointState, "joint_states", self.states.append, qos_profile_sensor_data)

    def publish(self):
        self.clock.publish(Clock(clock=Time(sec=self.time // 10**9, nanosec=self.time % 10**9)))

    def step(self, ticks=1):
        """Advance by periods, waiting each time until both nodes have acted."""
        for _ in range(ticks):
            seen = len(self.rig.statuses), len(self.states)
            self.time += PERIOD_NS
            self.publish()
            wait_until(lambda: len(self.rig.statuses) > seen[0] and len(self.states) > seen[1], "a tick")  # noqa: B023

    def jump(self, nanoseconds):
        self.time = nanoseconds
        self.publish()
        time.sleep(0.3)


@pytest.fixture(scope="module")
def simulation():
    with Rig() as rig:
        simulation = Simulation(rig)
        rig.drive(both={"use_sim_time": True}, arm={"bias": -SAG}, period=0.1, max_lag=0.4)
        for process in rig.processes:
            process.wait_for()
        wait_until(lambda: simulation.clock.get_subscription_count() == 3 and rig.targets.get_subscription_count())
        while not (rig.statuses and rig.statuses[-1].state == "idle" and simulation.states):
            assert simulation.time < 510 * 10**9
            simulation.jump(simulation.time + PERIOD_NS)
        yield simulation


def test_a_pause_stops_the_ticks_and_ages_nothing_and_a_rewind_is_survived(simulation):
    rig, goal = simulation.rig, START + [1.0, 0, 0, 0, 0, 0]
    rig.send(goal)
    simulation.step(4)
    ticks = len(rig.statuses)
    time.sleep(0.7)  # Longer than state_timeout.
    assert len(rig.statuses) == ticks
    simulation.step(1)
    assert rig.statuses[-1].state == "tracking"
    simulation.jump(10**9)
    simulation.step(25)
    assert rig.statuses[-1].status == "ok" and rig.measured == pytest.approx(goal - SAG)
    assert rig.statuses[-1].header.stamp.sec == 3
    rig.assert_within_limits(START - SAG, period=0.1)


def test_the_controllers_setpoint_keeps_the_limits(simulation):
    rig = simulation.rig
    rig.send(START + 0.1)  # The very first command starts from the measured joints, which sag.
    simulation.step(20)
    rig.record_setpoints()
    while len(rig.setpoints) < 100:
        simulation.step()
    rig.send(START - 0.3)
    simulation.step(6)
    rig.send(START + 0.4)
    simulation.step(30)
    q = np.array(rig.setpoints)
    assert q[-1] == pytest.approx(START + 0.4) and rig.statuses[-1].trajectory_timing == "stamped"
    assert (np.abs(np.diff(q, axis=0)) / 0.002 / rig.robot.max_velocity).max() < 1.001
    assert 0.8 < (np.abs(np.diff(q, 2, axis=0)) / 0.002**2 / rig.robot.max_acceleration).max() < 1.001


def test_a_sagging_arm_does_not_creep_when_a_target_is_repeated_for_a_minute(simulation):
    rig = simulation.rig
    rig.send(START + 0.1)
    simulation.step(25)
    rig.clear()
    for _ in range(600):
        rig.send(START + 0.1)
        simulation.step()
    assert not rig.trajectories and np.abs(rig.measured - (START + 0.1 - SAG)).max() < 1e-9


def test_ctrl_c_brakes_and_exits_on_a_paused_clock(simulation):
    rig = simulation.rig
    rig.send(START - 0.5)
    simulation.step(3)
    assert rig.ik_node.stop() == 0
    assert rig.statuses[-1].state == "shutdown" and not any(rig.trajectories[-1].points[0].velocities)
