"""Identify the joints' rotors and losses, the links' inertia, the motors' strength and the latency.

The feet's forces are worked out from the joints' torques, so an error in any of these would pass
for the ground, or for an impact. Between two readings, a joint of a leg in the air obeys

    τ - τ_model = ΔJ q̈ + Δb q̇ + Δf tanh(q̇ / q̇₀) + Σ ΔIₖ a·αₖ + Δh τ_links + (c Δt - Δδ) u̇

where a is its axis, αₖ is the angular acceleration of each link that it carries, u̇ is how fast its
command changes, t is the latency, δ is the lag of the measured torques, and c is the share of τ
that was taken from the command and not measured. Motors that are weaker than they report find the
links heavier than the URDF has them, by the heft h. Where torques are measured,
τ_commanded - τ = ((1 - c) Δt + Δδ) u̇ as well. A Kalman filter finds the corrections. The legs share
them, joint for joint.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.estimation.observer_state import UNKNOWNS
from rwta_cpg.jit import inner
from rwta_cpg.robot.dynamics import SLIDING_RAD_S, motor_nm, soft_sign
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.vectors import clip, dot, get, put

# Where each begins among the unknowns. The first four have one for each of a leg's joints.
_ROTOR, _DAMPING, _FRICTION, _LINK, _HEFT, _LATENCY, _TORQUE_LAG = 0, 3, 6, 9, 12, 13, 14
_HEFTS = (0.5, 2.5)
_LONGEST_LATENCY_S = 0.05
_DRIFT_S = 100.0  # of swinging, in which a parameter may wander by its first deviation
_UNMODELLED = 0.3  # of a torque: so slow swings, which the model suits best, count for most
_OUTLIER = 2.0  # deviations: a larger residual, such as a foot's strike, counts for ever less


def start(state: np.void, links: Records, robot: Robot) -> None:
    """From the robot file, with deviations in proportion to the robot's size."""
    inertia = 0.005 * robot.unit_s**2
    of_a_joint = robot.unit_nm * np.array([inertia, 0.04 * robot.unit_s, 0.005, inertia])
    deviations = np.append(np.repeat(of_a_joint, 3), [0.08, 0.01, 0.003])
    rotors = np.resize([joint.rotor_kg_m2 for joint in robot.legs[0].joints], 3)
    deviations[_ROTOR:_DAMPING] = np.maximum(deviations[_ROTOR:_DAMPING], rotors)
    deviations[_LINK:_HEFT] = deviations[_ROTOR:_DAMPING]
    state["prior"], state["covariance"] = deviations**2, np.diag(deviations**2)
    state["noise_nm"], state["latency_s"] = 0.02 * robot.unit_nm, robot.servo.lag_s
    heft = state["heft"] = 1 / robot.servo.strength
    for name in ("mass_kg", "inertia_kg_m2", "rotor_kg_m2", "damping_nm_s_rad", "friction_nm"):
        links[name] *= heft


def doubt(state: np.void) -> None:
    """Keep what has been found, but be as ready to change it as at the start."""
    state["covariance"] = np.diag(state["prior"])


@inner
def deviation_nm(state: Record, joints: Records, j: int, commanded_share: float) -> float:
    """Of the model's torque for the last motion of a leg's joint j, by what is still unknown.

    Call it straight after the leg's inverse dynamics. It leaves the joint's `regressors`.
    """
    joint, link, regressors = joints[j], joints[j].link, joints[j].regressors
    regressors[_ROTOR + j], regressors[_DAMPING + j] = link.acceleration_rad_s2, link.speed_rad_s
    regressors[_FRICTION + j] = soft_sign(link.speed_rad_s / SLIDING_RAD_S)
    links_nm = link.torque_nm - motor_nm(link)
    for k in range(j, len(joints)):
        alpha = get(joints[k].link.angular_acceleration)
        regressors[_LINK + k] = dot(get(link.axis_in_body), alpha)
        links_nm -= state.link_kg_m2[k] * regressors[_LINK + k]
    regressors[_HEFT] = links_nm / state.heft
    regressors[_LATENCY] = commanded_share * joint.command_rate_nm_s
    regressors[_TORQUE_LAG] = -joint.command_rate_nm_s * (commanded_share < 1)
    return math.sqrt(max(_variance(state, regressors), 0.0))


