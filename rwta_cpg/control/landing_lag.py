"""How long after the end of its swing a foot really lands.

A body that sags meets the ground early, and a slow servo brings the foot down late. To land on a
beat, the ring has to allow for both, and for the shorter swings of a trot with no reflexes.
"""

from collections import deque
from collections.abc import Iterable
from statistics import fmean

from rwta_cpg.control.modes import Mode
from rwta_cpg.control.status import Status
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural.live import Event
from rwta_cpg.stepping.cyclic_timing import longest_swing_s, steady_swing_s

_FOOTFALLS = 4  # of each leg
_SOONEST = 0.5  # of the swing: a touch before that is a foot that has yet to leave


class LandingLag:
    def __init__(self) -> None:
        self.lag_s = 0.0
        """Until footfalls have been felt, the servos' own."""
        self._lifted_s: dict[int, float] = {}
        self._down: tuple[bool, ...] = ()
        self._lags_s: deque[float] = deque()

    def update(
        self, now_s: float, events: Iterable[Event], status: Status, settings: Settings
    ) -> float:
        """Call this after each step of the controller."""
        gait, legs = settings.gait, settings.robot.legs
        swing_s = min(gait.swing_share * settings.slot_s, longest_swing_s(settings.robot, gait))
        planned_s = steady_swing_s(settings, gait)
        for leg, (before, down) in enumerate(zip(self._down, status.contacts, strict=False)):
            state = status.sensors.get(f"contacts/{legs[leg].name}", "")
            felt = state.startswith("ok") or state.endswith("estimated")
            took_s = now_s - self._lifted_s.get(leg, now_s)
            if down and not before and felt and took_s > _SOONEST * planned_s:
                del self._lifted_s[leg]
                self._lags_s.append(min(took_s - swing_s, swing_s))
        while len(self._lags_s) > _FOOTFALLS * len(legs):
            self._lags_s.popleft()
        self._down = status.contacts
        for time_s, neuron in events if status.mode is Mode.WALKING else ():
            self._lifted_s |= dict.fromkeys(gait.groups[neuron % len(gait.groups)], time_s)
        # The middle half: a median would leap between the front feet's lag and the rear feet's.
        lags_s, outer = sorted(self._lags_s), len(self._lags_s) // 4
        unfelt_s = status.plant.servo_lag_s + planned_s - swing_s
        self.lag_s = fmean(lags_s[outer : len(lags_s) - outer] or [unfelt_s])
        return self.lag_s
