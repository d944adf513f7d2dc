"""Whether the joints follow the commands. Only their readings can tell.

A controller that is inactive stays subscribed, and when it comes back it takes the next command at
once. So commands that nothing follows must stay near the measured pose. Angles are the servos'.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.estimation.joints import joints_in_use
from rwta_cpg.estimation.readings import Values
from rwta_cpg.jit import bound, lean
from rwta_cpg.robot.model import GRAVITY_M_S2, Robot

TOLERANCE_RAD = 0.1
_LEASH = 0.7  # of the tolerance: the rest is for noise, and for the tick to come
_STIRRED_RAD, _SMOOTHING_S = 0.02, 0.03
_KEEPING_UP = 0.25  # of the commands' travel: a body that rocks on held joints moves them less
_ALIKE, _MORE_ALIKE = 0.3, 0.55  # the cosine between a move and the one asked for; after a doubt
_PATIENCE_S = 0.2  # beyond the robot file's lag
_LIMP_S = 0.3
_SINKING_S = 0.7  # joints that were let down in mid-stride go on giving way for this long
_SHAKING_RAD_S, _STUCK_S = 0.1, 2.0
_NEW, _RAW, _SMOOTH, _ANCHOR, _ASKED, _COMMAND, _HEEDED = range(7)  # the rows of its table


class Following:
    """Joints count as following once they have stirred, until they stand still or hang limp."""

    def __init__(self, robot: Robot, tolerance_rad: float = TOLERANCE_RAD) -> None:
        self.doubted = False
        """They have failed to follow, and have not stirred since."""
        self._leash_rad = _LEASH * tolerance_rad if tolerance_rad else math.inf
        self._patience_s = _PATIENCE_S + robot.servo.lag_s
        starts = np.array([0, *(columns.stop for columns in robot.joint_columns)])
        load_nm = robot.mass_kg * GRAVITY_M_S2 * robot.leg_length_m / len(robot.legs)
        limp_rad = 5 * self._leash_rad + load_nm / robot.stiffness_nm_rad / 2
        self._robot, self._rows = robot, np.ones((_HEEDED + 1, len(robot.joints)))
        self._smoothed = bound(_smoothed, self._rows, then=(0.0,))
        self._gaps = bound(_gaps, self._rows, starts, limp_rad)
        self._ignored: frozenset[int] = frozenset()
        self.start(np.zeros(len(robot.joints)), 0.0)

    def ignore(self, legs: frozenset[int]) -> None:
        """These are out of use, and may have no power."""
        if legs != self._ignored:
            self._ignored, self._rows[_HEEDED] = legs, joints_in_use(self._robot, legs)

    def start(self, measured_rad: Values, now_s: float) -> None:
        """A stand-up begins."""
        self.proven = False
        """Whether they have stirred since then."""
        self._rows[:_HEEDED], self._travel_rad = measured_rad, 0.0  # the furthest from `_ASKED`
        self._heard_s = self._changed_s = now_s
        self._asked_s = self._limp_s = math.inf
        self._shaken_s = -math.inf
        self._settled_s = now_s + _SINKING_S * self.doubted

    def hear(self, measured_rad: Values, now_s: float) -> None:
        rows, kept = self._rows, math.exp(-(now_s - self._heard_s) / _SMOOTHING_S)
        rows[_NEW], self._heard_s = measured_rad, now_s
        changed, farthest_rad, cosine = self._smoothed(kept)
        if changed:
            self._changed_s = now_s
        if now_s < self._settled_s:
            rows[_ANCHOR] = rows[_SMOOTH]
        elif self._stirred(farthest_rad, cosine):
            rows[_ANCHOR], rows[_ASKED], self._asked_s = rows[_SMOOTH], rows[_COMMAND], math.inf
            self.proven, self.doubted, self._travel_rad = True, False, 0.0

    def feel(self, gyro_rad_s: Values, now_s: float) -> None:
        if math.hypot(*gyro_rad_s) > _SHAKING_RAD_S:
            self._shaken_s = now_s

    def restart_from(self, command_rad: Floats, now_s: float) -> Floats | None:
        """None if this command may be sent. Otherwise, the pose to stand up from instead.

        For joints that have never stirred it keeps a nudge, by which they can show that they would.
        """
        rows = self._rows
        rows[_COMMAND] = command_rad
        travel_rad, widest_rad, limp = self._gaps()
        self._travel_rad = max(self._travel_rad, travel_rad)
        if not self.proven:
            if widest_rad <= self._leash_rad:
                return None
            self.doubted, gap_rad = True, rows[_HEEDED] * (command_rad - rows[_SMOOTH])
            return rows[_SMOOTH] + gap_rad * (self._leash_rad / 2 / widest_rad)
        if self._stuck() or not (self._still(now_s) or self._limp(limp, now_s)):
            return None
        self.doubted = True
        return rows[_RAW].copy()

    def _stirred(self, farthest_rad: float, cosine: float) -> bool:
        """Joints that are only held also give way a little under a load, which proves nothing."""
        if farthest_rad <= _STIRRED_RAD:
            return False
        if self.proven:
            return farthest_rad > _KEEPING_UP * self._travel_rad
        return cosine > (_MORE_ALIKE if self.doubted else _ALIKE) or farthest_rad > self._leash_rad

    def _stuck(self) -> bool:
        """Readings that stay just the same while the body shakes are the sensor's fault."""
        if self._heard_s - self._changed_s < self._patience_s / 2:
            return False
        shaking = self._heard_s - self._shaken_s < self._patience_s
        return shaking or self._shaken_s - self._changed_s > _STUCK_S

    def _still(self, now_s: float) -> bool:
        if self._travel_rad > 1.5 * self._leash_rad:
            self._asked_s = min(self._asked_s, now_s)
        return self._heard_s - self._asked_s >= self._patience_s

    def _limp(self, limp: bool, now_s: float) -> bool:
        limp = limp and now_s - self._heard_s < _LIMP_S / 2
        self._limp_s = min(self._limp_s, now_s) if limp else math.inf
        return now_s - self._limp_s >= _LIMP_S


