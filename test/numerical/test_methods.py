"""The four iterative methods, against the lecture's iteration counts and on real arms."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ros2_ik import Robot
from ros2_ik.errors import ParameterError, TargetError
from ros2_ik.numerical import Outcome, Problem, Stopping, damped_least_squares, gradient, hybrid, newton

METHODS = [newton, gradient, damped_least_squares, hybrid]
LECTURE = Stopping(position_tolerance=1e-5, min_increment=1e-6, min_determinant=1e-4)
SKEWED = [[1, -0.5, 0], [0.5, 1, 0], [0, 0, 1]]


def polar_position(q):
    return [q[2] * np.cos(q[1]) * np.cos(q[0]), q[2] * np.cos(q[1]) * np.sin(q[0]), 0.5 + q[2] * np.sin(q[1])]


def polar_problem(form):
    if form == "function":
        return Problem.from_function(polar_position, [1, 1, 1])
    home = np.eye(4)
    home[2, 3] = 0.5
    robot = Robot.from_screws([[0, 0, 1, 0, 0, 0], [0, -1, 0, 0.5, 0, 0], [0, 0, 0, 1, 0, 0]], home)
    return Problem.from_robot(robot, [1, 1, 1], "position")


def planar(*links):
    return Robot.from_dh(d=[0] * len(links), a=links, alpha=[0] * len(links))


@pytest.mark.parametrize("form", ["robot", "function"])
@pytest.mark.parametrize(
    "q0, step, outcome, iterations, error",
    [
        ([0, 0, 1], None, Outcome.CONVERGED, 5, 1.48e-9),
        ([0, 0, 1], 0.7, Outcome.CONVERGED, 11, 5.69e-6),
        ([0, 0, 1], 0.5, Outcome.CONVERGED, 17, 8.76e-6),
        ([0, 0, 1], 1.0, Outcome.OSCILLATING, None, None),
        ([-np.pi / 4, np.pi / 2, 1], None, Outcome.SINGULAR, 0, None),
        ([-np.pi / 4, np.pi / 2, 1], 0.7, Outcome.STALLED, None, 1.41),
        ([0, np.pi / 2, 0], None, Outcome.SINGULAR, 0, None),
        ([0, np.pi / 2, 0], 0.7, Outcome.CONVERGED, 19, 9.63e-6),
    ],
)
def test_the_lectures_iterations(form, q0, step, outcome, iterations, error):
    problem = polar_problem(form)
    result = newton(problem, q0, stop=LECTURE) if step is None else gradient(problem, q0, step=step, stop=LECTURE)
    assert result.outcome is outcome
    assert iterations is None or result.iterations == iterations
    assert error is None or float(f"{result.error:.2e}") == error


@pytest.mark.parametrize("step", [0.2, "armijo"])
@pytest.mark.parametrize("q0_deg", [[-135, 0], [45, 0]], ids=["maximum", "saddle"])
def test_a_skew_gain_escapes_a_stationary_point(q0_deg, step):
    robot, q0 = planar(1, 1), np.radians(q0_deg)
    problem = Problem.from_robot(robot, [1, 1, 0], "position")
    stuck = gradient(problem, q0, step=step)
    assert (stuck.outcome, stuck.iterations) == (Outcome.STALLED, 0)
    freed = gradient(problem, q0, step=step, gain=SKEWED, stop=Stopping(max_iterations=1000))
    assert freed.converged
    np.testing.assert_allclose(robot.fk(freed.q)[:3, 3], [1, 1, 0], atol=1e-9)


@pytest.mark.parametrize("method, options", [(damped_least_squares, {}), (gradient, {"gain": SKEWED}), (hybrid, {})])
def test_a_target_beyond_reach_stalls_at_the_closest_point(method, options):
    problem = Problem.from_robot(planar(1, 1), [3, 0, 0], "position")
    result = method(problem, [0.5, 0.5], stop=Stopping(max_iterations=2000), **options)
    assert result.outcome is Outcome.STALLED
    assert result.error == pytest.approx(1.0, abs=1e-9)


@pytest.mark.parametrize("method", [newton, damped_least_squares, hybrid])
@pytest.mark.parametrize("task", ["pose", "position", "axis"])
@pytest.mark.parametrize("name", ["ur10e", "panda"])
def test_real_arms_and_every_task(name, task, method):
    robot = Robot.load(name)
    goal = np.array([0.4, -0.9, 1.1, -1.3, 0.8, 1.2, 0.3])[: robot.dof]
    target = robot.fk(goal)
    result = method(Problem.from_robot(robot, target, task), goal + 0.2)
    assert result.converged
    columns = {"pose": [0, 1, 2, 3], "axis": [2, 3], "position": [3]}[task]
    np.testing.assert_allclose(robot.fk(result.q)[:, columns], target[:, columns], atol=1e-8)


def test_a_planar_arm_is_not_singular_everywhere():
    assert newton(Problem.from_robot(planar(1, 1, 1), [1.5, 0.5, 0], "position"), [0.1, 1, 1]).converged


def test_a_tool_axis_pointing_the_opposite_way_is_turned_round():
    robot = Robot.load("ur10e")
    q0 = [0.4, -0.9, 1.1, -1.3, 0.8, 1.2]
    result = damped_least_squares(Problem.from_robot(robot, robot.fk(q0) @ np.diag([1, -1, -1, 1]), "axis"), q0)
    assert result.converged
    assert robot.fk(result.q)[:3, 2] @ robot.fk(q0)[:3, 2] == pytest.approx(-1)


def test_redundant_newton_takes_the_least_increment():
    result = newton(Problem.from_function(lambda q: q[0] + 2 * q[1], 5, lambda q: [1, 2]), [0, 0])
    assert result.iterations == 1
    np.testing.assert_allclose(result.q, [1, 2])


def test_fixed_damping_follows_the_formula():
    problem, q0 = polar_problem("robot"), np.array([0.0, 0.0, 1.0])
    J, e = problem.jacobian(q0), problem.error(q0)
    result = damped_least_squares(problem, q0, damping=0.3, stop=Stopping(max_iterations=1))
    assert result.outcome is Outcome.MAX_ITERATIONS
    np.testing.assert_allclose(result.q, q0 + J.T @ np.linalg.solve(J @ J.T + 0.09 * np.eye(3), e))


def test_the_hybrid_leaves_a_singularity_by_gradient_and_ends_with_newton():
    problem, q0 = polar_problem("robot"), [0, np.pi / 2, 0]
    result = hybrid(problem, q0, history=True)
    assert result.converged
    assert (result.history.method[0], result.history.method[-1]) == ("gradient", "newton")
    assert result.iterations < gradient(problem, q0).iterations


def test_history_holds_every_iterate_and_armijo_always_descends():
    problem = polar_problem("function")
    assert gradient(problem, [0, 0, 1]).history is None
    result = gradient(problem, [0, 0, 1], history=True)
    assert result.history.q.shape == (result.iterations + 1, 3)
    np.testing.assert_array_equal(result.history.q[[0, -1]], [[0, 0, 1], result.q])
    errors = [np.linalg.norm(np.subtract(polar_position(q), 1)) for q in result.history.q]
    np.testing.assert_allclose(result.history.error, errors)
    assert (np.diff(errors) < 0).all()


def test_position_and_orientation_have_their_own_tolerances():
    problem = Problem.from_function(lambda q: q, [0, 0], angles=[1])
    loose_angle = Stopping(position_tolerance=1e-6, orientation_tolerance=0.1)
    assert newton(problem, [0, 2 * np.pi + 0.05], stop=loose_angle).iterations == 0
    assert newton(problem, [0.05, 0], stop=loose_angle).iterations == 1


@pytest.mark.parametrize("method", METHODS)
def test_limits_hold_at_every_iterate(method):
    robot = planar(1, 1, 1).with_limits(lower=[-0.1, -2.5, -2.5], upper=[0.1, 2.5, 2.5])
    problem = Problem.from_robot(robot, [1.2, 1.5, 0], "position", limits=True)
    result = method(problem, [0.5, 0.5, 0.9], history=True)
    assert result.converged
    assert (np.abs(result.history.q) <= robot.upper).all()


def test_divergence_keeps_the_last_finite_iterate():
    result = gradient(Problem.from_function(lambda q: q**3, [1.0]), [5.0], step=10.0)
    assert result.outcome is Outcome.DIVERGED
    assert np.isfinite(result.q).all() and "smaller step" in result.message


@pytest.mark.parametrize(
    "call, error, words",
    [
        (lambda p: newton(p, [0, 1]), TargetError, "q0"),
        (lambda p: newton(p, [0, np.nan, 1]), TargetError, "q0"),
        (lambda p: newton(np.sin, [0]), ParameterError, "from_function"),
        (lambda p: gradient(p, [0, 0, 1], step="wolfe"), ParameterError, "armijo"),
        (lambda p: gradient(p, [0, 0, 1], gain=np.eye(2)), ParameterError, "3x3"),
        (lambda p: gradient(p, [0, 0, 1], gain=-1), ParameterError, "positive definite"),
        (lambda p: damped_least_squares(p, [0, 0, 1], damping=0), ParameterError, "damping"),
        (lambda p: Stopping(position_tolerance=np.nan), ParameterError, "position_tolerance"),
        (lambda p: Stopping(max_iterations=2.5), ParameterError, "whole"),
        (lambda p: Problem.from_robot(planar(1, 1), np.eye(4), "point"), ParameterError, "position"),
        (lambda p: Problem.from_function(np.sin, [0], angles=[1]), ParameterError, "angles"),
        (lambda p: newton(Problem.from_function(np.sin, [0, 0]), [1]), ParameterError, "shape"),
        (lambda p: newton(Problem.from_function(np.sin, [0, 0], np.cos), [1, 1]), ParameterError, "jacobian"),
    ],
)
def test_bad_input_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call(polar_problem("robot"))


@pytest.mark.parametrize("angle", [0.0, 1e-10, 0.3, -2.0, np.pi - 1e-9])
def test_the_orientation_error_is_the_rotation_vector_in_the_base_frame(angle):
    robot, q = Robot.load("ur10e"), np.array([0.4, -0.9, 1.1, -1.3, 0.8, 1.2])
    turn, target = angle * np.array([0.48, -0.6, 0.64]), robot.fk(q)
    target[:3, :3] = Rotation.from_rotvec(turn).as_matrix() @ target[:3, :3]
    np.testing.assert_allclose(Problem.from_robot(robot, target).error(q), [0, 0, 0, *turn], atol=1e-13)
