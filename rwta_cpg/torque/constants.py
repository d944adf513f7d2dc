"""The torque path's constants. One set serves every robot, in units of its own size.

A name's ending gives its unit. Lengths are written in the leg's length L, times in its pendulum
time √(L/g), and forces in the robot's weight. One that starts with `wary` changes its neighbour on
rough ground. They were fitted by search, and `benchmarks/tune_torques.py` fits the chief ones.
"""

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

CONSTANTS = {
    # Forces on the feet, and blows.
    "promptness": 0.73,  # how far a torque has followed its command, just after a reading
    "alike": 0.7,  # two legs in the air show one blow if they differ by less than this share
    "blow_m_s": 0.3,  # the least that counts
    "blow_share": 0.915,  # of it that is believed
    "clear_m": 0.015,  # a swinging foot that is so far above its ground is surely in the air
    # The observer.
    "unfelt_m_s2": 0.5,  # the deviation of the acceleration that the feet's forces show
    "foot_noise_m_s": 0.04,  # and of the speed that a foot which grips shows
    "slips": 0.9,  # how much a slip counts against that
    "gripping": 0.13,  # the load at which a foot is trusted in full
    "settled_s": 0.23,  # after its landing, from when it is believed
    "agreeing_m_s": 0.6,  # even though it differs from the estimate by this much
    "unloading_s": 0.1,  # in which it feels that it has been picked up
    "weighing_s": 3.7,  # in which the mass is learned
    "centring_s": 6.1,  # and its centre
    "wary_weighing": 0.66,
    "farthest_load_m": 0.1,
    "load_inertia": 0.28,  # what a load adds to the inertia, by its mass
    # The twist.
    "acceleration_m_s2": 0.25,
    "traction": 0.5,  # and no more than this share of the friction gives
    "turn_up_rad_s2": 0.3,
    "braking_m_s2": 0.37,  # after a push
    "braking_traction": 0.7,  # and no more than this share of the friction gives
    "prompt_s": 0.38,  # of that braking is asked for at once
    "leash_rad": 0.35,  # the most that the wanted heading leads the body's
    "trimming_s": 5.0,  # in which a steady error of speed is made up for
    "most_trim_m_s": 0.15,
    "wary_trimming": 0.52,
    "wary_slowing": 0.21,
    "slope_slowing": 0.38,
    # Upset, by a push.
    "steady_m_s": 0.18,  # an error of speed that is no push
    "ripple": 0.1,  # and a share of the speed beside it
    "upset_m_s": 0.28,  # the further error that upsets it in full
    "wary_poise": 0.64,
    "calming_s": 1.9,
    "settling_s": 2.0,  # of calm, after which it stops stepping
    # Wary, of the ground.
    "surprise_m": 0.05,  # a foot that lands so far from where it was expected makes it wary
    "surprise_s": 0.07,  # and further by its speed times this, as a flight leaves it unsure
    "wary_for_s": 10.0,
    "alerting_s": 0.27,
    "relaxing_s": 5.0,
    "headlong_m_s": 0.55,  # from this speed on, it is never wary
    "pause": 0.7,  # the share of its speed that it gives up, when a foot strikes something
    "used_to_it": 0.51,  # that much less, if it is wary already
    "dread": 0.69,  # that share of it, when a foot finds no ground
    "hesitating_s": 3.7,
    "wary_braking": 0.988,
    # The body's pose over the plane of the feet.
    "posing_s": 1.2,
    "narrowest_m": 0.1,  # feet that are closer together say little of a slope
    "leaning_s": 0.54,  # in which the plane's slope follows them
    "rising_s": 0.35,  # and its height
    "sounding_m": 0.2,  # how far below a seeking foot its ground is taken to be
    "pitching": 0.892,  # the share of a slope that the body takes, going up
    "dipping": 1.0,  # going down
    "rolling": 0.23,  # and across
    "rearing_rad": 0.068,  # as it hesitates
    "downhill": 0.3,  # the slope from which it is descending in full
    "steepest_rad": 0.58,
    "crouch": 0.033,  # a share of the height, as the next five are
    "speed_crouch_s_m": 0.1,
    "slope_crouch": 0.15,
    "wary_crouch": 0.022,
    "up_crouch": 0.036,
    "push_crouch": 0.08,
    "lowest_m": 0.5,
    "stretched": 0.931,  # of a leg's reach: the body goes no higher above a foot
    "stooped": 0.7,  # and no lower for that foot's sake
    # Swing and stance.
    "stride_m": 0.62,  # the farthest that the body goes over one foot
    "least_duty": 0.36,
    "least_swing_s": 0.63,
    "longest_flight_s": 0.43,
    "longest_stance_s": 8.0,
    "wary_overlap": 0.061,
    # Footholds.
    "neutral": 1.0,  # of the way from under the hip to the middle of the stance
    "width": 1.07,  # of the standing feet's
    "widening": 0.093,  # on rough ground, and after a push
    "fore_m": 0.1,  # as it descends, the front feet stand this much further back
    "aft_m": 0.2,  # and the rear feet, whose shins may meet the edges behind them
    "shortening": 0.881,  # on a slope, to keep the feet as far apart along it
    "catch_s": 0.35,  # a step goes further, by the error of speed times this
    "wary_catch_s": 0.073,  # less
    "widest_catch_m": 0.25,
    "crossing": 0.73,  # and a leg that would go under the body, by this share less
    "spin_catch_m_s": 0.013,  # and by the body's spin
    "outstretched": 0.978,  # of a leg's reach
    "deepest": 0.848,  # the most of that which is kept for the drop to the ground
    "near_m": 0.16,  # a touch tells the ground's height for this far
    "track_m": 0.091,  # and draws a foot to itself
    "doubt": 0.47,  # of the slope, for a foot's next height
    "evenness": 0.26,  # how far that height is the plane's, and not the foot's own
    "deeper_m": 0.034,
    "seeking_s": 0.15,  # in which a seeking foot is expected to land
    "leaving_m2_s": 0.085,  # a foot bears nothing once the body leaves it behind like this
    # Stairs.
    "recalled_m": 2.4,  # how far off a touch may be
    "flat_m": 0.048,  # heights that differ by less are one tread's
    "least_rise_m": 0.18,
    "least_run_m": 0.45,
    "blur_m": 0.036,  # of a touch's place
    "nosing_m": 0.076,  # kept between a foot and the edge below it
    "toe_m": 0.16,  # and the riser ahead of it
    "shin_m": 0.35,  # or behind it
    "berth": 0.72,  # and so many of the edge's standard deviations
    "vague_m": 0.16,  # an edge that is known less well is ignored
    "shift_m": 0.2,  # the most that a foothold moves
    "sure_footed": 0.44,  # how much lower a step down is, on a flight that is known
    # Touching and striking. Forces are in weights, and times in shares of the swing.
    "touch": 0.13,
    "lost": 0.027,
    "stopped_m_s": 0.32,  # a foot that touches is slower
    "falling_m_s": 0.31,  # and one that has lost the ground is faster
    "descent": 0.59,  # from when a touch ends the swing
    "patience_s": 0.066,  # before a foot that is due seeks the ground
    "seek_m_s": 0.6,
    "preload_n": 0.066,
    "press_m": 0.04,  # the most that a foot is wanted beyond where it is
    "yielding": 0.61,  # of a slip, each reading
    "noting_s": 0.23,  # on the ground, before its place is remembered
    "deaf": 0.11,  # until when a strike is ignored
    "strike": 0.27,  # the force against the swing that is one
    "wall": 1.03,  # if it is so many times the force upwards
    "rebound_s": 0.19,  # between two
    "retreat_m": 0.049,
    "recoil_s": 0.21,
    "over_m": 0.22,
    "stumble_s": 0.46,  # added to the swing
    "too_late": 0.62,  # from when the foot is put down instead
    # The swing's path.
    "step": 1.15,  # times `step_height`
    "push_step": 0.098,
    "lifting_m_s2": 0.4,  # and no more than this times the swing's time squared
    "lifting": 0.14,  # nor than this share of the way that its slowest joint could carry it
    "lagging_m": 0.15,  # the most that a swinging foot is wanted beyond where it is
    "snagged_n": 0.28,  # and the most that it pulls on what it has caught
    "wary_step_m": 0.3,
    "clearance_m": 0.14,  # above a foothold that is higher
    "highest": 0.22,  # of a leg's reach: the foot stays this far below its hip
    "top": 0.57,  # when it is highest
    "wary_top": 0.05,  # sooner
    "wary_drop": 0.048,  # how much later it starts down
    "departure": 0.2,  # a wary foot first goes straight up
    "arrival": 0.16,  # and at last straight down
    "landing_m_s": 0.17,
    "sweep": 0.25,  # of the body's speed, which the foot has as it lands
    "committed_s": 0.15,  # before landing, from when the foothold stands
    "soonest_s": 0.18,  # a landing is not brought nearer than this
    "swing_m_s2": 20.0,
    # The predictive controller's costs, and its limits.
    "tilt": 28.0,
    "yaw": 5.8,
    "place": 2.4,
    "height": 29.0,
    "tilt_rate": 0.65,
    "yaw_rate": 1.09,
    "speed": 2.1,
    "climb": 0.77,
    "effort": 0.06,
    "hip_effort": 0.13,  # of a force across the leg
    "at_ease": 0.52,  # of the costs of place and speed are left, unless it is wary or upset
    "beyond_s": 0.26,  # for which the last state is taken to last
    "recoil": 0.853,  # of the swinging legs' momentum, that is counted
    "iterations": 50,  # at most
    "penalty": 0.97,  # ADMM's
    "friction": 0.35,  # until the feet have shown another
    "friction_used": 0.9,  # the share of it that the planned forces may use
    "push_friction": 0.6,  # and this much more to catch a push, which soon shows if it is there
    "spare_friction": 0.3,  # on a slope, beyond what it takes to stand there
    "slip_m_s": 0.1,
    "earning_s": 0.14,  # in which the friction rises to what a foot holds
    "slipping_s": 0.1,  # and falls to what it slides at
    "wary_normal": 0.49,  # the share of the plane's slope that the cones take
    "least_load": 0.034,
    # The tempo, as a share of the robot's usual one.
    "slowest": 0.95,
    "speed_rate_s_m": 0.23,
    "push_rate": 1.5,
    "wary_rate": 0.76,
}
_WEIGHTS = ["tilt", "tilt", "yaw", "place", "place", "height"]
_WEIGHTS += ["tilt_rate", "tilt_rate", "yaw_rate", "speed", "speed", "climb"]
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
    """In SI units, with what the kernels need of the whole robot."""
    length_m, weight_n = robot.leg_length_m, robot.mass_kg * GRAVITY_M_S2
    time_s = robot.unit_s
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
