"""Reflexes: change the present row of a plan by what the feet and the IMU feel.

A foot that lands early stops there, one that finds no ground reaches down, and one that strikes
something lifts over it. Each foot that is down is given the place at which it is measured, in a
frame that the IMU levels: the plan holds the body level over those places, and so the body levels.
A body that tips is let drift that way, and the feet land towards the drift. A surprise makes the
robot wary for a while: it steps higher, lower and wider. None of this lifts a leg.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.jit import compiled
from rwta_cpg.planning.gains import GAINS, Gains
from rwta_cpg.planning.swing_height import Reach, reach_of
from rwta_cpg.robot.model import Robot

_CALM_S = 4.0  # the time constant of the wariness
# These are shares of the highest step.
_SURPRISES = (0.15, 0.35)  # the least that alarms at all, and the least that alarms fully
_CLEAR = 0.15  # a foot that is this far above its ground is in the air
_AMISS = 0.04  # a foot that is this far from its planned height calls for a plan

_TOP = 0.5  # of a swing
_STRIKE = 0.25  # of the weight: a level force that is more than swinging the leg can explain
_REACH_S = 0.05  # a reach lasts this long, unless a later plan renews it
_BLIND_REACH = 0.15  # with no IMU, a foot may be up as the body tips, and reaching tips it more
_STEEPEST = math.tan(math.radians(35))
_FASTEST_DRIFT = 0.6  # in heights a pendulum time
_PUSHED_RAD = 0.08  # a robot that stands still steps only if it is about to tip further

STEP = np.dtype(
    [
        ("serial", "i8"),
        ("left", "?"),  # whether the foot has been felt off the ground in this swing
        ("landed", "?"),
        ("awaited", "?"),
        ("early_s", "f8"),  # if it landed on higher ground, how long before it was due to
        ("touches", "i8"),  # in a row, in the air
        ("news", "i8"),
        ("start_m", "f8"),  # its height at lift-off
        ("last_m", "f8"),  # and as last measured
    ]
)
_NOTHING, _LANDED, _STOPPED, _STRUCK, _JOLTED = range(5)


class Reflexes:
    def __init__(self, robot: Robot, gains: Gains = GAINS) -> None:
        self._reach, self._gains = reach_of(robot), gains
        self.steps = np.zeros(len(robot.legs), STEP)
        self.steps["serial"], self.steps["landed"] = -1, True
        self._awaited, self._reacted_s = self.steps["awaited"], -math.inf
        self._clear_m = _CLEAR * self._reach.highest_step_m

    def notice(
        self, now_s: float, feet: Records, touch: Records, measured: Floats
    ) -> tuple[bool, bool]:
        """Follow each step. Return whether a plan is needed at once, and whether one is soon.

        `measured` is each foot's place from the body, in the level frame.
        """
        return _notice(self.steps, feet, touch, measured, now_s, self._clear_m)

    def awaited(self) -> list[int]:
        return [leg for leg, awaited in enumerate(self._awaited.tolist()) if awaited]

    def react(
        self,
        now_s: float,
        bodies: Records,
        feet: Records,
        touch: Records,
        measured: Floats,
        tip: Floats,
    ) -> None:
        """Change the first of `bodies`, and `feet`. A plan must then be made from them.

        `tip` has rows of roll and pitch beyond the plan's, and of their rates; NaN with no IMU.
        """
        ticks = self._ticks(now_s)
        _react(self.steps, bodies, feet, touch, measured, tip, ticks, self._reach, self._gains)

    def fade(self, now_s: float, bodies: Records, feet: Records) -> None:
        """In place of `react`: go back to a calm plan for level ground."""
        _fade(self.steps, bodies, feet, min(self._ticks(now_s), 1.0))

    def _ticks(self, now_s: float) -> float:
        """Pendulum times since the last call."""
        elapsed_s, self._reacted_s = min(now_s - self._reacted_s, _REACH_S), now_s
        return elapsed_s / self._reach.pendulum_s


@compiled
def _notice(
    steps: Records, feet: Records, touch: Records, measured: Floats, now_s: float, clear_m: float
) -> tuple[bool, bool]:
    base_m, borne = _base_m(steps, feet, touch, measured, 2), _borne(touch)
    urgent = amiss = False
    for i in range(len(feet)):
        step, foot, touching = steps[i], feet[i], touch[i]["touching"]
        height_m = measured[i, 2] - base_m
        rising, step["last_m"] = height_m > step["last_m"] + clear_m / 10, height_m
        if foot["serial"] != step["serial"] and foot["swing"] < 1:
            step["serial"], step["left"], step["landed"] = foot["serial"], False, False
            step["start_m"], step["early_s"] = foot["ground_m"], 0.0
        step["awaited"] = not (step["landed"] or touching) and foot["swing"] > _TOP
        if foot["swing"] >= 1:
            if touching and not step["landed"]:
                step["landed"], step["news"] = True, _LANDED
            urgent |= borne and touching == (foot["reach_s"] > 0)
            amiss |= borne and not touching
            amiss |= abs(height_m - foot["ground_m"]) > _AMISS / _CLEAR * clear_m
            continue
        # A lift-off is heard late, so a touch counts only once the foot has been felt to leave.
        step["left"] |= not touching
        step["touches"] = step["touches"] + 1 if touching and step["left"] else 0
        if step["landed"]:
            continue
        if step["touches"] and foot["swing"] > _TOP and not rising:
            if foot["place_m"][2] - foot["ground_m"] <= clear_m:
                step["landed"], step["news"] = True, _LANDED
            elif step["touches"] > 1 or not touch[i]["doubted"]:
                step["landed"], step["news"], urgent = True, _STOPPED, True
                step["early_s"] = foot["lands_s"] - now_s
        elif (
            (step["touches"] > 1 or touch[i]["level_load"] > _STRIKE)
            and height_m > step["start_m"] + clear_m
            and foot["struck"] != foot["serial"]
        ):
            # A jerky servo, such as Gazebo's, feels like a strike, and more so in a wary step. So a
            # load that the foot's sensor denies lifts the foot, but does not keep the robot wary.
            denied = touch[i]["by_sensor"] and not step["touches"]
            step["news"], urgent = _JOLTED if denied else _STRUCK, True
    return urgent, amiss


@compiled
def _borne(touch: Records) -> bool:
    """Whether any foot is on the ground. A robot that has been picked up does not reach for it."""
    borne = False
    for i in range(len(touch)):
        borne |= touch[i]["touching"]
    return borne


@compiled
def _base_m(steps: Records, feet: Records, touch: Records, measured: Floats, axis: int) -> float:
    """The walking frame's origin in `measured`, by the feet that stand firm, or else by all."""
    base_m = total = 0.0
    for i in range(len(feet)):
        firm = touch[i]["touching"] and steps[i]["landed"] and steps[i]["news"] == _NOTHING
        weight = 1e-6 if feet[i]["swing"] < 1 else 1.0 if firm else 1e-3
        base_m += weight * (measured[i, axis] - feet[i]["place_m"][axis])
        total += weight
    return base_m / total


