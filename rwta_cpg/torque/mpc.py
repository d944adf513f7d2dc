"""Share the body's wrench among the feet over a short horizon, as one convex problem.

The robot is one rigid body, linearised about the last solution. The unknowns are each stance foot's
force at each node, as a share of the weight. ADMM keeps each inside its friction cone and inside
what its joints can give. After Di Carlo et al., IROS 2018, with the moment of the weight kept.
"""

import math
from functools import partial

import numpy as np

from rwta_cpg.arrays import Floats, Ints, Records
from rwta_cpg.jit import entry, inner
from rwta_cpg.planning.trajectory import SAMPLE_S
from rwta_cpg.robot.model import GRAVITY_M_S2
from rwta_cpg.robot.vectors import (
    UP,
    ZERO,
    Matrix,
    Vector,
    add,
    at_most,
    cross,
    dot,
    get,
    get_matrix,
    inverse,
    less,
    out_of,
    plus,
    product,
    put,
    put_matrix,
    scaled,
    size,
    transposed,
)
from rwta_cpg.torque.state import KEPT, sample_of

_OVER_RELAXED, _CONVERGED = 1.6, 2e-3  # the second is of the weight
_summing = partial(inner, fastmath={"reassoc", "contract"})

_PUSH = np.dtype(
    [
        ("node", "i8"),
        ("leg", "i8"),
        ("down_s", "f8"),  # how long the foot is down in that node
        ("arm_m", "f8", 3),  # from the centre of mass
        ("along", "f8", 3),  # from the foot towards its hip
        ("across", "f8"),  # the most that the hip can give at right angles to that,
        ("thrust", "f8"),  # and the knee along it
    ]
)


@entry
def solve(
    planned: Records,
    path: Records,
    wanted: Floats,
    feet_m: Floats,
    steps: Records,
    nodes: Ints,
    legs: Records,
    constants: Records,
    cone: Vector,
    alert: float,
) -> None:
    """Write `planned` from the first sample of `path`, which is the body under the last solution.

    Each sample has a row of `wanted`: a turn from the present attitude, a place, a spin, a speed.
    It has a row of `feet_m` too, with NaN for a foot that is up. `nodes` are the samples between
    which the forces are held. `cone` is the ground's normal, times its friction. `alert` is from
    0 to 1: the more it is, the more an error of place or speed along the ground costs.
    """
    k, first = constants[0], sample_of(path[0]["time_s"])
    pushes = _pushes(path, feet_m, nodes, legs)
    count = 3 * len(pushes)
    spin_ups = np.empty((len(nodes) - 1, 3, 3))
    for n in range(len(spin_ups)):
        put_matrix(spin_ups[n], _spin_up(path[nodes[n]], k))
    spin = _spin_with_legs(path[0], steps, legs, get_matrix(spin_ups[0]), k)
    weights = k["weights"].copy()
    for row in (3, 4, 9, 10):
        weights[row] *= k["at_ease"] + alert * (1 - k["at_ease"])
    cost = _cost(pushes, planned, path, wanted, nodes, spin_ups, spin, weights, k)
    forces, duals = np.empty(count), np.empty(count)
    for p in range(len(pushes)):
        row = planned[(first + nodes[pushes[p]["node"]]) % KEPT]
        put(forces[3 * p :], get(row["forces"][pushes[p]["leg"]]))
        put(duals[3 * p :], get(row["duals"][pushes[p]["leg"]]))
    _admm(cost, pushes, forces, duals, k, cone, path[0]["mass_kg"])

    for sample in range(nodes[-1]):
        row = planned[(first + sample) % KEPT]
        put(row["acceleration_m_s2"], scaled(UP, -GRAVITY_M_S2))
        put(row["spin_up_rad_s2"], ZERO)
        for i in range(len(legs)):
            put(row["forces"][i], ZERO)
    for p in range(len(pushes)):
        n, i, force = pushes[p]["node"], pushes[p]["leg"], get(forces[3 * p :])
        spin_up = out_of(get_matrix(spin_ups[n]), cross(get(pushes[p]["arm_m"]), force))
        for sample in range(nodes[n], nodes[n + 1]):
            row = planned[(first + sample) % KEPT]
            put(row["duals"][i], get(duals[3 * p :]))
            if not math.isnan(feet_m[sample, i, 0]):
                put(row["forces"][i], force)
                put(
                    row["acceleration_m_s2"],
                    plus(get(row["acceleration_m_s2"]), force, GRAVITY_M_S2),
                )
                put(row["spin_up_rad_s2"], add(get(row["spin_up_rad_s2"]), spin_up))
    for sample in range(nodes[-1], nodes[-1] + 8):  # the next horizon reaches further
        row = planned[(first + sample) % KEPT]
        put(row["acceleration_m_s2"], ZERO)
        put(row["spin_up_rad_s2"], ZERO)


