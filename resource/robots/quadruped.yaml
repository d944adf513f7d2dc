# What the controller needs to know beyond the URDF.
format: 1
urdf: quadruped.urdf

# Front to rear, left before right. A leg is the chain from the root link to its foot.
# The stance is a standing pose: it places the feet and picks the way that each knee bends.
legs:
  front_left: {foot: front_left_foot, stance_rad: [0.0, -0.45, 1.0]}
  front_right: {foot: front_right_foot, stance_rad: [0.0, -0.45, 1.0]}
  rear_left: {foot: rear_left_foot, stance_rad: [0.0, -0.45, 1.0]}
  rear_right: {foot: rear_right_foot, stance_rad: [0.0, -0.45, 1.0]}
foot_radius_m: 0.02

# [lowest, default, highest]
body_height_m: [0.22, 0.29, 0.32]
step_height_m: [0.02, 0.05, 0.09]
time_scale: [0.01, 0.05, 0.1]

longest_stride_m: 0.24
shortest_swing_s: 0.1
longest_swing_s: 0.22
top_speed_m_s: 1.1
top_turn_rad_s: 1.5
acceleration_m_s2: 1.0

# The joint servos. The simulators use these, and the controller allows for their sag under load.
stiffness_nm_rad: 150.0
damping_nm_s_rad: 2.5

# No command exceeds this. The URDF has the limits on position and speed.
joint_acceleration_rad_s2: 1000.0
