"""Recordings as rosbag2 (MCAP) files: writing, reading and reporting, free of ROS."""
