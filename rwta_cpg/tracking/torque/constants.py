"""The tuned constants of the torque tracker and of its stepping. One set serves every robot.

Each is in the robot's own units, as `robot.scaling` has them. docs/torques.md says how they were
fitted.
"""

from rwta_cpg.robot.scaling import (
    ACCELERATION,
    FORCE,
    LENGTH,
    PER_SPEED,
    RATIO,
    SPEED,
    TIME,
    Table,
    Unit,
)

CONSTANTS: Table = {
    # The reference velocity.
    "acceleration_m_s2": (0.25, ACCELERATION),  # also at a leg's length from the turn's axis
    "traction": (0.5, RATIO),  # the most of the friction that accelerating may use,
    "braking_traction": (0.76, RATIO),  # and that braking after a push may
    "braking_lead_s": (0.38, TIME),  # so much of that braking is asked for at once
    "heading_lead_rad": (0.35, RATIO),  # the most that the reference heading leads the body's
    "integral_s": (5.0, TIME),  # in which a steady error of velocity is made up for
    # A push is an error of velocity.
    "tolerance_m_s": (0.12, SPEED),  # that is no push,
    "ripple": (0.1, RATIO),  # with this share of the speed on top
    "full_push_m_s": (0.28, SPEED),  # the further error that is a push in full
    "recovery_s": (1.9, TIME),  # in which a push is forgotten, and a still robot stops stepping
    # Wariness of the ground.
    "surprise_m": (0.055, LENGTH),  # a foot that lands so far from where it was expected starts it
    "surprise_s": (0.085, TIME),  # with this times the speed on top
    "wary_rise_s": (0.27, TIME),
    "wary_hold_s": (10.0, TIME),
    "wary_fall_s": (5.0, TIME),
    "wary_top_m_s": (0.52, SPEED),  # from this speed on, it is never wary
    "wary_slowdown": (0.26, RATIO),  # the share of its speed that it gives up while it is wary,
    "stumble_slowdown": (0.69, RATIO),  # and when a foot strikes something or finds no ground,
    "stumble_recovery_s": (4.5, TIME),  # for so long
    "obstacle_m": (0.24, LENGTH),  # how high that thing, or how deep that hole, is taken to be
    "trailing_m": (0.22, LENGTH),  # a foot so far behind its home slows the body; twice, stops it
    # The body's pose.
    "pose_s": (1.2, TIME),  # the time constant with which it takes a new one
    "crouch": (0.026, RATIO),  # a share of its height,
    "speed_crouch_s_m": (0.1, PER_SPEED),  # and more with speed
    "longest_leg": (0.95, RATIO),  # of a leg's reach: the body goes no higher above a foot,
    "lowest_hip": (0.63, RATIO),  # and no lower than this share of that for one foot's sake
    # The tempo, as a share of the robot's usual one.
    "speed_tempo_s_m": (0.29, PER_SPEED),
    "push_tempo": (1.44, RATIO),
    "wary_tempo": (0.76, RATIO),
    # Stance and swing times.
    "stride_m": (0.65, LENGTH),  # the farthest that the body goes over one foot
    "least_duty": (0.41, RATIO),
    "push_duty": (0.48, RATIO),
    "sag": (0.03, RATIO),  # of its height: from this to twice this, weak legs swing for less time,
    "sag_duty": (0.45, RATIO),  # by up to this share
    "least_swing_s": (0.7, TIME),
    "longest_flight_s": (0.43, TIME),
    "longest_stance_s": (8.0, TIME),  # that a foothold allows for
    # Footholds.
    "catch_s": (0.28, TIME),  # a step goes further by the error of velocity times this,
    "wary_catch_s": (0.19, TIME),  # or on rough ground times this,
    "widest_catch_m": (0.2, LENGTH),
    "coasting_s": (1.5, TIME),  # the longest stance through which an error of velocity lasts
    "crossing": (1.33, RATIO),  # but inwards by this share less in a full push, so outwards
    "deepest": (0.848, RATIO),  # the most of a leg's reach that is kept for the drop to the ground
    "downhill_setback_m": (0.26, LENGTH),  # for a slope of 1, so that shins clear the edges behind
    "wary_width_m": (0.03, LENGTH),  # further out
    "track_m": (0.09, LENGTH),  # between a hind foot's track and a forefoot's,
    "overlap_m_s": (0.7, SPEED),  # from this speed on, and in full at twice that
    "committed_s": (0.16, TIME),  # before landing, from when the foothold and its time stand
    # Touchdown.
    "contact_n": (0.13, FORCE),
    "early_n": (0.062, FORCE),  # beyond its own error, for a force to end a swing
    "unloaded_n": (0.027, FORCE),
    "still_m_s": (0.32, SPEED),  # a foot that touches is slower, and one that falls is faster
    "settling_s": (0.23, TIME),  # on the ground, before its place is remembered
    "patience_s": (0.066, TIME),  # before a foot that is due searches for the ground,
    "search_m_s": (0.56, SPEED),  # at this speed,
    "search_carry": (0.9, RATIO),  # going along with this share of the body's velocity,
    "search_n": (0.066, FORCE),  # with this force,
    "search_s": (0.15, TIME),  # and is expected to find it in this time
    "press_m": (0.04, LENGTH),  # the most that a foot's reference is beyond ground or obstacle
    # Strikes.
    "strike_from": (0.11, RATIO),  # the progress of a swing before which none counts
    "strike_n": (0.3, FORCE),  # against the swing; also the most that a snagged foot pulls
    "recoil_s": (0.2, TIME),  # for which the foot then only rises
    "stumble_s": (0.32, TIME),  # added to the swing
    "largest_lead_m": (0.047, LENGTH),  # of a swinging foot's reference over the foot
    # The swing.
    "wary_step_m": (0.32, LENGTH),  # added to its height,
    "lift_m_s2": (0.53, ACCELERATION),  # which is at most this times its duration squared,
    "lift_share": (0.14, RATIO),  # and this share of the way that its slowest joint could carry it
    "clearance_m": (0.14, LENGTH),  # above a foothold that is higher
    "below_hip": (0.18, RATIO),  # of a leg's reach: the foot comes no nearer to its hip's height
    "descent_from": (0.56, RATIO),  # the progress at its top, from which a touch ends it
    "wary_vertical": (0.12, RATIO),  # the share at each end in which a wary foot does not travel
    "landing_m_s": (0.15, SPEED),  # at which the foot sinks on, until it touches
    "swing_m_s2": (30.0, ACCELERATION),  # at most
    "arch": (1.4, RATIO),  # its height goes as this power of a sine
    # The predictive controller's weights, on each error squared.
    "tilt_weight": (8.6, RATIO),
    "yaw_weight": (3.5, RATIO),
    "position_weight": (2.0, Unit(length=-2)),
    "height_weight": (30.0, Unit(length=-2)),
    "tilt_rate_weight": (0.6, Unit(time=2)),
    "yaw_rate_weight": (1.09, Unit(time=2)),
    "velocity_weight": (3.0, Unit(length=-2, time=2)),
    "climb_weight": (1.6, Unit(length=-2, time=2)),
    "force_weight": (0.068, RATIO),  # of a force in weights,
    "hip_force_weight": (0.1, RATIO),  # and more for its part across the leg
    # Its model and its constraints.
    "payload_inertia": (0.28, RATIO),  # what a payload adds to the inertia, for its share of mass
    "leg_momentum": (0.8, RATIO),  # the share of the swinging legs' that is counted
    "friction_used": (0.9, RATIO),  # the share of the estimate that the forces may use,
    "push_friction": (0.9, RATIO),  # and this much more in a push, which soon shows if it is there
    "slope_friction": (1.1, RATIO),  # at least this times what it takes to stand on the slope
    "least_load": (0.025, RATIO),  # of the weight, on each foot that is down
    # The share of the trunk's roll that the legs go along with, and of its rate.
    "stance_lean": (0.17, RATIO),
    "swing_lean": (0.25, RATIO),
    "roll_damping": (0.78, RATIO),
    "pitch_share": (0.5, RATIO),  # of those, for its pitch
    # The test of the grip.
    "probe_friction": (0.1, RATIO),  # asked for beyond that which is known,
    "enough_friction": (0.7, RATIO),  # up to this,
    "probe_top_m_s": (1.0, SPEED),  # below this speed,
    "probe_pause_s": (50.0, TIME),  # and not for so long after a slip
    # Steps that it refuses.
    "highest_step_m": (0.46, LENGTH),
    "climbing_friction": (0.4, RATIO),  # with less, that falls in proportion
    "deepest_step_m": (0.42, LENGTH),
    "stall_m": (0.15, LENGTH),  # half of this, behind a quarter of its speed, is a stall,
    "longest_stall_s": (12.0, TIME),
    "backing_m_s": (0.2, SPEED),
    "backing_s": (5.0, TIME),
    # The stance that ends a trajectory at a run.
    "skid_m_s": (0.5, SPEED),  # it builds up over this speed
    "skid_crouch": (0.3, RATIO),  # of its height
    "skid_lead_m": (0.15, LENGTH),
    "skid_width_m": (0.15, LENGTH),
    "skid_haste": (1.1, RATIO),  # how much faster than a walk's stance it is taken
}
