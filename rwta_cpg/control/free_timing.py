"""Step timing by the network that chooses, with a neuron a leg.

A plan runs a copy of the network ahead, and each sample's input is noted. The network itself then
gets that same input as its time comes, so each lift of the plan is at one of its events.
"""

import math
from collections import Counter, deque

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.control.step_timing import Choice, TimingReport
from rwta_cpg.errors import InputError
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.neural import watch
from rwta_cpg.neural.choice import VETO_CURRENT, currents_of
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.planning.contact_schedule import NO_LIFTS
from rwta_cpg.planning.free import needs
from rwta_cpg.planning.free.rollout import Contest
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at


class FreeTiming:
    """A `StepTiming`. It waits, with every neuron vetoed, while no plan asks it to choose."""

    faulty, silent = False, True  # no event need be waited for, before a change of gait

    def __init__(self, settings: Settings) -> None:
        legs = len(settings.robot.legs)
        self.revision, self._sample = 0, 0
        self._integrator = Integrator(preset("choice", legs))
        self._state, self._stimulus = self._integrator.start(None), np.zeros(legs)
        self._idle = np.zeros(legs, needs.INTENT), np.full(legs, VETO_CURRENT)
        self._input, self._script = self._idle, deque[tuple[Records, Floats]]()
        self._last, self._faults = Event(-math.inf, -1), Counter[str]()
        self.retune(settings)

    def stimulate(self, currents: Floats) -> None:
        self._stimulus, self.revision = currents, self.revision + 1

    def contest(self) -> Contest:
        state = self._state.copy()
        self._script.clear()

        def winner(intents: Records) -> int:
            need = np.maximum(intents["need"] - needs.DUE, 0.0) / (1 - needs.DUE)
            currents = currents_of(need, intents["veto"] > 0) + self._stimulus
            currents[intents["veto"] == needs.LOST] = VETO_CURRENT
            self._script.append((intents.copy(), currents))
            fired = self.run(state, intents, currents)
            return fired[0][1] if fired else -1

        return winner

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        events, spike_s = [], self._integrator.model.spike_ms / self._sample_ms * SAMPLE_S
        while self._sample < sample_at(state.time_s):
            self._input = self._script.popleft() if self._script else self._idle
            for step, neuron in self.run(self._state, *self._input):
                event = Event((self._sample + step / self._steps) * SAMPLE_S, neuron)
                if event.time_s - self._last.time_s < spike_s:
                    self._faults[watch.TWO_WINNERS] += 1
                events.append(event)
                self._last = event
            self._sample += 1
        return events

    def skip_to(self, now_s: float) -> None:
        self._sample = sample_at(now_s)
        self.forget_lifts()

    def sense(self, state: RobotState, steps: Records) -> bool:
        return False

    def hasten(self, by_s: float) -> bool:
        return False

    def lifts(self, until_s: float) -> Records:
        return NO_LIFTS

    def forget_lifts(self) -> None:
        self._script.clear()

    def retune(self, settings: Settings) -> None:
        self._lost = settings.lost_legs
        step_ms = self._integrator.step_ms
        self._steps = max(round(1000 * SAMPLE_S * settings.free_time_scale / step_ms), 1)
        self._sample_ms = self._steps * step_ms

    def change_gait(self, settings: Settings) -> None:
        self.retune(settings)

    def report(self) -> TimingReport:
        intents, legs = self._input[0], len(self._stimulus)
        vetoes = [needs.VETOES[veto] for veto in intents["veto"].tolist()]
        if self._input is self._idle:
            vetoes = [needs.VETOES[needs.WAITING]] * legs
        vetoes = [needs.VETOES[needs.LOST] if k in self._lost else v for k, v in enumerate(vetoes)]
        winner = None if self._last.neuron < 0 else self._last.neuron
        choice = Choice((*intents["need"].tolist(),), (*vetoes,), winner)
        return TimingReport(
            (*self._state[:legs].tolist(),), faults=dict(self._faults), choice=choice
        )

    def run(self, state: Floats, intents: Records, currents: Floats) -> list[tuple[float, int]]:
        """One sample's events, as steps and neurons. A state that runs away starts from rest."""
        try:
            return self._integrator.advance(state, self._steps, currents)
        except InputError:
            state[:] = self._integrator.start(None)
            return []
