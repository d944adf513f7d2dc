"""Which parts of an IMU have agreed with the nod, and whether the robot should nod again.

The orientation, the gyro and the accelerometer are each judged against the motion that the
joints show. With no joints it is the planned one, or that of a gyro that has just passed.
A verdict stands until a later nod clearly gives another.
"""

import math
from typing import NamedTuple

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.probe_fit import MOUNT_IT, Motion, Response, respond
from rwta_cpg.estimation.readings import FORCE, GYRO, ORIENTATION
from rwta_cpg.planning.probe import BRISK, SLOW, START_S, Nod
from rwta_cpg.robot.frames import matrix_of_rpy
from rwta_cpg.robot.model import GRAVITY_M_S2

_NAMES = {ORIENTATION: "orientation", GYRO: "gyro", FORCE: "accelerometer"}
_CURES = {
    ORIENTATION: f"check the order of w, x, y and z, and that z is up, or {MOUNT_IT}",
    GYRO: f"send right-handed rates, and {MOUNT_IT}",
    FORCE: f"send +9.8 m/s² upwards at rest, and {MOUNT_IT}",
}
_STAND_IT = "stand the robot up on firm ground, and check that its readings change"
UPRIGHT = math.cos(math.radians(45))  # no robot stands at a greater tilt
_SCALE, _WRONG_UNIT = 1.5, 4.0  # the most by which a gain may be off, and by which it plainly is
_YIELDING_S = 0.01  # by which the body follows even prompt servos, as legs and ground give
_TOGETHER_S = np.linspace(-0.02, 0.02, 9)  # half a swing later, a negated force would fit too
_MOST_NODS = 4  # in one plan
_STIRRED_RAD_S, _CALM_S = 0.3, 0.5


class Verdict(NamedTuple):
    fault: str
    """Empty if the part has passed."""
    sure: bool = True
    cure: str = ""
    """If it is not the part's usual one."""


_PASSED = Verdict("")
_UNSEEN = Verdict("has not followed the nod", False)
_FROZEN = Verdict("never changes", False)


