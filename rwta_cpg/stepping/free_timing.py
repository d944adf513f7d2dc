"""Step timing by the network that chooses, with a neuron a leg.

A plan runs the network ahead, in a `contest`. Each sample of that script is then taken as its time
comes, so each lift of the plan is at one of the network's events.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np

from rwta_cpg.arrays import Floats, Records
from rwta_cpg.estimation.robot_state import RobotState
from rwta_cpg.gaits.settings import Settings
from rwta_cpg.jit import bound, lean
from rwta_cpg.neural import watch
from rwta_cpg.neural.live import Event
from rwta_cpg.neural.presets import preset
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.planning.plan import PlannedState
from rwta_cpg.planning.trajectory import SAMPLE_S, sample_at
from rwta_cpg.stepping.contest import Contest, Script, by_neurons, new_script
from rwta_cpg.stepping.free import needs
from rwta_cpg.stepping.step_timing import Choice, StepTiming, TimingReport


class FreeTiming(StepTiming):
    """It waits, with every neuron vetoed, while no plan asks it to choose."""

    silent = True  # no event need be waited for, before a change of gait

    def __init__(self, settings: Settings, choose: Callable[..., int] = by_neurons) -> None:
        legs = len(settings.robot.legs)
        self._integrator = Integrator(preset("choice", legs))
        self._script = script = new_script(self._integrator)
        self._contest = Contest(choose, script)
        self._sample = self._row = self._rows = 0  # the script's present row, and its last
        waiting = np.zeros(legs, needs.NEED)
        waiting["veto"] = script.needs["veto"] = needs.WAITING
        self._wait = bound(_kernel_for(choose), script, waiting, then=(0,))
        self._last, self._faults = Event(-math.inf, -1), Counter[str]()
        self.retune(settings)

    def stimulate(self, currents: Floats) -> None:
        self._script.stimulus[:], self.revision = currents, self.revision + 1

    def contest(self, lifting: bool) -> Contest:
        states, seen = self._script.states, self._script.needs
        states[0], seen[0] = states[self._row], seen[self._row]
        self._row, self._rows = 0, (len(states) - 1) * lifting
        return self._contest

    def advance(self, state: RobotState, planned: PlannedState | None) -> list[Event]:
        events, last_sample = [], sample_at(state.time_s)
        for sample in range(self._sample, last_sample):
            if self._row >= self._rows:
                self._wait(self._row)
                self._row = self._rows = 0
            self._row += 1
            for neuron, share in enumerate(self._script.fired[self._row].tolist()):
                if not math.isnan(share):
                    events.append(Event((sample + share) * SAMPLE_S, neuron))
        self._sample = last_sample
        events.sort()
        for event in events:
            if event.time_s - self._last.time_s < self._spike_s:
                self._faults[watch.TWO_WINNERS] += 1
            self._last = event
        return events

    def skip_to(self, now_s: float) -> None:
        self._sample = sample_at(now_s)
        self.forget_lifts()

    def forget_lifts(self) -> None:
        self._rows = 0

    def retune(self, settings: Settings) -> None:
        self.settings = settings
        step_ms = self._integrator.step_ms
        steps = self._script.steps[0] = max(
            round(1000 * SAMPLE_S * settings.free_time_scale / step_ms), 1
        )
        self._spike_s = self._integrator.model.spike_ms / (steps * step_ms) * SAMPLE_S

    def report(self) -> TimingReport:
        legs, state = self._script.needs[self._row], self._script.states[self._row]
        vetoes = [
            needs.LOST if k in self.settings.lost_legs else veto
            for k, veto in enumerate(legs["veto"].tolist())
        ]
        winner = None if self._last.neuron < 0 else self._last.neuron
        choice = Choice(
            (*legs["need"].tolist(),), tuple(needs.VETOES[veto] for veto in vetoes), winner
        )
        return TimingReport(
            (*state[: len(legs)].tolist(),), faults=dict(self._faults), choice=choice
        )


@cache
def _kernel_for(choose: Callable[..., int]) -> Callable[..., None]:
    @lean
    def wait(script: Script, waiting: Records, row: int) -> None:
        """Write the script's first sample, going on from this row."""
        for n in range(script.states.shape[1]):
            script.states[0, n] = script.states[row, n]
        choose(script, 1, waiting)

    return wait
