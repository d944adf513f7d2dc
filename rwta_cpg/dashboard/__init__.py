"""The dashboard, free of ROS: its server, what it says, and in `static/` the page itself."""