@compiled
def _react(
    steps: Records,
    bodies: Records,
    feet: Records,
    touch: Records,
    measured: Floats,
    tip: Floats,
    ticks: float,
    reach: Reach,
    gains: Gains,
) -> None:
    body, level, borne = bodies[0], not math.isnan(tip[0, 0]), _borne(touch)
    slope, base = body["slope"], [_base_m(steps, feet, touch, measured, k) for k in range(3)]
    alarm = body["alarm"] * math.exp(-ticks * reach.pendulum_s / _CALM_S)
    for i in range(len(feet)):
        foot, place, touching = feet[i], feet[i]["place_m"], touch[i]["touching"]
        height_m, news, steps[i]["news"] = measured[i, 2] - base[2], steps[i]["news"], _NOTHING
        if news in (_STRUCK, _JOLTED):
            foot["struck"], alarm = foot["serial"], alarm if news == _JOLTED and level else 1.0
        elif news != _NOTHING:
            bump_m = height_m - slope[0] * place[0] - slope[1] * place[1]
            surprise = abs(bump_m) / reach.highest_step_m
            alarm = max(alarm, (surprise - _SURPRISES[0]) / (_SURPRISES[1] - _SURPRISES[0]))
        if news == _STOPPED:
            foot["swing"], foot["ground_m"] = 1.0, place[2]
            for k in range(2):
                foot["shift_m"][k] = gains.yielding * (measured[i, k] - base[k] - place[k])
        if foot["swing"] < 1:
            continue
        found = news == _STOPPED or foot["reach_s"] > 0
        foot["reach_s"] = _REACH_S if borne and not touching else 0.0
        if touching:
            share = gains.yielding if found else min(gains.levelling * ticks, 1.0)
            foot["rise_m"] += share * (height_m - foot["ground_m"] - foot["rise_m"])
        if not level:  # nothing says which way is up, so the body keeps square to its feet
            foot["rise_m"] -= touching * min(gains.climbing * ticks, 1.0) * foot["ground_m"] / 2
        elif touching:
            lifting_m_s = tip[1, 0] * place[1] - tip[1, 1] * place[0]
            foot["rise_m"] += gains.damping * ticks * reach.pendulum_s * lifting_m_s
        elif borne:
            foot["rise_m"] += gains.unreach * ticks * (tip[0, 0] * place[1] - tip[0, 1] * place[0])
    body["alarm"], body["reaching"] = min(alarm, 1.0), 1.0 if level else _BLIND_REACH
    if level and borne:
        _learn_slope(slope, feet, touch, ticks, gains)
        _give_way(bodies, feet, tip, ticks, reach, gains)
    else:
        slope *= 1 - min(gains.learning_pitch * ticks, 1.0)


