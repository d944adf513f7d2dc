"""What every node is built on. All use of rclpy's private API is here."""
