"""Reflexes: from the robot's state to corrections of the plan."""