@compiled
def _learn_slope(slope: Floats, feet: Records, touch: Records, ticks: float, gains: Gains) -> None:
    """A step of least mean squares, towards the plane through the feet that are down."""
    bumps, count, total_m = np.full(len(feet), math.nan), 0, 0.0
    for i in range(len(feet)):
        if feet[i]["swing"] >= 1 and touch[i]["touching"]:
            place = feet[i]["place_m"]
            bumps[i] = feet[i]["ground_m"] - slope[0] * place[0] - slope[1] * place[1]
            count, total_m = count + 1, total_m + bumps[i]
    for axis, rate in enumerate((gains.learning_pitch, gains.learning_roll)):
        moment, spread = 0.0, 1e-12
        for i in range(len(feet)):
            if not math.isnan(bumps[i]):
                moment += (bumps[i] - total_m / count) * feet[i]["place_m"][axis]
                spread += feet[i]["place_m"][axis] ** 2
        wanted = slope[axis] + min(rate * ticks, 0.5) * moment / spread
        slope[axis] = min(max(wanted, -_STEEPEST), _STEEPEST)


@compiled
def _give_way(
    bodies: Records, feet: Records, tip: Floats, ticks: float, reach: Reach, gains: Gains
) -> None:
    """Right the trunk where it now is. To push it back over the feet would rock it ever harder."""
    drift, time_s = bodies[0]["drift_m_s"], reach.pendulum_s
    coming_rad = math.hypot(tip[0, 0] + time_s * tip[1, 0], tip[0, 1] + time_s * tip[1, 1])
    if not bodies[0]["ready_s"] and coming_rad < _PUSHED_RAD:
        return
    if coming_rad > gains.shove:
        bodies[0]["alarm"] = 1.0
    keen = ticks * (1 + gains.lunge * min(max(coming_rad / gains.shove - 1, 0.0), 1.0))
    fastest_m_s = _FASTEST_DRIFT * reach.height_m / time_s
    for axis, lever_m in enumerate((reach.height_m, -reach.height_m)):
        over_m, going_m_s = lever_m * tip[0, 1 - axis], lever_m * tip[1, 1 - axis]
        more_m_s = keen * (gains.drift_tilt * over_m / time_s + gains.drift_turn * going_m_s)
        drift[axis] = min(max(drift[axis] + more_m_s, -fastest_m_s), fastest_m_s)
        for i in range(len(feet)):
            if feet[i]["swing"] >= 1:
                feet[i]["shift_m"][axis] -= gains.righting * ticks * over_m


@compiled
def _fade(steps: Records, bodies: Records, feet: Records, share: float) -> None:
    bodies[0]["alarm"] = 0.0
    bodies[0]["slope"][:] *= 1 - share
    for i in range(len(feet)):
        steps[i]["news"], feet[i]["rise_m"] = _NOTHING, -share * feet[i]["ground_m"] / 2
