"""State estimation: from sensor readings to the robot's state."""