@inner
def identify(
    state: Record, legs: Records, joints: Records, commanded_share: float, gap_s: float
) -> None:
    """Correct the links and the latency by the last reading of the legs that were in the air."""
    corrections, regressors, any_airborne = state.corrections, state.regressors, False
    corrections[:] = 0.0
    for leg in legs:
        any_airborne |= leg.foot.airborne
        for joint in joints[leg.first : leg.first + 3 * leg.foot.airborne]:
            unmodelled_nm = _UNMODELLED * (joint.regressors[_HEFT] + motor_nm(joint.link))
            _update(state, joint.regressors, joint.residual_nm, unmodelled_nm)
            regressors[_LATENCY] = (1 - commanded_share) * joint.command_rate_nm_s
            regressors[_TORQUE_LAG] = joint.command_rate_nm_s * (commanded_share < 1)
            _update(state, regressors, joint.shortfall_nm, 0.0)
    if any_airborne:
        for a in range(UNKNOWNS):
            state.covariance[a, a] += state.prior[a] * gap_s / _DRIFT_S
        _correct(state, joints)


@inner
def _correct(state: Record, joints: Records) -> None:
    corrections = state.corrections
    heavier = clip(state.heft + corrections[_HEFT], _HEFTS[0], _HEFTS[1]) / state.heft
    for k in range(3):
        was_kg_m2 = state.link_kg_m2[k]
        state.link_kg_m2[k] = max(was_kg_m2 + corrections[_LINK + k], 0.0)
        for j in range(k, len(joints), 3):
            link = joints[j].link
            link.rotor_kg_m2 = max(link.rotor_kg_m2 + corrections[_ROTOR + k], 0.0)
            link.damping_nm_s_rad = max(link.damping_nm_s_rad + corrections[_DAMPING + k], 0.0)
            link.friction_nm = max(link.friction_nm + corrections[_FRICTION + k], 0.0)
            link.mass_kg *= heavier
            for axis in range(3):
                put(link.inertia_kg_m2[axis], get(link.inertia_kg_m2[axis]) * heavier)
                link.inertia_kg_m2[axis, axis] += state.link_kg_m2[k] - heavier * was_kg_m2
    state.heft *= heavier
    state.torque_lag_s += corrections[_TORQUE_LAG]
    state.latency_s = clip(state.latency_s + corrections[_LATENCY], 0.0, _LONGEST_LATENCY_S)


@inner
def _variance(state: Record, regressors: Floats) -> float:
    """φᵀ P φ, of the regressors φ. It leaves P φ as the gain."""
    gain, variance = state.gain, 0.0
    gain[:] = 0.0
    for b in range(UNKNOWNS):
        if regressors[b]:
            for a in range(UNKNOWNS):
                gain[a] += state.covariance[b, a] * regressors[b]
    for a in range(UNKNOWNS):
        variance += regressors[a] * gain[a]
    return variance


@inner
def _update(state: Record, regressors: Floats, residual_nm: float, doubt_nm: float) -> None:
    if math.isnan(residual_nm):
        return
    gain, variance = state.gain, _variance(state, regressors) + state.noise_nm**2 + doubt_nm**2
    for a in range(UNKNOWNS):
        residual_nm -= regressors[a] * state.corrections[a]
    weight = 1 / (variance + (residual_nm / _OUTLIER) ** 2)
    for a in range(UNKNOWNS):
        state.corrections[a] += gain[a] * residual_nm * weight
        for b in range(UNKNOWNS):
            state.covariance[a, b] -= gain[a] * gain[b] * weight
