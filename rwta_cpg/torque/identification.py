"""Identify the joints' rotors, damping and dry friction, and the commands' latency, from swings.

The feet's forces are worked out from the joints' torques, so an error in any of these would pass
for the ground, or for a blow. Between two readings, a joint of a leg in the air obeys

    τ - τ_model = ΔJ q̈ + Δb q̇ + Δf tanh(q̇ / q̇₀) + (c Δt - Δδ) u̇

where u̇ is how fast its command changes, t is the latency, δ is the lag of the measured torques, and
c is the share of τ that was taken from the command and not measured. Where torques are measured,
τ_commanded - τ = ((1 - c) Δt + Δδ) u̇ as well. A Kalman filter finds the five corrections. The legs
share them, joint for joint.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot
from rwta_cpg.robot.vectors import clip
from rwta_cpg.torque.leg_dynamics import SLIDING_RAD_S

_LATENCY, _TORQUE_LAG, _UNKNOWNS = 9, 10, 11  # their places, after the three of each joint
_LONGEST_LATENCY_S = 0.05
_DRIFT_S = 100.0  # of swinging, in which a parameter may wander by its first deviation
_OUTLIER = 2.0  # deviations: a larger residual, such as a foot's strike, counts for ever less

FILTER = np.dtype(
    [
        ("covariance", "f8", (_UNKNOWNS, _UNKNOWNS)),
        ("prior", "f8", _UNKNOWNS),  # the variances at the start
        ("noise_nm", "f8"),  # the deviation of one residual
        ("latency_s", "f8"),  # from a plan's time to the servos' following it
        ("torque_lag_s", "f8"),
    ]
)


def new_filter(robot: Robot) -> Records:
    """It starts from the robot file, with deviations in proportion to the robot's size."""
    filters = np.zeros(1, FILTER)
    of_a_joint = robot.unit_nm * np.array([0.005 * robot.unit_s**2, 0.04 * robot.unit_s, 0.005])
    rotors = [joint.rotor_kg_m2 for joint in robot.legs[0].joints]
    deviations = np.append(np.tile(of_a_joint, 3), [0.01, 0.003])
    deviations[:_LATENCY:3] = np.maximum(deviations[:_LATENCY:3], rotors)
    filters["prior"], filters["covariance"] = deviations**2, np.diag(deviations**2)
    filters["noise_nm"], filters["latency_s"] = 0.02 * robot.unit_nm, robot.servo.lag_s
    return filters


@inner
def _regressors(out: Floats, foot: np.void, joint: int, commanded_share: float) -> None:
    speed_rad_s = foot["mean_speeds_rad_s"][joint]
    out[:] = 0.0
    out[3 * joint] = foot["accelerations_rad_s2"][joint]
    out[3 * joint + 1] = speed_rad_s
    out[3 * joint + 2] = math.tanh(speed_rad_s / SLIDING_RAD_S)
    out[_LATENCY] = commanded_share * foot["rising_nm_s"][joint]
    out[_TORQUE_LAG] = -foot["rising_nm_s"][joint] * (commanded_share < 1)


@inner
def _variance(state: np.void, regressors: Floats, gain: Floats) -> float:
    """φᵀ P φ. It writes P φ into `gain`."""
    variance = 0.0
    for a in range(_UNKNOWNS):
        gain[a] = 0.0
        for b in range(_UNKNOWNS):
            gain[a] += state["covariance"][a, b] * regressors[b]
        variance += regressors[a] * gain[a]
    return variance


@inner
def deviation_nm(state: np.void, foot: np.void, joint: int, commanded_share: float) -> float:
    """Of the model's torque for this joint's last motion, by what is still unknown."""
    regressors, gain = np.empty(_UNKNOWNS), np.empty(_UNKNOWNS)
    _regressors(regressors, foot, joint, commanded_share)
    return math.sqrt(max(_variance(state, regressors, gain), 0.0))


@inner
def _update(state: np.void, corrections: Floats, regressors: Floats, residual_nm: float) -> None:
    if math.isnan(residual_nm):
        return
    gain = np.empty(_UNKNOWNS)
    variance = _variance(state, regressors, gain) + state["noise_nm"] ** 2
    for a in range(_UNKNOWNS):
        residual_nm -= regressors[a] * corrections[a]
    variance += (residual_nm / _OUTLIER) ** 2
    for a in range(_UNKNOWNS):
        corrections[a] += gain[a] * residual_nm / variance
        for b in range(_UNKNOWNS):
            state["covariance"][a, b] -= gain[a] * gain[b] / variance


@inner
def identify(
    state: np.void, legs: Records, felt: Records, commanded_share: float, gap_s: float
) -> None:
    """Correct `legs` and the latency by the last reading of the feet that were clear."""
    corrections, regressors, any_clear = np.zeros(_UNKNOWNS), np.empty(_UNKNOWNS), False
    for i in range(len(felt)):
        foot = felt[i]
        any_clear |= foot["clear"]
        for joint in range(3 * foot["clear"]):
            _regressors(regressors, foot, joint, commanded_share)
            _update(state, corrections, regressors, foot["unexplained_nm"][joint])
            regressors[:] = 0.0
            regressors[_LATENCY] = (1 - commanded_share) * foot["rising_nm_s"][joint]
            regressors[_TORQUE_LAG] = foot["rising_nm_s"][joint] * (commanded_share < 1)
            _update(state, corrections, regressors, foot["shortfall_nm"][joint])
    for a in range(_UNKNOWNS * any_clear):
        state["covariance"][a, a] += state["prior"][a] * gap_s / _DRIFT_S
    for i in range(len(legs)):
        leg = legs[i]
        for j in range(3):
            rotor, damping, friction = corrections[3 * j : 3 * j + 3]
            leg["rotor_kg_m2"][j] = max(leg["rotor_kg_m2"][j] + rotor, 0.0)
            leg["damping_nm_s_rad"][j] = max(leg["damping_nm_s_rad"][j] + damping, 0.0)
            leg["friction_nm"][j] = max(leg["friction_nm"][j] + friction, 0.0)
    state["torque_lag_s"] += corrections[_TORQUE_LAG]
    state["latency_s"] = clip(state["latency_s"] + corrections[_LATENCY], 0.0, _LONGEST_LATENCY_S)
