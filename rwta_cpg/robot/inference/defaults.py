"""Strides, tempo and gains that suit a robot's size, as the keys of a robot file.

Lengths go with the leg's length L, and times with its pendulum time √(L/g), so robots of every
size walk alike. The joints' own limits then cut the stride and slow the tempo.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rwta_cpg.neural.presets import robot_ring
from rwta_cpg.robot.inference.nominal_stance import room_to_step
from rwta_cpg.robot.kinematics import LegKinematics
from rwta_cpg.robot.leg import Leg
from rwta_cpg.robot.model import GRAVITY_M_S2


def usual_mass_kg(length_m: float) -> float:
    return 190 * length_m**3


def suit(legs: Sequence[Leg], mass_kg: float, foot_radius_m: float) -> dict[str, Any]:
    length_m = min(leg.length_m for leg in legs)
    pendulum_s = math.sqrt(length_m / GRAVITY_M_S2)
    homes = np.array([leg.pose(leg.stance_rad)[0][-1] for leg in legs])
    height_m = foot_radius_m - float(homes[:, 2].mean())

    def most(limit: float, fits: Callable[[Leg, float], bool]) -> float:
        tries = np.linspace(1, 0.1, 10) * limit * length_m
        return next((x for x in tries if all(fits(leg, x) for leg in legs)), tries[-1])

    stride_m = most(0.55, lambda leg, x: room_to_step(leg, 0.65 * x, 0))
    lift_m = most(0.4, lambda leg, x: room_to_step(leg, 0, x))
    rise_m = most(0.07, lambda leg, x: room_to_step(leg, 0, -1.5 * x))
    sprawled = any(abs(leg.pose(leg.stance_rad)[1][0, 2]) > 0.7 for leg in legs)
    step_m = min(0.11 * length_m, 0.6 * lift_m)
    needed_s = max(_quickest_swing_s(leg, stride_m, step_m) for leg in legs)
    slot_s = max(0.8 * pendulum_s, needed_s)
    top_speed_m_s = 0.5 * stride_m / slot_s  # the rest of the stride is for slower gaits
    # A sprawled leg sags and winds up more, as its joints are far to the side of its load.
    stiffness = (8.0 if sprawled else 3.2) * mass_kg * GRAVITY_M_S2 * length_m
    neural_slot_s = robot_ring("hodgkin_huxley").slot_ms / 1000
    return {
        "body_height_m": [height_m - 0.4 * lift_m, height_m, height_m + rise_m],
        "step_height_m": [0.4 * step_m, step_m, max(0.55 * lift_m, step_m)],
        "time_scale": [share * neural_slot_s / slot_s for share in (0.2, 1, 1.6)],
        "longest_stride_m": stride_m,
        "shortest_swing_s": 0.53 * slot_s,
        "longest_swing_s": 1.2 * slot_s,
        "top_speed_m_s": top_speed_m_s,
        "top_turn_rad_s": 0.6 * top_speed_m_s / np.linalg.norm(homes[:, :2], axis=1).max(),
        "acceleration_m_s2": 0.1 * GRAVITY_M_S2,
        "stiffness_nm_rad": stiffness,
        "damping_nm_s_rad": 0.055 * pendulum_s * stiffness,
        "joint_acceleration_rad_s2": 40 / pendulum_s**2,
    }


def _quickest_swing_s(leg: Leg, stride_m: float, step_m: float) -> float:
    """How long a full step takes with its busiest joint at its speed limit."""
    kinematics, stance = LegKinematics(leg), np.array(leg.stance_rad)
    swing = np.linspace(0, 1, 21)
    along, up = swing**2 * (3 - 2 * swing) - 0.5, np.sin(np.pi * swing) ** 2
    path = kinematics.foot_in_body(stance) + np.c_[stride_m * along, 0 * up, step_m * up]
    rates = np.abs(np.diff(kinematics.follow(path, stance)[0], axis=0)).max(axis=0) / swing[1]
    return float((rates / [joint.speed_rad_s for joint in leg.joints]).max())