@inner
def _spin_up(body: np.void, k: np.void) -> Matrix:
    """Takes a moment, in weights times metres, to the rate of the spin."""
    frame = get_matrix(body["frame"])
    a, b, c = product(product(frame, inverse(get_matrix(k["inertia_kg_m2"]))), transposed(frame))
    by = (
        body["mass_kg"]
        * GRAVITY_M_S2
        / (1 + k["load_inertia"] * (body["mass_kg"] / k["mass_kg"] - 1))
    )
    return scaled(a, by), scaled(b, by), scaled(c, by)


@inner
def _spin_with_legs(
    body: np.void, steps: Records, legs: Records, spin_up: Matrix, k: np.void
) -> Vector:
    """A leg that is thrown one way turns the body the other, and gives that back as it stops."""
    spin, momentum = get(body["spin_rad_s"]), ZERO
    for i in range(len(legs)):
        arm = less(get(steps[i]["place_m"]), get(body["place_m"]))
        speed = less(less(get(steps[i]["speed_m_s"]), get(body["speed_m_s"])), cross(spin, arm))
        momentum = plus(momentum, cross(arm, speed), legs[i]["swung_kg"])
    return plus(spin, out_of(spin_up, momentum), k["recoil"] / (body["mass_kg"] * GRAVITY_M_S2))


@inner
def _pushes(path: Records, feet_m: Floats, nodes: Ints, legs: Records) -> Records:
    pushes, count = np.zeros(len(legs) * len(nodes), _PUSH), 0
    for n in range(len(nodes) - 1):
        for i in range(len(legs)):
            arm, down = ZERO, 0
            for sample in range(nodes[n], nodes[n + 1]):
                if not math.isnan(feet_m[sample, i, 0]):
                    middle = scaled(
                        add(get(path[sample]["place_m"]), get(path[sample + 1]["place_m"])), 0.5
                    )
                    arm, down = add(arm, less(get(feet_m[sample, i]), middle)), down + 1
            if down:
                push, frame, count = pushes[count], get_matrix(path[nodes[n]]["frame"]), count + 1
                arm = scaled(arm, 1 / down)
                to_hip = less(out_of(frame, get(legs[i]["hip_m"])), arm)
                span_m, efforts = max(size(to_hip), 1e-6), legs[i]["effort_nm"]
                push["node"], push["leg"], push["down_s"] = n, i, down * SAMPLE_S
                push["across"] = min(efforts[0], efforts[1]) / span_m
                lever_m = math.sqrt(max(legs[i]["reach_m"] ** 2 - 0.8 * span_m**2, 1e-6)) / 2
                push["thrust"] = efforts[2] / lever_m
                put(push["arm_m"], less(arm, out_of(frame, get(path[0]["load_m"]))))
                put(push["along"], scaled(to_hip, 1 / span_m))
    return pushes[:count]


