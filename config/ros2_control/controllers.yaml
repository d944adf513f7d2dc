# ros2_control for the built-in quadruped. launch/hardware.launch.py writes the same for any robot.
controller_manager:
  ros__parameters:
    update_rate: 500
    # For joints that take an effort, add `enforce_command_limits: true`. Nothing else bounds the
    # sum of a point's effort and the controller's feedback.
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    imu_sensor_broadcaster:
      type: imu_sensor_broadcaster/IMUSensorBroadcaster
    legs:
      type: joint_trajectory_controller/JointTrajectoryController
    legs_direct:
      type: forward_command_controller/ForwardCommandController

# Started if the URDF's <ros2_control> tag has a <sensor>. Give its name, and its link.
imu_sensor_broadcaster:
  ros__parameters:
    sensor_name: imu
    frame_id: base_link

# Takes `joint_trajectory`. It matches joints by name, so list the legs' joints, in any order, and
# no others.
legs:
  ros__parameters:
    joints:
      - front_left_hip_roll
      - front_left_hip_pitch
      - front_left_knee
      - front_right_hip_roll
      - front_right_hip_pitch
      - front_right_knee
      - rear_left_hip_roll
      - rear_left_hip_pitch
      - rear_left_knee
      - rear_right_hip_roll
      - rear_right_hip_pitch
      - rear_right_knee
    # For `servo: torque`: [effort], and under `gains` each joint's `p` and `d`, which are the robot
    # file's stiffness and damping, and `u_clamp_max` and `u_clamp_min`, which are plus and minus
    # its effort. The controller then adds each point's effort.
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    # Each message replaces the last in mid-motion. Without this, each would start from the
    # measured pose, and the joints would jerk 20 times a second.
    interpolate_from_desired_state: true

# Instead of `legs`: takes `joint_commands`. That has no names, so the order must be the robot's,
# which `rwta-cpg import-robot` prints beside each stance.
legs_direct:
  ros__parameters:
    joints:
      - front_left_hip_roll
      - front_left_hip_pitch
      - front_left_knee
      - front_right_hip_roll
      - front_right_hip_pitch
      - front_right_knee
      - rear_left_hip_roll
      - rear_left_hip_pitch
      - rear_left_knee
      - rear_right_hip_roll
      - rear_right_hip_pitch
      - rear_right_knee
    interface_name: position
