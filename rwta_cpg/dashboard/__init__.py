"""The dashboard's page, on viser and free of ROS."""
