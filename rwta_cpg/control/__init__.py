"""The control loop, its modes, and what times the steps."""
