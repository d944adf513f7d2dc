"""Other ways to time the steps. Each is a `StepTiming`, in the place of the ring's."""

import cmath
import math
from collections.abc import Mapping

import numpy as np
from numba import njit

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.stepping.cyclic_timing import CyclicTiming

_STEP_S = 0.0025
_ATTRACTION = 2.0  # to the unit circle, in units of ω
_LOADS_LAST_S = 0.03  # a forecast takes the loads as they are for this long, and then as planned


class Clock(CyclicTiming):
    """An event every slot. A change of tempo keeps its phase."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._slot_s, self._count = settings.slot_s, 0
        self._now_s = self._start_s = 0.0

    def retune(self, settings: Settings) -> None:
        super().retune(settings)
        self._start_s = self._now_s - self._slots(self._now_s) * settings.slot_s
        self._slot_s = settings.slot_s

    def _slots(self, time_s: float) -> float:
        return (time_s - self._start_s) / self._slot_s

    def run_to(self, state: RobotState) -> list[Event]:
        self._now_s = state.time_s
        events = self._between(self._count, math.floor(self._slots(state.time_s)))
        self._count += len(events)
        return events

    def forecast(self, until_s: float, more: int) -> list[Event]:
        return self._between(self._count, math.floor(self._slots(until_s)) + more)

    def _between(self, last: int, final: int) -> list[Event]:
        return [
            Event(self._start_s + k * self._slot_s, k % len(self.settings.gait.groups))
            for k in range(last + 1, final + 1)
        ]


class Hopf(CyclicTiming):
    """One Hopf oscillator a group of legs, which lifts as its phase φ passes zero.

        z' = (a (1 - |z|²) + i ω) z + k Σ (the others, turned to this one's phase, - z) - i σ N

    N is the share of the weight on the group. Its term adds -σ N cos φ to φ', the load feedback of
    Owaki and Ishiguro: a group that bears the weight is slow to lift, and one that lands early
    hurries into its stance. `tuning` has σ and k as `feedback` and `coupling`, in units of ω.
    """

    def __init__(self, settings: Settings, tuning: Mapping[str, float]) -> None:
        super().__init__(settings)
        gait, count = settings.gait, len(settings.gait.groups)
        self._groups, self._touching = [list(group) for group in gait.groups], np.ones(gait.legs)
        self._slot_s, self._steps = settings.slot_s, 0
        omega = math.tau / count / self._slot_s
        self._values = omega, tuning["feedback"], tuning["coupling"], gait.swing_share
        self._z = np.exp(1j * (0.01 - math.tau * np.arange(count) / count))
        self._loads = np.full(count, 1 / count)

    @property
    def revision(self) -> int:
        return self._steps

    def sense(self, state: RobotState, steps: Records) -> bool:
        self._touching = state.contacts["touching"]
        return False

    def run_to(self, state: RobotState) -> list[Event]:
        on_feet = np.maximum(state.loads[:, 1], 0.02) * self._touching
        if on_feet.sum() > 0:  # not NaN
            shares = np.array([on_feet[group].sum() for group in self._groups]) / on_feet.sum()
            self._loads += 0.6 * (shares - self._loads)
        steps = round(state.time_s / _STEP_S) - self._steps
        events = self._run(self._z, steps, steps)
        self._steps += steps
        return events

    def forecast(self, until_s: float, more: int) -> list[Event]:
        steps = round((until_s + 1.5 * more * self._slot_s) / _STEP_S) - self._steps
        return self._run(self._z.copy(), steps, round(_LOADS_LAST_S / _STEP_S))

    def _run(self, z: Floats, steps: int, felt_steps: int) -> list[Event]:
        fired = _integrate(z, self._loads, steps, felt_steps, *self._values)
        return [Event((self._steps + at) * _STEP_S, group) for at, group in sorted(fired)]


@njit(cache=True)
def _integrate(
    z: Floats,
    felt: Floats,
    steps: int,
    felt_steps: int,
    omega: float,
    feedback: float,
    coupling: float,
    swing_share: float,
) -> list[tuple[float, int]]:
    count, loads, fired = len(z), felt.copy(), [(0.0, 0)][:0]
    turns = np.exp(2j * np.pi * np.arange(count) / count)
    for step in range(steps):
        if step >= felt_steps:
            for i in range(count):
                loads[i] = cmath.phase(z[i]) % math.tau > swing_share * math.tau / count
            loads /= max(loads.sum(), 1.0)
        common = (z * turns).sum() / count
        for i in range(count):
            before = z[i]
            pull = _ATTRACTION * (1 - abs(before) ** 2) * before - 1j * feedback * loads[i]
            pull += coupling * count * (common / turns[i] - before)
            z[i] = (before + omega * _STEP_S * pull) * cmath.exp(1j * omega * _STEP_S)
            if before.imag < 0 <= z[i].imag and before.real > 0:
                fired.append((step + before.imag / (before.imag - z[i].imag), i))
    return fired
