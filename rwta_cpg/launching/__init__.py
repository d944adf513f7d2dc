"""What a launch starts, and a supervisor that starts it. No rclpy."""
