"""Work out what a URDF does not say: legs, feet, a nominal stance and walking defaults."""
