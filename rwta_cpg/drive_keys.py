"""The keys that drive a robot, in the dashboard and in a terminal."""

DRIVE_KEYS = {"i": (0, 1), "k": (0, -1), "u": (1, 1), "o": (1, -1), "j": (2, 1), "l": (2, -1)}
"""Each key's axis (forward, left, turn) and sign."""
