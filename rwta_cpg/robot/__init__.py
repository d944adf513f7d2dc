"""The robot: its model, its kinematics, and the files that describe it."""
