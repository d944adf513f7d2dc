"""The position tracker, which plans open loop and lets reflexes correct the plan."""
