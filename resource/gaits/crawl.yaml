# The walk, for slow joints. With no sway, the body shifts its weight while all four feet are down.
format: 1
groups: [[L2], [L1], [R2], [R1]]
swing_share: 0.7
sway: 0.0
