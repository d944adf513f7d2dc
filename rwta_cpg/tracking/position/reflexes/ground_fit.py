"""Terrain reflexes: fit each foot to the ground that it finds, and level the body over them.

A foot that lands early stops there, one that finds no ground reaches down, and one that strikes
something lifts over it. Each foot that is down is given the place at which it is measured, in a
frame that the IMU levels: the plan holds the body level over those places, and so the body levels.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats, Record, Records
from rwta_cpg.jit import allocating, inner
from rwta_cpg.robot.reflex_gains import Gains
from rwta_cpg.robot.vectors import get, put
from rwta_cpg.stepping.touchdown import Outcome
from rwta_cpg.terrain.plane import fit_slope
from rwta_cpg.tracking.position.foot_heights import Reach
from rwta_cpg.tracking.position.reflexes.contact_cues import borne_by_ground, frame_origin_m

REACH_S = 0.05
"""A reach lasts this long, unless a later plan renews it."""
CALM = 0.2
"""Of the alarm."""
_CALM_S = 4.0  # the time constant of the wariness
_SURPRISES = (0.15, 0.35)  # of the highest step: the least that alarms at all, and fully
_STEEPEST = math.tan(math.radians(35))


class Situation(NamedTuple):
    """What a reflex reads."""

    body: Record
    feet: Records
    """These two are the plan's present row."""
    legs: Records
    tip: Floats
    """These two are the estimator's. The sensors speak of the feet that the joints have reached."""
    ticks: float
    """Pendulum times since the last reaction."""
    reach: Reach
    gains: Gains


@inner
def fit_feet(corrected: Records, steps: Records, situation: Situation) -> float:
    """Change `corrected` by each step's outcome and each foot's position. Return the alarm."""
    body, feet, legs, tip, ticks, reach, gains = situation
    level, borne, slope = not math.isnan(tip[0, 0]), borne_by_ground(legs), body.slope
    base = (
        frame_origin_m(steps, legs, 0),
        frame_origin_m(steps, legs, 1),
        frame_origin_m(steps, legs, 2),
    )
    alarm = body.alarm * math.exp(-ticks * reach.pendulum_s / _CALM_S)
    for i in range(len(feet)):
        foot = corrected[i]
        reached = legs[i].reached
        contact = legs[i].contact
        outcome = steps[i].outcome
        place = reached.position_m
        measured = get(legs[i].position_m) - base
        touching = contact.touching
        if reached.event_index != feet[i].event_index:
            continue
        if outcome == Outcome.STRUCK:
            # A jerky servo, such as Gazebo's, feels like a strike, and more so in a wary step. So a
            # load that the foot's sensor denies lifts the foot, but does not keep the robot wary.
            denied = contact.by_sensor and not steps[i].touches
            foot.struck, alarm = feet[i].event_index, alarm if denied and level else 1.0
        elif outcome != Outcome.NOTHING:
            surprise = (
                abs(measured[2] - slope[0] * place[0] - slope[1] * place[1]) / reach.highest_step_m
            )
            alarm = max(alarm, (surprise - _SURPRISES[0]) / (_SURPRISES[1] - _SURPRISES[0]))
        stopped = outcome == Outcome.STOPPED
        if stopped:
            foot.swing, foot.ground_m = 1.0, feet[i].position_m[2]
            for k in range(2):
                foot.shift_m[k] = gains.yielding * (measured[k] - place[k])
        if foot.swing < 1 or (reached.swing < 1 and not stopped):
            continue
        found = stopped or foot.reach_s > 0
        foot.reach_s = REACH_S if borne and not touching else 0.0
        # With no IMU, a foot's height under a calm body is only its leg's sag.
        if touching and (level or alarm > CALM):
            share = gains.yielding if found else min(gains.levelling * ticks, 1.0)
            foot.rise_m += share * (measured[2] - foot.ground_m - foot.rise_m)
        if not level:  # nothing says which way is up, so the body keeps square to its feet
            foot.rise_m -= touching * min(gains.climbing * ticks, 1.0) * foot.ground_m / 2
        elif touching:
            lifting_m_s = tip[1, 0] * place[1] - tip[1, 1] * place[0]
            foot.rise_m += gains.damping * ticks * reach.pendulum_s * lifting_m_s
        elif borne:
            foot.rise_m += gains.unreach * ticks * (tip[0, 0] * place[1] - tip[0, 1] * place[0])
    return min(alarm, 1.0)


@allocating
def learn_slope(slope: Floats, corrected: Records, situation: Situation) -> None:
    """Move `slope` towards the plane through the stance feet."""
    feet, gains, ticks = situation.feet, situation.gains, situation.ticks
    standing, count = np.empty((len(feet), 3)), 0
    for i in range(len(feet)):
        if corrected[i].swing >= 1 and situation.legs[i].contact.touching:
            put(
                standing[count],
                (feet[i].position_m[0], feet[i].position_m[1], corrected[i].ground_m),
            )
            count += 1
    rates = gains.learning_pitch * ticks, gains.learning_roll * ticks
    slope[0], slope[1] = fit_slope((slope[0], slope[1]), standing[:count], rates, _STEEPEST)
