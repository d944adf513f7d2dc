"""From a contact schedule to joint trajectories: footholds, swings, the body's motion, limits."""
