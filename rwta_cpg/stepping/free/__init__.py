"""The free gait: a network chooses each step, from the legs' needs and vetoes."""