class ImuCheck:
    def __init__(self, yaws: bool) -> None:
        """`yaws` is whether the legs can turn the body about z."""
        self._yaws = yaws
        self._verdicts: dict[int, Verdict] = {}
        self.lag_s = 0.0
        """From a command to the reading that shows it."""
        self.start_afresh()

    def start_afresh(self) -> None:
        """For a new plan."""
        self.wanted: Nod | None = BRISK
        self.waiting = False
        """Whether the body has not moved with the nod, and is to nod again once it has stirred."""
        self.lying = False
        """Whether it has not moved with the nod, and the IMU agrees that it is off its feet."""
        self.nodded, self._stirred_s = 0, math.inf
        self._forget_readings()

    def _forget_readings(self) -> None:
        self._rows: dict[int, list[tuple[float, ...]]] = {part: [] for part in _NAMES}
        self._feet: list[tuple[float, Floats]] = []

    @property
    def judged(self) -> bool:
        return bool(self._verdicts)

    @property
    def passed(self) -> set[int]:
        return {part for part, verdict in self._verdicts.items() if verdict == _PASSED}

    @property
    def unrefuted(self) -> set[int]:
        """The parts that no nod has shown to be wrong."""
        return {part for part in _NAMES if self._verdicts.get(part, _UNSEEN) in (_PASSED, _UNSEEN)}

    def state(self) -> str:
        """It names the parts that are not used, and the cure for the first."""
        verdicts = self._verdicts
        wrong = [part for part in verdicts if verdicts[part].fault and verdicts[part].sure]
        unused = wrong or [part for part in verdicts if verdicts[part].fault]
        if not unused:
            return "ok" if verdicts else "unchecked"
        text = " and ".join(f"its {_NAMES[part]} {verdicts[part].fault}" for part in unused)
        if wrong:
            text += f"; {verdicts[wrong[0]].cure or _CURES[wrong[0]]}"
        elif not self.passed:
            text = f"it has not followed the nod; {_STAND_IT}"
        if not self.passed:
            return f"dropped, as {text}"
        return f"dropped in part, as {text}" if wrong or not self._tilted else f"ok, but {text}"

    def note(self, part: int, age_s: float, values: Floats) -> None:
        """Take a reading in the body's axes. An orientation's is its roll, pitch and heading."""
        if age_s >= START_S:
            self._rows[part].append((age_s, *values.tolist()))

    def note_feet(self, age_s: float, feet_in_body_m: Floats) -> None:
        self._feet.append((age_s, feet_in_body_m.copy()))

    def judge(self, age_s: float, jointed: bool) -> None:
        """When the nod that was `wanted` ends. `jointed` is whether to believe the feet."""
        nod, feet = self.wanted or BRISK, self._feet if jointed else []
        tables = {part: np.array(rows) for part, rows in self._rows.items() if rows}
        self._forget_readings()
        if age_s < START_S + nod.duration_s:  # it was cut short
            return
        found, moved = self._compare(nod, tables, feet)
        for part, verdict in found.items():
            if verdict.sure or not self._verdicts.get(part, _UNSEEN).sure:
                self._verdicts[part] = verdict
        self.nodded, self._stirred_s = self.nodded + 1, math.inf
        ups = [_upness(part, tables[part]) for part in tables.keys() & self.unrefuted - {GYRO}]
        stood = self.passed or any(verdict.sure for verdict in found.values())
        tipped = min(ups, default=1.0) < UPRIGHT
        self.lying = tipped and not stood and (nod == SLOW or not moved)
        again = self._undecided and self.nodded < _MOST_NODS and not self.lying
        changed = any(found[part] != _FROZEN for part in found.keys() - {FORCE})
        self.wanted = SLOW if again and changed and nod == BRISK else None
        self.waiting = again and not (moved or self.wanted)

    def watch(self, now_s: float, rate_rad_s: float, stepping: bool) -> None:
        """While `waiting`: a robot that stood up in the air may have been put down."""
        if rate_rad_s > _STIRRED_RAD_S:
            self._stirred_s = now_s
        if now_s - self._stirred_s >= (0.0 if stepping else _CALM_S):
            self.wanted, self.waiting = BRISK, False

    @property
    def _tilted(self) -> bool:
        return shows_tilt(self.passed)

    @property
    def _undecided(self) -> bool:
        """Whether another nod might win the turn rates or the tilt."""
        unseen = {part for part, verdict in self._verdicts.items() if verdict == _UNSEEN}
        if self.passed:
            return GYRO in unseen or (bool(unseen) and not self._tilted)
        return any(not self._verdicts[part].sure for part in self._verdicts.keys() - {FORCE})

    def _compare(
        self, nod: Nod, tables: dict[int, Floats], feet: list[tuple[float, Floats]]
    ) -> tuple[dict[int, Verdict], bool]:
        """Return what this nod shows, and whether the body may have moved with it."""
        motion = planned = Motion.planned(nod)
        if jointed := bool(feet) and feet[-1][0] - feet[0][0] > nod.duration_s:
            motion = Motion.measured(*map(np.array, zip(*feet, strict=True)))
        found, moved, lag_s = {}, False, None
        for part in (one for one in (GYRO, ORIENTATION) if one in tables):
            table = tables[part]
            response = self._turning(part, table, motion)
            found[part] = _judge_turning(part, table, response, nod == SLOW)
            moved |= response is None or not response.still
            if response is None or not found[part].sure or lag_s is not None:
                continue
            lag_s = response.lag_s
            if found[part] == _PASSED and (late := self._turning(part, table, planned)):
                self.lag_s = max(late.lag_s - _YIELDING_S, 0.0)
            if found[part] == _PASSED and part == GYRO and not jointed:
                motion, lag_s = planned.as_turned(table[:, 0], table[:, 1:], lag_s), 0.0
        if FORCE in tables:
            found[FORCE] = _judge_force(tables[FORCE], motion, lag_s, jointed or nod == SLOW)
        return found, moved

    def _turning(self, part: int, table: Floats, motion: Motion) -> Response | None:
        if part == GYRO:
            response = respond(table[:, 0], table[:, 1:], motion.times_s, motion.rates_rad_s)
        else:
            turned_rad = _about_own_axes(table[:, 1:])
            response = respond(table[:, 0], turned_rad, motion.times_s, motion.angles_rad)
        return response.with_yaw_implied() if response and not self._yaws else response


