"""`rwta-cpg tune`: search a robot's gait and reflex values in simulation, and verify its speeds."""