@lean
def _smoothed(rows: Floats, kept: float) -> tuple[bool, float, float]:
    """Take in the new reading. Return whether it differs, how far any joint has moved from its
    anchor, and the cosine between those moves and the ones that are asked for.
    """
    changed, farthest_rad, both, moves, asks = False, 0.0, 0.0, 0.0, 0.0
    for j in range(rows.shape[1]):
        joint = rows[:, j]
        changed, joint[_RAW] = changed or joint[_NEW] != joint[_RAW], joint[_NEW]
        joint[_SMOOTH] = joint[_RAW] + kept * (joint[_SMOOTH] - joint[_RAW])
        moved = joint[_HEEDED] * (joint[_SMOOTH] - joint[_ANCHOR])
        asked = joint[_HEEDED] * (joint[_COMMAND] - joint[_SMOOTH])
        farthest_rad = max(farthest_rad, abs(moved))
        both, moves, asks = both + moved * asked, moves + moved**2, asks + asked**2
    return changed, farthest_rad, both / max(math.sqrt(moves * asks), 1e-30)


@lean
def _gaps(rows: Floats, starts: Ints, limp_rad: float) -> tuple[float, float, bool]:
    """The farthest that a command has gone, and is from its joint; and whether most legs hang limp.

    One leg that is far off is badly calibrated, or caught on something.
    """
    travel_rad, widest_rad, far = 0.0, 0.0, 0
    for leg in range(len(starts) - 1):
        gap_rad = 0.0
        for j in range(starts[leg], starts[leg + 1]):
            joint = rows[:, j]
            travel_rad = max(travel_rad, joint[_HEEDED] * abs(joint[_COMMAND] - joint[_ASKED]))
            gap_rad = max(gap_rad, joint[_HEEDED] * abs(joint[_COMMAND] - joint[_SMOOTH]))
        widest_rad, far = max(widest_rad, gap_rad), far + (gap_rad > limp_rad)
    return travel_rad, widest_rad, 2 * far > len(starts) - 1