def shows_tilt(parts: set[int]) -> bool:
    return ORIENTATION in parts or parts >= {GYRO, FORCE}


def _about_own_axes(angles_rad: Floats) -> Floats:
    """The sum of the turns, about the body's axes, between these rolls, pitches and headings."""
    axes = np.reshape([matrix_of_rpy(*rpy) for rpy in angles_rad.tolist()], (-1, 3, 3))
    steps = axes[:-1].transpose(0, 2, 1) @ axes[1:]
    turns = (steps - steps.transpose(0, 2, 1))[:, (2, 0, 1), (1, 2, 0)] / 2
    return np.vstack([np.zeros(3), np.cumsum(turns, axis=0)])


def _upness(part: int, table: Floats) -> float:
    """The cosine of the tilt that an orientation or an accelerometer shows as the nod ends."""
    last = table[-max(len(table) // 4, 1) :, 1:]
    if part == ORIENTATION:
        return float(np.cos(last[:, :2]).prod(axis=1).mean())
    return float(last[:, 2].sum() / (np.linalg.norm(last.sum(axis=0)) + 1e-9))


def _not_upright(upness: float) -> Verdict:
    return Verdict(f"has the standing body {math.degrees(math.acos(upness)):.0f}° from upright")


def _judge_turning(part: int, table: Floats, response: Response | None, slow: bool) -> Verdict:
    """A gain that is somewhat off may be that of soft legs, but not in the slow nod."""
    if len(table) > 1 and not np.ptp(table[:, 1:], axis=0).any():
        return _FROZEN
    if response is None or response.still or not response.clear:
        return _UNSEEN
    if fault := response.axes_fault():
        return Verdict(fault)
    if (off := max(response.scale, 1 / response.scale)) > _SCALE:
        cure = "send rad/s" if part == GYRO else "check its driver"
        fault = f"reads {response.scale:.2g} times the true turn"
        return Verdict(fault, cure=cure) if slow or off > _WRONG_UNIT else _UNSEEN
    if part == ORIENTATION and (up := _upness(part, table)) < UPRIGHT:
        return _not_upright(up)
    return _PASSED


def _judge_force(table: Floats, motion: Motion, lag_s: float | None, exact: bool) -> Verdict:
    """`lag_s` is that of another part, if one has shown that the robot stood.

    Soft legs sway in a brisk nod, so a planned one is not `exact`.
    """
    size = float(np.linalg.norm(table[:, 1:].mean(axis=0)))
    unit = next((one for one in (1.0, GRAVITY_M_S2) if 0.5 < size / one < 2), None)
    if not np.ptp(table[:, 1:], axis=0).any():
        return _FROZEN
    if lag_s is None:
        return _UNSEEN
    if unit is None:
        return Verdict(f"reads {size:.2g} for gravity", cure="send m/s², with gravity in it")
    if (up := _upness(FORCE, table)) < UPRIGHT:
        return _not_upright(up)
    level_m_s2 = table[:, 1:3] * GRAVITY_M_S2 / unit
    response = respond(
        table[:, 0], level_m_s2, motion.times_s, motion.forces_m_s2, lag_s + _TOGETHER_S
    )
    if response is None or response.still or not response.clear:
        return _UNSEEN
    fault = response.axes_fault()
    return Verdict(fault) if exact or not fault else _UNSEEN
