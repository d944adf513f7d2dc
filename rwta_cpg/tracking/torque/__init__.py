"""The torque tracker, which plans the feet's forces from the measured body at every sample."""
