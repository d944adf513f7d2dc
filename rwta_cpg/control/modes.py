"""When the robot is not to walk: it has been halted, it has fallen, or its ring is at fault."""

import math

from rwta_cpg.errors import InputError
from rwta_cpg.estimation.imu import Imu
from rwta_cpg.planning.planner import Planner

FALL, STOP, INACTIVE = "fall", "stop", "inactive"
"""Reasons for a halt. The first is the controller's own."""
_SURE_S = 0.1  # one wild reading is no fall
_SETTLING_S = 0.3  # for the reflexes to find the ground with every foot, after the last step


class Caution:
    def __init__(self) -> None:
        self.halts: set[str] = set()
        """The reasons for which the robot is not to move."""
        self.lifting = True
        """Whether events may lift legs."""
        self.settled = False
        """Whether it stands with no step to come. Reflexes that gave way then would tip it over."""
        self._faulty = self._tipped = self._seen_upright = False
        self._tipped_s = self._still_s = math.inf

    @property
    def frozen(self) -> bool:
        """Whether nothing more is to be commanded."""
        return FALL in self.halts or (self.settled and bool(self.halts))

    @property
    def latched(self) -> bool:
        """Whether it waits for an operator."""
        return FALL in self.halts or STOP in self.halts

    def release(self, reason: str) -> None:
        if reason == FALL and FALL in self.halts and self._tipped:
            raise InputError(
                "the IMU says that the robot is still on its side; set it on its feet, or if it is "
                "upright, put the IMU's mounting in the URDF or set fall_tilt to 0"
            )
        self.halts.discard(reason)

    def forget_tilt(self) -> None:
        self._tipped, self._tipped_s = False, math.inf

    def watch_tilt(self, imu: Imu, now_s: float, limit_rad: float) -> None:
        """An IMU whose mounting is not known counts only once it has read as upright."""
        self._tipped = False
        if limit_rad and imu.tilt_rad is not None and imu.vigil.fresh(now_s):
            roll, pitch = imu.tilt_rad
            over = math.cos(roll) * math.cos(pitch) < math.cos(limit_rad)
            self._seen_upright |= not over
            self._tipped = over and (self._seen_upright or not imu.unknown_frame)
        self._tipped_s = min(self._tipped_s, now_s) if self._tipped else math.inf
        if now_s - self._tipped_s >= _SURE_S and not self.halts:  # a halted robot may be carried
            self.halts.add(FALL)

    def update(self, planner: Planner | None, now_s: float, ring_faulty: bool) -> None:
        """A halted robot steps for as long as it brakes. After a fault, it first stands still."""
        braked = landed = True
        if planner is not None and (self.halts or ring_faulty or self._faulty):
            body, feet = planner.state_at(now_s)
            braked, landed = not body["twist"].any(), bool((feet["swing"] >= 1).all())
        self._faulty = ring_faulty or (self._faulty and not (braked and landed))
        self.lifting = not (self._faulty or (self.halts and braked))
        still = braked and landed and not self.lifting
        self._still_s = min(self._still_s, now_s) if still else math.inf
        self.settled = now_s - self._still_s >= _SETTLING_S
