"""Whether the joints follow the commands. Only their readings can tell.

A controller that is inactive stays subscribed, and when it comes back it takes the next command at
once. So commands that nothing follows must stay near the measured pose. Angles are the servos'.
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.estimation.joints import joints_in_use
from rwta_cpg.estimation.readings import Values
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


class Following:
    """Joints count as following once they have stirred, until they stand still or hang limp."""

    def __init__(self, robot: Robot, tolerance_rad: float = TOLERANCE_RAD) -> None:
        self.doubted = False
        """They have failed to follow, and have not stirred since."""
        self._leash_rad = _LEASH * tolerance_rad if tolerance_rad else math.inf
        self._patience_s = _PATIENCE_S + robot.servo.lag_s
        self._legs = [columns.start for columns in robot.joint_columns]
        load_nm = robot.mass_kg * GRAVITY_M_S2 * robot.leg_length_m / len(robot.legs)
        self._limp_rad = 5 * self._leash_rad + load_nm / robot.stiffness_nm_rad / 2
        self._robot, self._heeded = robot, joints_in_use(robot, frozenset())
        self.start(np.zeros(len(robot.joints)), 0.0)

    def ignore(self, legs: frozenset[int]) -> None:
        """These are out of use, and may have no power."""
        self._heeded = joints_in_use(self._robot, legs)

    def start(self, measured_rad: Values, now_s: float) -> None:
        """A stand-up begins."""
        self.proven = False
        """Whether they have stirred since then."""
        self._raw = self._smooth = self._anchor = self._asked = np.array(measured_rad)
        self._command, self._travel_rad = self._asked, 0.0  # the furthest from `_asked` so far
        self._heard_s = self._changed_s = now_s
        self._asked_s = self._limp_s = math.inf
        self._shaken_s = -math.inf
        self._settled_s = now_s + _SINKING_S * self.doubted

    def hear(self, measured_rad: Values, now_s: float) -> None:
        raw = np.array(measured_rad)
        if raw.tobytes() != self._raw.tobytes():
            self._changed_s = now_s
        kept = math.exp(-(now_s - self._heard_s) / _SMOOTHING_S)
        self._raw, self._smooth, self._heard_s = raw, raw + kept * (self._smooth - raw), now_s
        if now_s < self._settled_s:
            self._anchor = self._smooth
        elif self._stirred():
            self._anchor, self._asked, self._asked_s = self._smooth, self._command, math.inf
            self.proven, self.doubted, self._travel_rad = True, False, 0.0

    def feel(self, gyro_rad_s: Values, now_s: float) -> None:
        if math.hypot(*gyro_rad_s) > _SHAKING_RAD_S:
            self._shaken_s = now_s

    def restart_from(self, command_rad: Floats, now_s: float) -> Floats | None:
        """None if this command may be sent. Otherwise, the pose to stand up from instead.

        For joints that have never stirred it keeps a nudge, by which they can show that they would.
        """
        self._command, gap = command_rad, self._heeded * (command_rad - self._smooth)
        travel = self._heeded * (command_rad - self._asked)
        self._travel_rad = max(self._travel_rad, np.abs(travel).max())
        if not self.proven:
            if (widest := np.abs(gap).max()) <= self._leash_rad:
                return None
            self.doubted = True
            return self._smooth + gap * (self._leash_rad / 2 / widest)
        if self._stuck() or not (self._still(now_s) or self._limp(gap, now_s)):
            return None
        self.doubted = True
        return self._raw

    def _stirred(self) -> bool:
        """Joints that are only held also give way a little under a load, which proves nothing."""
        moved, asked = self._heeded * (self._smooth - self._anchor, self._command - self._smooth)
        if (farthest_rad := np.abs(moved).max()) <= _STIRRED_RAD:
            return False
        if self.proven:
            return farthest_rad > _KEEPING_UP * self._travel_rad
        alike = _MORE_ALIKE if self.doubted else _ALIKE
        heeded = moved @ asked > alike * np.linalg.norm(moved) * np.linalg.norm(asked)
        return heeded or farthest_rad > self._leash_rad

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

    def _limp(self, gap_rad: Floats, now_s: float) -> bool:
        """One leg that is far off is badly calibrated, or caught on something."""
        far = np.maximum.reduceat(np.abs(gap_rad), self._legs) > self._limp_rad
        limp = 2 * np.count_nonzero(far) > len(far) and now_s - self._heard_s < _LIMP_S / 2
        self._limp_s = min(self._limp_s, now_s) if limp else math.inf
        return now_s - self._limp_s >= _LIMP_S
