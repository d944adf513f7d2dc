# For teleop_twist_joy. Hold the left bumper; the left stick walks, and the right stick turns.
# The numbers are those of an Xbox pad under joy_node: `ros2 topic echo /joy` shows yours.
/**:
  ros__parameters:
    enable_button: 4
    axis_linear: {x: 1, y: 0}
    scale_linear: {x: 0.5, y: 0.25}
    axis_angular: {yaw: 3}
    scale_angular: {yaw: 1.0}
