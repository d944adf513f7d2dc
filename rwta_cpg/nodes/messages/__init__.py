"""Conversions between our values and ROS messages."""
