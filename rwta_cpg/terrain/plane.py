"""The ground's slope, fitted to the feet by least mean squares.

Each call takes one step down the gradient of the squared heights above the plane. Along an axis x,

    slope ← slope + rate Σ (eᵢ - ē) xᵢ / Σ xᵢ²,    eᵢ = zᵢ - slope · pᵢ
"""

from rwta_cpg.arrays import Floats
from rwta_cpg.jit import inner
from rwta_cpg.robot.vectors import clip

Slope = tuple[float, float]
"""The ground's rise for a metre forwards, and for a metre to the left."""


@inner
def fit_slope(slope: Slope, feet_m: Floats, rates: Slope, steepest: float) -> Slope:
    """`feet_m` has a row a foot, from a point between them, in the heading's axes."""
    mean_m = 0.0
    for foot in feet_m:
        mean_m += (foot[2] - slope[0] * foot[0] - slope[1] * foot[1]) / len(feet_m)
    ahead = aside = 0.0
    ahead_m2 = aside_m2 = 1e-12
    for foot in feet_m:
        error_m = foot[2] - slope[0] * foot[0] - slope[1] * foot[1] - mean_m
        ahead, aside = ahead + error_m * foot[0], aside + error_m * foot[1]
        ahead_m2, aside_m2 = ahead_m2 + foot[0] ** 2, aside_m2 + foot[1] ** 2
    return (
        clip(slope[0] + min(rates[0], 0.5) * ahead / ahead_m2, -steepest, steepest),
        clip(slope[1] + min(rates[1], 0.5) * aside / aside_m2, -steepest, steepest),
    )
