"""The torque path's constants. One set serves every robot, in units of its own size.

A name's ending gives its unit. Lengths are written in the leg's length L, times in its pendulum time
√(L/g), and forces in the robot's weight.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

CONSTANTS = {
    # observer
    "trust_legs_s": 0.08,
    "slips": 0.9,
    "gripping": 0.15,
    "weighing_s": 2.5,
    "centring_s": 6.0,
    "farthest_load_m": 0.1,
    "load_inertia": 0.25,
    "promptness": 0.8,
    "credence_m_s2": 3.0,
    "settled_s": 0.4,
    "wary_weighing": 0.7,
    # stairs
    "stairs": 1.0,
    "recalled_m": 2.4,
    "flat_m": 0.05,
    "least_rise_m": 0.18,
    "least_run_m": 0.45,
    "blur_m": 0.035,
    "nosing_m": 0.08,
    "toe_m": 0.14,
    "shin_m": 0.3,
    "berth": 0.7,
    "vague_m": 0.14,
    "shift_m": 0.18,
    # more
    "wary_slowing": 0.25,
    "pause": 0.7,
    "hesitating_s": 4.0,
    "used_to_it": 0.5,
    "up_crouch": 0.05,
    "down_crouch": 0.0,
    "dipping": 0.8,
    "rearing_rad": 0.1,
    "steepest_rad": 0.58,
    "shortening": 0.9,
    "wary_poise": 0.5,
    "wary_trimming": 0.7,
    "least_swing_s": 0.6,
    "wary_overlap": 0.05,
    "wary_catch_s": 0.0,
    "widest_catch_m": 0.3,
    "track_m": 0.12,
    "deeper_m": 0.05,
    "stopped_m_s": 0.35,
    "noting_s": 0.25,
    "sure_footed": 0.5,
    "push_step": 0.0,
    "wary_normal": 0.7,
    "stretched": 0.93,
    "stooped": 0.75,
    "wary_friction": 0.55,
    "wary_doubt": 1.0,
    "wary_trust_s": 0.05,
    "agreeing_m_s": 0.4,
    **{f"x{n}": 0.0 for n in range(12)},
    # mpc
    "tilt": 30.0,
    "yaw": 10.0,
    "place": 2.0,
    "height": 30.0,
    "tilt_rate": 1.0,
    "yaw_rate": 1.0,
    "speed": 3.0,
    "climb": 1.0,
    "effort": 0.05,
    "hip_effort": 0.1,
    "penalty": 0.6,
    "beyond_s": 0.3,
    "friction": 0.75,
    "least_load": 0.03,
    "hip_share": 0.9,
    "normal": 1.0,
    # intent
    "acceleration_m_s2": 0.25,
    "turn_up_rad_s2": 0.3,
    "braking_m_s2": 0.6,
    "leash_rad": 0.4,
    "steady_m_s": 0.17,
    "ripple": 0.1,
    "upset_m_s": 0.3,
    "calming_s": 2.0,
    "trimming_s": 4.0,
    "most_trim_m_s": 0.15,
    "wary_for_s": 10.0,
    "alerting_s": 0.3,
    "relaxing_s": 5.0,
    "headlong_m_s": 0.65,
    "posing_s": 1.2,
    "settling_s": 2.0,
    "narrowest_m": 0.1,
    "leaning_s": 0.6,
    "rising_s": 0.3,
    "pitching": 0.9,
    "rolling": 0.3,
    "width": 1.0,
    "widening": 0.1,
    "crouch": 0.03,
    "speed_crouch_s_m": 0.1,
    "slope_crouch": 0.15,
    "wary_crouch": 0.0,
    "push_crouch": 0.22,
    "lowest_m": 0.5,
    # footholds
    "stride_m": 0.78,
    "least_duty": 0.33,
    "longest_flight_s": 0.4,
    "longest_stance_s": 8.0,
    "neutral": 1.0,
    "catch_s": 0.6,
    "spin_catch_m_s": 0.02,
    "uphill_m": 0.0,
    "deepest": 0.85,
    "outstretched": 0.97,
    "near_m": 0.15,
    "doubt": 0.5,
    "evenness": 0.5,
    "seeking_s": 0.15,
    "leaving_m2_s": 0.1,
    # stepping
    "deaf": 0.15,
    "rebound_s": 0.2,
    "strike": 0.2,
    "wall": 1.0,
    "descent": 0.55,
    "touch": 0.12,
    "lost": 0.03,
    "surprise_m": 0.08,
    "falling_m_s": 0.25,
    "patience_s": 0.08,
    "press_m": 0.04,
    "seek_m_s": 0.55,
    "preload_n": 0.05,
    "yielding": 0.5,
    "retreat_m": 0.05,
    "too_late": 0.65,
    "over_m": 0.25,
    "stumble_s": 0.4,
    "recoil_s": 0.2,
    "soonest_s": 0.2,
    "committed_s": 0.12,
    "step": 1.2,
    "wary_step_m": 0.38,
    "clearance_m": 0.15,
    "landing_m_s": 0.15,
    "sweep": 0.3,
    "arrival": 0.2,
    "departure": 0.2,
    "highest": 0.2,
    "top": 0.5,
    "wary_top": -0.1,
    "wary_drop": 0.05,
    "swing_m_s2": 15.0,
    # tempo
    "slowest": 0.9,
    "speed_rate_s_m": 0.18,
    "push_rate": 1.5,
    "wary_rate": 0.6,
}
_WEIGHTS = ("tilt", "tilt", "yaw", "place", "place", "height")
_WEIGHTS += ("tilt_rate", "tilt_rate", "yaw_rate", "speed", "speed", "climb")
_UNITS = {  # the powers of length and of time, with the longest endings first
    "_rad_s2": (0, -2),
    "_m2_s": (2, -1),
    "_m_s2": (1, -2),
    "catch_m_s": (1, 1),
    "_m_s": (1, -1),
    "_s_m": (-1, 1),
    "_m": (1, 0),
    "_s": (0, 1),
    "": (0, 0),
}


def constants_for(robot: Robot, inertia_kg_m2: Floats) -> Records:
    """One record, in SI units, with what the kernels need of the robot as a whole."""
    length_m, weight_n = robot.leg_length_m, robot.mass_kg * GRAVITY_M_S2
    time_s = math.sqrt(length_m / GRAVITY_M_S2)
    values: dict[str, float | Floats] = {}
    for name, value in CONSTANTS.items():
        lengths, times = next(unit for ending, unit in _UNITS.items() if name.endswith(ending))
        values[name] = value * length_m**lengths * time_s**times * weight_n ** name.endswith("_n")
    units = np.repeat([1.0, length_m, 1 / time_s, length_m / time_s], 3)
    values |= {
        "weights": np.array([CONSTANTS[name] for name in _WEIGHTS]) / units**2,
        "mass_kg": robot.mass_kg,
        "inertia_kg_m2": inertia_kg_m2,
        "stiffness_nm_rad": robot.stiffness_nm_rad,
        "damping_nm_s_rad": robot.damping_nm_s_rad,
    }
    fields = [(name, "f8", np.shape(value)) for name, value in values.items()]
    return np.array([tuple(values.values())], fields)
