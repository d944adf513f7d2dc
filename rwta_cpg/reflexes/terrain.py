"""Terrain reflexes: fit each foot to the ground that it finds, and level the body over them.

A foot that lands early stops there, one that finds no ground reaches down, and one that strikes
something lifts over it. Each foot that is down is given the place at which it is measured, in a
frame that the IMU levels: the plan holds the body level over those places, and so the body levels.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import inner
from rwta_cpg.planning.swing_height import Reach
from rwta_cpg.reflexes.touchdown import (
    JOLTED,
    NOTHING,
    STOPPED,
    STRUCK,
    borne_by_ground,
    frame_origin_m,
)
from rwta_cpg.robot.reflex_gains import Gains

REACH_S = 0.05
"""A reach lasts this long, unless a later plan renews it."""
_CALM_S = 4.0  # the time constant of the wariness
_CALM = 0.2  # of the alarm
_SURPRISES = (0.15, 0.35)  # of the highest step: the least that alarms at all, and fully


@inner
def fit_feet(
    corrected: Records,
    steps: Records,
    body: np.void,
    feet: Records,
    reached: Records,
    contacts: Records,
    measured: Floats,
    tip: Floats,
    ticks: float,
    reach: Reach,
    gains: Gains,
) -> float:
    """Change `corrected` by each step's news and each foot's measured place. Return the alarm.

    `reached` are the feet that the joints have come to, of which the sensors speak.
    """
    level, borne, slope = not math.isnan(tip[0, 0]), borne_by_ground(contacts), body["slope"]
    base = (
        frame_origin_m(steps, reached, contacts, measured, 0),
        frame_origin_m(steps, reached, contacts, measured, 1),
        frame_origin_m(steps, reached, contacts, measured, 2),
    )
    alarm = body["alarm"] * math.exp(-ticks * reach.pendulum_s / _CALM_S)
    for i in range(len(feet)):
        foot, place, touching = corrected[i], reached[i]["place_m"], contacts[i]["touching"]
        height_m, news = measured[i, 2] - base[2], steps[i]["news"]
        if reached[i]["event_index"] != feet[i]["event_index"]:
            continue
        if news in (STRUCK, JOLTED):
            foot["struck"] = feet[i]["event_index"]
            alarm = alarm if news == JOLTED and level else 1.0
        elif news != NOTHING:
            bump_m = height_m - slope[0] * place[0] - slope[1] * place[1]
            surprise = abs(bump_m) / reach.highest_step_m
            alarm = max(alarm, (surprise - _SURPRISES[0]) / (_SURPRISES[1] - _SURPRISES[0]))
        if news == STOPPED:
            foot["down"], foot["ground_m"] = True, feet[i]["place_m"][2]
            for k in range(2):
                foot["shift_m"][k] = gains.yielding * (measured[i, k] - base[k] - place[k])
        if not foot["down"] or (reached[i]["swing"] < 1 and news != STOPPED):
            continue
        found = news == STOPPED or foot["reach_s"] > 0
        foot["reach_s"] = REACH_S if borne and not touching else 0.0
        # With no IMU, a foot's height under a calm body is only its leg's sag.
        if touching and (level or alarm > _CALM):
            share = gains.yielding if found else min(gains.levelling * ticks, 1.0)
            foot["rise_m"] += share * (height_m - foot["ground_m"] - foot["rise_m"])
        if not level:  # nothing says which way is up, so the body keeps square to its feet
            foot["rise_m"] -= touching * min(gains.climbing * ticks, 1.0) * foot["ground_m"] / 2
        elif touching:
            lifting_m_s = tip[1, 0] * place[1] - tip[1, 1] * place[0]
            foot["rise_m"] += gains.damping * ticks * reach.pendulum_s * lifting_m_s
        elif borne:
            foot["rise_m"] += gains.unreach * ticks * (tip[0, 0] * place[1] - tip[0, 1] * place[0])
    return min(alarm, 1.0)
