"""Identify the joints' rotors, damping and dry friction, and the commands' latency, from swings.

The feet's forces are worked out from the joints' torques, so an error in any of these would pass
for the ground, or for an impact. Between two readings, a joint of a leg in the air obeys

    τ - τ_model = ΔJ q̈ + Δb q̇ + Δf tanh(q̇ / q̇₀) + (c Δt - Δδ) u̇

where u̇ is how fast its command changes, t is the latency, δ is the lag of the measured torques, and
c is the share of τ that was taken from the command and not measured. Where torques are measured,
τ_commanded - τ = ((1 - c) Δt + Δδ) u̇ as well. A Kalman filter finds the five corrections. The legs
share them, joint for joint.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record, Records
from rwta_cpg.estimation.observer_state import UNKNOWNS
from rwta_cpg.jit import inner
from rwta_cpg.robot.dynamics import SLIDING_RAD_S, soft_sign
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.vectors import clip

_LATENCY, _TORQUE_LAG = 9, 10  # their indices, after the three of each joint
_LONGEST_LATENCY_S = 0.05
_DRIFT_S = 100.0  # of swinging, in which a parameter may wander by its first deviation
_OUTLIER = 2.0  # deviations: a larger residual, such as a foot's strike, counts for ever less


def start(state: np.void, robot: Robot) -> None:
    """From the robot file, with deviations in proportion to the robot's size."""
    of_a_joint = robot.unit_nm * np.array([0.005 * robot.unit_s**2, 0.04 * robot.unit_s, 0.005])
    rotors = [joint.rotor_kg_m2 for joint in robot.legs[0].joints]
    deviations = np.append(np.tile(of_a_joint, 3), [0.01, 0.003])
    deviations[:_LATENCY:3] = np.maximum(deviations[:_LATENCY:3], rotors)
    state["prior"], state["covariance"] = deviations**2, np.diag(deviations**2)
    state["noise_nm"], state["latency_s"] = 0.02 * robot.unit_nm, robot.servo.lag_s


@inner
def deviation_nm(state: Record, joint: Record, j: int, commanded_share: float) -> float:
    """Of the model's torque for the last motion of a leg's joint j, by what is still unknown."""
    _set_regressors(state, joint, j, commanded_share)
    return math.sqrt(max(_variance(state), 0.0))


@inner
def identify(
    state: Record, legs: Records, joints: Records, commanded_share: float, gap_s: float
) -> None:
    """Correct the links and the latency by the last reading of the legs that were in the air."""
    corrections, regressors, any_airborne = state.corrections, state.regressors, False
    corrections[:] = 0.0
    for leg in legs:
        any_airborne |= leg.foot.airborne
        for j in range(3 * leg.foot.airborne):
            joint = joints[leg.first + j]
            _set_regressors(state, joint, j, commanded_share)
            _update(state, joint.residual_nm)
            regressors[:] = 0.0
            regressors[_LATENCY] = (1 - commanded_share) * joint.command_rate_nm_s
            regressors[_TORQUE_LAG] = joint.command_rate_nm_s * (commanded_share < 1)
            _update(state, joint.shortfall_nm)
    for a in range(UNKNOWNS * any_airborne):
        state.covariance[a, a] += state.prior[a] * gap_s / _DRIFT_S
    for j in range(len(joints)):
        link, first = joints[j].link, 3 * (j % 3)
        link.rotor_kg_m2 = max(link.rotor_kg_m2 + corrections[first], 0.0)
        link.damping_nm_s_rad = max(link.damping_nm_s_rad + corrections[first + 1], 0.0)
        link.friction_nm = max(link.friction_nm + corrections[first + 2], 0.0)
    state.torque_lag_s += corrections[_TORQUE_LAG]
    state.latency_s = clip(state.latency_s + corrections[_LATENCY], 0.0, _LONGEST_LATENCY_S)


@inner
def _set_regressors(state: Record, joint: Record, j: int, commanded_share: float) -> None:
    regressors, link = state.regressors, joint.link
    regressors[:] = 0.0
    regressors[3 * j], regressors[3 * j + 1] = link.acceleration_rad_s2, link.speed_rad_s
    regressors[3 * j + 2] = soft_sign(link.speed_rad_s / SLIDING_RAD_S)
    regressors[_LATENCY] = commanded_share * joint.command_rate_nm_s
    regressors[_TORQUE_LAG] = -joint.command_rate_nm_s * (commanded_share < 1)


@inner
def _variance(state: Record) -> float:
    """φᵀ P φ, of the regressors φ. It leaves P φ as the gain."""
    gain, regressors, variance = state.gain, state.regressors, 0.0
    gain[:] = 0.0
    for b in range(UNKNOWNS):
        if regressors[b]:
            for a in range(UNKNOWNS):
                gain[a] += state.covariance[b, a] * regressors[b]
    for a in range(UNKNOWNS):
        variance += regressors[a] * gain[a]
    return variance


@inner
def _update(state: Record, residual_nm: float) -> None:
    if math.isnan(residual_nm):
        return
    gain, variance = state.gain, _variance(state) + state.noise_nm**2
    for a in range(UNKNOWNS):
        residual_nm -= state.regressors[a] * state.corrections[a]
    weight = 1 / (variance + (residual_nm / _OUTLIER) ** 2)
    for a in range(UNKNOWNS):
        state.corrections[a] += gain[a] * residual_nm * weight
        for b in range(UNKNOWNS):
            state.covariance[a, b] -= gain[a] * gain[b] * weight
