"""The predictive controller, against scipy's solver on the problem as docs/equations.md has it."""

import numpy as np
import pytest
from scipy.optimize import minimize

from rwta_cpg.planning.force_plan import KEPT, LINEAR
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot import vectors
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.tracking.torque import body_reference, mpc
from support.torque_tables import standing

UP = np.array([0.0, 0.0, 1.0])


def trotting(seed, friction):
    """A body that is off its reference, on a diagonal pair of feet and then on the other."""
    (tables, problem), random = standing(friction), np.random.default_rng(seed)
    change = int(random.integers(4, 20))
    tables.feet_m[:change, [0, 3]] = tables.feet_m[change - 2 :, [1, 2]] = np.nan
    tables.path["velocity_m_s"] = velocity = random.uniform(-0.8, 0.8, 3) * (1, 1, 0.3)
    tables.path["position_m"] += np.outer(tables.path["time_s"] - 1.0, velocity)
    tables.path["angular_velocity_rad_s"] = random.uniform(-1, 1, 3)
    tables.references[["stepping_s", "heading_rad"]] = 1.0, 0.1
    body_reference.fill_targets(tables, problem.nodes)
    return tables, problem, problem.contacts[: mpc.linearise(tables, problem)]


def residuals(tables, nodes, contacts, forces):
    """Whose squares sum to twice the cost. The body is simulated under these forces."""
    k, found = tables.constants[0], []
    theta, p, omega, v = np.array(mpc.initial_state(tables, nodes[0]))
    weights = np.repeat(
        [
            (k.tilt_weight, k.yaw_weight),
            (k.position_weight, k.height_weight),
            (k.tilt_rate_weight, k.yaw_rate_weight),
            (k.velocity_weight, k.climb_weight),
        ],
        [2, 1],
        axis=1,
    )
    for n, node in enumerate(nodes):
        span_s, own = (node["end"] - node["start"]) * SAMPLE_S, contacts["node"] == n
        means = forces[own] * contacts["down_s"][own, None] / span_s
        moment = np.cross(contacts["arm_m"][own], means).sum(axis=0)
        alpha = node["response"] @ (moment + np.cross(node["borne"], p - node["centre_m"]))
        a = GRAVITY_M_S2 * (means.sum(axis=0) - UP)
        theta, p = theta + span_s * (omega + span_s * alpha / 2), p + span_s * (v + span_s * a / 2)
        omega, v = omega + span_s * alpha, v + span_s * a
        found.append(np.sqrt(span_s * weights) * (np.array([theta, p, omega, v]) - node["target"]))
    across = forces - contacts["along"] * (forces * contacts["along"]).sum(axis=1, keepdims=True)
    for weight, part in ((k.force_weight, forces), (k.hip_force_weight, across)):
        found.append(np.sqrt(weight * contacts["down_s"][:, None]) * part)
    return np.concatenate(found, axis=None)


def least_squares_form(tables, nodes, contacts):
    units = np.eye(3 * len(contacts)).reshape(-1, len(contacts), 3)
    free = residuals(tables, nodes, contacts, 0 * units[0])
    return np.transpose([residuals(tables, nodes, contacts, unit) - free for unit in units]), free


@pytest.mark.parametrize(("seed", "friction"), [(0, 0.15), (1, 0.4), (2, 1.0)])
def test_its_cost_and_its_solution_are_those_of_a_librarys_solver(seed, friction):
    tables, problem, contacts = trotting(seed, friction)
    matrix, free = least_squares_form(tables, problem.nodes, contacts)
    hessian, gradient, size = matrix.T @ matrix, matrix.T @ free, matrix.shape[1]
    mpc.fill_cost(tables, problem, contacts)
    assert np.tril(problem.hessian[:size, :size]) == pytest.approx(np.tril(hessian), abs=1e-9)
    assert problem.vectors[0, :size] == pytest.approx(gradient, abs=1e-9)

    contacts["friction"] *= 1 + contacts["leg"] / 10  # each foot has its own

    def cost(forces):
        return forces @ hessian @ forces / 2 + gradient @ forces

    def room(forces):
        x, y, z = forces.reshape(-1, 3).T
        cones = contacts["friction"] * z - np.sqrt(x * x + y * y + 1e-12)
        return np.append(cones, z - contacts["least_load"])

    best = minimize(
        cost,
        np.tile(UP / 2, len(contacts)),
        jac=lambda forces: hessian @ forces + gradient,
        method="SLSQP",
        constraints={"type": "ineq", "fun": room},
        options={"maxiter": 500, "ftol": 1e-10},
    )
    contacts["most_across"] = contacts["most_along"] = np.inf
    mpc.admm(problem, contacts, vectors.UP, 400)
    ours = contacts["force"].ravel()
    assert best.success and room(best.x).min() < 1e-4  # so the cones count
    assert room(ours).min() > -1e-5
    assert cost(ours) - best.fun < 1e-3 * abs(best.fun)
    assert ours[:6] == pytest.approx(best.x[:6], rel=0.03, abs=0.03)


def test_no_force_is_more_than_weak_joints_can_give():
    tables, problem, contacts = trotting(0, 1.0)
    contacts["most_across"], contacts["most_along"] = 0.05, 0.3
    mpc.fill_cost(tables, problem, contacts)
    mpc.admm(problem, contacts, vectors.UP, mpc.ITERATIONS)
    along = (contacts["force"] * contacts["along"]).sum(axis=1)
    across = np.linalg.norm(contacts["force"] - along[:, None] * contacts["along"], axis=1)
    assert along.max() == pytest.approx(0.3, abs=0.01) and across.max() < 0.06


def test_a_robot_that_stands_where_it_should_bears_its_weight_and_no_more():
    tables, problem = standing()
    tables.references["pose"][0, 2] /= 1 - tables.constants[0].crouch
    body_reference.fill_targets(tables, problem.nodes)
    for _ in range(3):
        mpc.solve(tables, problem)
    assert tables.plan.forces[100 % KEPT].sum(axis=0) == pytest.approx(UP, abs=0.02)
    assert tables.plan.accelerations[100 % KEPT, LINEAR] == pytest.approx(0, abs=0.2)
