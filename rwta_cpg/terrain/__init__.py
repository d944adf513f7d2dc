"""What is known of the ground: a plane, remembered touches, a staircase and a height map."""
