"""Step timing by the ring of neurons. Sensors reach it only as currents."""

from collections.abc import Sequence

import numpy as np

from rwta_cpg.arrays import Records, frozen
from rwta_cpg.estimation.robot_state import LEG, RobotState
from rwta_cpg.gaits.gait import Gait
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound
from rwta_cpg.neural.live import Event, LiveRing
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.stepping.contact_schedule import NO_LIFTS
from rwta_cpg.stepping.cyclic_timing import CyclicTiming, ScheduledEvent, scheduled
from rwta_cpg.stepping.step_timing import TimingReport
from rwta_cpg.stepping.touchdown import STEP
from rwta_cpg.stepping.touchdown_hold import TouchdownHold, needed_feet

_LATEST_S = 0.02  # a servo that is later has not landed its foot by the time that a hold must begin


class RingTiming(CyclicTiming):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.ring = LiveRing(settings.network, settings.values["time_scale"], 0.0)
        self._hold = TouchdownHold()
        self._restarted = False
        self._needed: tuple[int, int, float] | None = None
        like = frozen(np.zeros(1, STEP)), frozen(np.zeros(1, LEG)), 0, 0
        self._needed_feet = bound(needed_feet, then=like)
        self._lifted: tuple[object, Records] = None, NO_LIFTS  # the last, after what they came of

    @property
    def revision(self) -> int:  # type: ignore[override]
        return self.ring.revision

    @property
    def faulty(self) -> bool:  # type: ignore[override]
        return self.ring.fault is not None or self._restarted

    @property
    def silent(self) -> bool:  # type: ignore[override]
        return self.ring.silent

    def run_to(self, state: RobotState) -> list[Event]:
        ring, restarts = self.ring, self.ring.restarts
        events, self._restarted = ring.advance(state.time_s), ring.restarts != restarts
        return events

    def forecast(self, until_s: float, more: int) -> list[Event]:
        return self.ring.forecast(until_s, more)

    def note(self, events: list[Event], planned: PlannedState | None) -> None:
        super().note(events, planned)
        self._note_needed()
        wary = planned.body["wary"] if planned else 0.0
        self._hold.event(events[-1].time_s, self.ring.notice_s, wary)

    def skip_to(self, now_s: float) -> None:
        self.ring.skip_to(now_s)

    def sense(self, state: RobotState, steps: Records) -> bool:
        """The next event needs each leg that its gait has down by then, and that can be felt."""
        if self._hold.settled or not self._needed or state.servo_lag_s > _LATEST_S:
            return False
        mask, event_index, longest_s = self._needed
        feet = self._needed_feet(steps, state.legs, mask, event_index)
        return self._hold.update(self.ring, state.time_s, feet, longest_s)

    def _note_needed(self) -> None:
        """Which legs the next event needs, the event that lifted them, and how long it may wait."""
        gait = self.settings.gait
        longest_s = self.settings.longest_hold_s
        recent = self._recent
        self._needed = None
        if longest_s and not gait.leaps and recent and recent[-1].gait is gait:
            mask = gait.masks[recent[-1].neuron - gait.span + 1][0]
            self._needed = mask, self._events_so_far - gait.span, longest_s

    def hasten(self, by_s: float) -> bool:
        moved = self.settings.gait.on_the_ring and self.ring.hasten(by_s)
        self._hold.hastened += moved
        return moved

    def lifts(self, until_s: float) -> Records:
        """They are worked out again only once the forecast has grown, or an input has come."""
        forecast, due_s = self._forecast(until_s), self._hold.due_s
        source = self.ring.revision, forecast[-1:], due_s, self._hold.lead_s
        if source != self._lifted[0]:
            coming = scheduled(forecast, self.settings.gait)
            if coming and due_s is not None:
                coming[0] = coming[0]._replace(held_s=max(coming[0].time_s - due_s, 0.0))
            self._lifted = source, self._lifts(coming, self._hold.lead_s)
        return self._lifted[1]

    def forget_lifts(self) -> None:
        super().forget_lifts()
        self._lifted = None, NO_LIFTS
        self._note_needed()

    def retune(self, settings: Settings) -> None:
        super().retune(settings)
        self._lifted = None, NO_LIFTS
        self._note_needed()
        self.ring.retune(settings.network, settings.values["time_scale"])

    def change_gait(self, settings: Settings) -> None:
        super().change_gait(settings)
        self._lifted = None, NO_LIFTS
        self._note_needed()
        first = entry_neuron(settings.gait, self._recent)
        self.ring.rewire(settings.network, settings.values["time_scale"], first)

    def report(self) -> TimingReport:
        ring, hold = self.ring, self._hold
        counts = ring.restarts, hold.holds, hold.timeouts, hold.hastened
        return TimingReport((*ring.voltages_mv.tolist(),), ring.fault, dict(ring.faults), *counts)


def entry_neuron(gait: Gait, recent: Sequence[ScheduledEvent]) -> int:
    """The neuron of `gait` to stand in for the last event, so that strides change the least."""
    count = len(gait.groups)
    if gait.network and gait.network.successors() != [{(k + 1) % count} for k in range(count)]:
        return gait.network.first or 0
    events_ago = {
        leg: len(recent) - 1 - k
        for k, event in enumerate(recent)
        for leg in event.gait.groups[event.neuron]
    }

    def cost(entry: int) -> float:
        cycles = [
            events_ago.get(leg, count) + (neuron - entry - 1) % count + 1
            for neuron, group in enumerate(gait.groups)
            for leg in group
        ]
        # A leg that lands and lifts at once has no time to push.
        return sum((cycle - count) ** 2 + count**2 * (cycle < 2) for cycle in cycles)

    return min(range(count), key=cost)
