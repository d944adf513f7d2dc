# What the controller needs to know beyond the URDF.
format: 1
urdf: hexapod.urdf

# Front to rear, left before right. A leg is the chain from the root link to its foot.
# The stance is a standing pose: it places the feet and picks the way that each knee bends.
legs:
  front_left: {foot: front_left_foot, stance_rad: [0.0, 0.5, -0.45]}
  front_right: {foot: front_right_foot, stance_rad: [0.0, 0.5, -0.45]}
  middle_left: {foot: middle_left_foot, stance_rad: [0.0, 0.5, -0.45]}
  middle_right: {foot: middle_right_foot, stance_rad: [0.0, 0.5, -0.45]}
  rear_left: {foot: rear_left_foot, stance_rad: [0.0, 0.5, -0.45]}
  rear_right: {foot: rear_right_foot, stance_rad: [0.0, 0.5, -0.45]}
foot_radius_m: 0.012

# [lowest, default, highest]
body_height_m: [0.1, 0.14, 0.17]
step_height_m: [0.015, 0.03, 0.06]
time_scale: [0.01, 0.05, 0.1]

longest_stride_m: 0.13
shortest_swing_s: 0.1
longest_swing_s: 0.25
top_speed_m_s: 0.4
top_turn_rad_s: 1.0
acceleration_m_s2: 0.8

# The joint servos. The simulators use these, and the controller allows for their sag under load.
stiffness_nm_rad: 30.0
damping_nm_s_rad: 0.3

# No command exceeds this. The URDF has the limits on position and speed.
joint_acceleration_rad_s2: 1000.0
