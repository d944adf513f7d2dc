"""What every tracker shares: the reference, trajectories, the joint limiter and postures."""
