"""Trackers: each turns the robot's state, the steps and a command into motion of the joints."""
