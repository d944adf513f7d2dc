"""Gaits, and the settings that can be tuned while the robot walks."""
