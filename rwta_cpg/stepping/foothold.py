"""Where a swinging foot is to land: by Raibert's rule, and then clear of the terrain's edges.

    p = home + v T_stance / 2 + catch

The home is under the hip, v is the body's velocity over the ground there, and the catch is the
further step that takes out an error of velocity. Each way of walking keeps p within its own reach.
"""

import math

from rwta_cpg.arrays import Record
from rwta_cpg.jit import inner
from rwta_cpg.robot.rotations import yawed
from rwta_cpg.robot.vectors import Triple, Vector, horizontal
from rwta_cpg.terrain import ground as terrain

UNCHOSEN = Vector(math.nan, math.nan, math.nan)


@inner
def velocity_over(twist: Triple, x_m: float, y_m: float) -> Vector:
    """Of a body with this twist, over this point of its own frame."""
    return Vector(twist[0] - twist[2] * y_m, twist[1] + twist[2] * x_m, 0.0)


@inner
def raibert(home: Vector, velocity: Vector, stance_s: float, catch: Vector) -> Vector:
    return home + velocity * (stance_s / 2) + catch


@inner
def on_terrain(
    ground: Record, frame: Vector, wanted: Vector, previous: Vector, velocity: Vector
) -> tuple[Vector, Vector]:
    """The foothold near `wanted`: level in the plan's frame, and in `odom` with its height or NaN.

    `frame` is the plan's x, y and heading in `odom`. `previous` is in `odom`: the last choice for
    this step, or `UNCHOSEN`. `wanted` and `velocity` are in the plan's frame.
    """
    wanted = horizontal(frame + yawed(wanted, frame[2]))
    previous = horizontal(wanted if math.isnan(previous[0]) else previous)
    found = terrain.snap(ground, wanted, previous, yawed(velocity, frame[2]))
    return yawed(horizontal(found - frame), -frame[2]), found