@_summing
def _cost(
    pushes: Records,
    planned: Records,
    path: Records,
    wanted: Floats,
    nodes: Ints,
    spin_ups: Floats,
    spin: Vector,
    weights: Floats,
    k: np.void,
) -> Floats:
    """The lower half of H in [1 u] H [1 u]ᵀ, from how the state depends on the forces u."""
    count, first = 1 + 3 * len(pushes), sample_of(path[0]["time_s"])
    cost, state, rates = np.zeros((count, count)), np.zeros((12, count)), np.zeros((6, count))
    for axis in range(3):
        state[3 + axis, 0] = path[0]["place_m"][axis]
        state[6 + axis, 0] = spin[axis]
        state[9 + axis, 0] = path[0]["speed_m_s"][axis]
    p, used = 0, 1
    for n in range(len(nodes) - 1):
        gap_s, spin_up = (nodes[n + 1] - nodes[n]) * SAMPLE_S, get_matrix(spin_ups[n])
        borne = UP
        for sample in range(nodes[n], nodes[n + 1]):
            acceleration = get(planned[(first + sample) % KEPT]["acceleration_m_s2"])
            borne = plus(borne, acceleration, SAMPLE_S / gap_s / GRAVITY_M_S2)
        for column in range(used):  # a body that is not where it was expected changes the moments
            away = state[3, column], state[4, column], state[5, column]
            away = less(away, get(path[nodes[n]]["place_m"])) if column == 0 else away
            put(rates[:3, column], out_of(spin_up, cross(borne, away)))
            put(rates[3:, column], scaled(UP, -GRAVITY_M_S2 * (column == 0)))
        while p < len(pushes) and pushes[p]["node"] == n:
            for axis in range(3):
                share = pushes[p]["down_s"] / gap_s
                force = share * (axis == 0), share * (axis == 1), share * (axis == 2)
                put(rates[:3, used], out_of(spin_up, cross(get(pushes[p]["arm_m"]), force)))
                put(rates[3:, used], scaled(force, GRAVITY_M_S2))
                used += 1
            p += 1
        for row in range(6):
            for column in range(used):
                gained = gap_s * rates[row, column]
                state[row, column] += gap_s * (state[6 + row, column] + gained / 2)
                state[6 + row, column] += gained
        lasts_s = gap_s + k["beyond_s"] * (n == len(nodes) - 2)
        for row in range(12):
            errors, free = state[row], state[row, 0]
            errors[0] -= wanted[nodes[n + 1], row]
            for a in range(1, used):
                by, line = lasts_s * weights[row] * errors[a], cost[a]
                for b in range(a + 1):
                    line[b] += by * errors[b]
            errors[0] = free
    for p in range(len(pushes)):
        along, down_s = pushes[p]["along"], pushes[p]["down_s"]
        for a in range(3):
            for b in range(a + 1):
                across = (a == b) - along[a] * along[b]
                cost[1 + 3 * p + a, 1 + 3 * p + b] += down_s * (
                    k["effort"] * (a == b) + k["hip_effort"] * across
                )
    return cost


@_summing
def _admm(
    cost: Floats,
    pushes: Records,
    forces: Floats,
    duals: Floats,
    k: np.void,
    cone: Vector,
    mass_kg: float,
) -> None:
    count, weight_n = len(forces), mass_kg * GRAVITY_M_S2
    factor, pulls, free = np.zeros((count, count)), np.empty(count), np.empty(count)
    for a in range(count):  # Cholesky's
        pulls[a], line = k["penalty"] * pushes[a // 3]["down_s"], factor[a]
        for b in range(a + 1):
            left, other = cost[a + 1, b + 1] + pulls[a] * (a == b), factor[b]
            for c in range(b):
                left -= line[c] * other[c]
            line[b] = math.sqrt(max(left, 1e-15)) if a == b else left / other[b]
    for _ in range(int(k["iterations"])):
        for a in range(count):
            left, line = pulls[a] * (forces[a] - duals[a]) - cost[a + 1, 0], factor[a]
            for c in range(a):
                left -= line[c] * free[c]
            free[a] = left / line[a]
        for a in range(count - 1, -1, -1):
            line = factor[a]
            free[a] = solved = free[a] / line[a]
            for c in range(a):
                free[c] -= line[c] * solved
        change = 0.0
        for p in range(len(pushes)):
            last = forces[3 * p], forces[3 * p + 1], forces[3 * p + 2]
            force = free[3 * p], free[3 * p + 1], free[3 * p + 2]
            force = plus(last, less(force, last), _OVER_RELAXED)
            force = add(force, (duals[3 * p], duals[3 * p + 1], duals[3 * p + 2]))
            allowed = _allowed(force, pushes[p], k, cone, weight_n)
            forces[3 * p], forces[3 * p + 1], forces[3 * p + 2] = allowed
            dual = less(force, allowed)
            change = max(change, size(less(allowed, last)), size(less(dual, get(duals[3 * p :]))))
            duals[3 * p], duals[3 * p + 1], duals[3 * p + 2] = dual
        if change < _CONVERGED:
            break


@inner
def _allowed(force: Vector, push: np.void, k: np.void, cone: Vector, weight_n: float) -> Vector:
    """Within the joints' torques, and then the nearest force in the friction cone."""
    along, friction = get(push["along"]), size(cone)
    normal = scaled(cone, 1 / friction)
    thrust = dot(force, along)
    across = at_most(plus(force, along, -thrust), push["across"] / weight_n)
    force = plus(
        plus(across, along, min(thrust, push["thrust"] / weight_n)), normal, -k["least_load"]
    )
    load = dot(force, normal)
    sliding = plus(force, normal, -load)
    if size(sliding) > friction * load:
        load = max((load + friction * size(sliding)) / (1 + friction**2), 0.0)
        sliding = at_most(sliding, friction * load)
    return plus(sliding, normal, load + k["least_load"])
