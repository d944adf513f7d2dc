"""The torque path: predictive control of the ground's forces, for joints that take torques."""
