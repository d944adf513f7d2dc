"""Notice that the robot is held, so that the reflexes do not fight a hand that they cannot move.

A body on its own feet does not stay off level: the reflexes right it, or it falls.
"""

import math

import numpy as np

from rwta_cpg.arrays import Record, Records
from rwta_cpg.estimation import joints, watchdog
from rwta_cpg.jit import inner
from rwta_cpg.robot.model import Robot

_OFF_LEVEL_RAD, _LEVEL_RAD, _STEADY_RAD = math.radians(4), math.radians(2), math.radians(3)
# In pendulum times: off level and steady, standing and walking; and off level at all.
_STANDING, _WALKING, _WOBBLING = 2.0, 6.0, 9.0
_WEIGHING = (0.4, 1.5)  # likewise, for the load to settle: standing, and walking
_UNLOADED, _LOADED = 0.3, 0.6  # of the weight

HOLD = np.dtype(
    [
        *((name, "c16") for name in ("anchor_rad", "lean_rad")),  # roll + i pitch
        *(
            (name, "f8")
            for name in ("anchored_s", "level_s", "weighed_s", "tipped_s", "load", "pendulum_s")
        ),
        *((name, "?") for name in ("weighs", "off_level", "lifted", "walking")),
    ],
    align=True,
)


def new_hold(robot: Robot) -> Records:
    holds = np.zeros(1, HOLD)
    holds[["anchored_s", "level_s", "weighed_s", "tipped_s"]] = (
        math.inf,
        math.inf,
        math.inf,
        -math.inf,
    )
    holds["pendulum_s"], holds["weighs"] = robot.pendulum_s, joints.spatial(robot)
    holds["load"] = 1.0 if robot.servo.takes_torque else math.nan  # then its efforts are true ones
    return holds


@inner
def held(hold: Record, estimate: Record, legs: Records, planned: Record, reacting: bool) -> bool:
    """Call this every tick. A tilt says nothing unless the reflexes are `reacting` to it."""
    twist, was_lifted, now_s = planned.twist, hold.lifted, estimate.now_s
    walking = twist[0] != 0 or twist[1] != 0 or twist[2] != 0
    hold.lifted = hold.weighs and _unloaded(hold, estimate, legs, walking)
    if not reacting or (was_lifted and not hold.lifted) or (walking and not hold.walking):
        hold.off_level, hold.anchored_s, hold.level_s = False, now_s, now_s
    hold.walking = walking
    hold.off_level = _stays_off_level(hold, estimate, planned)
    return hold.off_level or hold.lifted


@inner
def _unloaded(hold: Record, estimate: Record, legs: Records, walking: bool) -> bool:
    """Only a load that has been seen can be missed: not every driver's efforts are in N m."""
    now_s, load, sensed = estimate.now_s, 0.0, False
    for leg in legs:
        load += leg.loads[1]
        sensed = sensed or (leg.contact.by_sensor and leg.contact.touching)
    gap_s, hold.weighed_s = now_s - hold.weighed_s, now_s
    if math.isnan(load):  # joints that have long borne nothing are taken for an echo
        return hold.lifted and watchdog.fresh(estimate.servos.watchdog, now_s)
    if not math.isnan(hold.load):
        share = max(gap_s, 0.0) / (max(gap_s, 0.0) + _WEIGHING[int(walking)] * hold.pendulum_s)
        hold.load += share * (load - hold.load)
    elif load > _LOADED:
        hold.load = load
    return hold.load < (_LOADED if hold.lifted else _UNLOADED) and not sensed


@inner
def _stays_off_level(hold: Record, estimate: Record, planned: Record) -> bool:
    now_s, tip_rad = estimate.now_s, complex(estimate.tip[0, 0], estimate.tip[0, 1])
    if not hold.walking:  # the plan takes the hand for a slope, so add its lean since then
        lean_rad = complex(planned.lean_rad[1, 0], planned.lean_rad[1, 1])
        hold.tipped_s = now_s if abs(tip_rad) > _OFF_LEVEL_RAD else hold.tipped_s
        if hold.off_level or now_s - hold.tipped_s > _STANDING * hold.pendulum_s:
            hold.lean_rad = 0j if hold.off_level else lean_rad
        tip_rad += lean_rad - hold.lean_rad
    off = abs(tip_rad) > (_LEVEL_RAD if hold.off_level else _OFF_LEVEL_RAD)
    if not off:
        hold.level_s = now_s
    if not off or abs(tip_rad - hold.anchor_rad) > _STEADY_RAD:
        hold.anchor_rad, hold.anchored_s = tip_rad, now_s
    steady = (now_s - hold.anchored_s) / hold.pendulum_s
    if hold.walking:
        return steady > _WALKING
    lasted = (now_s - hold.level_s) / hold.pendulum_s
    return off and (hold.off_level or steady > _STANDING or lasted > _WOBBLING)
