"""Test a network as the free gait uses it: with a need or a veto as each neuron's input."""

from collections import Counter
from dataclasses import replace

import numpy as np

from rwta_cpg.analysis.rules import Finding
from rwta_cpg.errors import check_count
from rwta_cpg.neural.choice import choice_currents
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.solver.integrator import Integrator

RULES = (
    "A contest has one winner",
    "A vetoed neuron does not win",
    "The neediest wins",
    "With all vetoed it waits",
)
_CLEAR_LEAD = 0.5  # of the range of needs
_TIED, _VETOED, _ALL_VETOED = 0.2, 0.3, 0.1  # shares of the contests and of the neurons


def check_choosing(network: Network, contests: int = 2000, seed: int = 0) -> list[Finding]:
    """A finding for each of `RULES`. Each contest has new needs and vetoes, and some are ties."""
    check_count("contests", contests, 1, 10_000_000)
    integrator, random = Integrator(replace(network, first=None)), np.random.default_rng(seed)
    model, count, state = integrator.model, network.neurons, integrator.start(None)
    spike, silence = (round(ms / integrator.step_ms) for ms in (model.spike_ms, model.silence_ms))
    everyone, faults = np.ones(count, bool), Counter[str]()
    best, widest, last = 0, 0.0, -1
    integrator.advance(state, silence, choice_currents(np.zeros(count), everyone))
    for _ in range(contests):
        needs = random.uniform(0, 1, 1 if random.random() < _TIED else count) * np.ones(count)
        vetoes = (random.random(count) < _VETOED) | (np.arange(count) == last)
        if vetoes.all() or random.random() < _ALL_VETOED:
            pause = int(random.integers(spike, silence))
            faults[RULES[3]] += bool(
                integrator.advance(state, pause, choice_currents(needs, everyone))
            )
            vetoes[random.integers(count)] = False
        fired: list[tuple[float, int]] = []
        for _ in range(0, silence, spike // 2):
            if fired := integrator.advance(state, spike // 2, choice_currents(needs, vetoes)):
                break
        fired += integrator.advance(state, spike, choice_currents(needs, everyone))
        faults[RULES[0]] += len(fired) != 1
        if fired:
            last = fired[0][1]
            behind = needs[~vetoes].max() - needs[last]
            faults[RULES[1]] += bool(vetoes[last])
            faults[RULES[2]] += behind > _CLEAR_LEAD and not vetoes[last]
            best, widest = best + (behind <= 0), max(widest, behind)
    details = dict.fromkeys(RULES, f"in {contests} contests")
    details[RULES[2]] = f"{best / contests:.0%} of them; the winner trails by at most {widest:.2f}"
    return [
        Finding(rule, False, f"it fails in {faults[rule]} of {contests} contests")
        if faults[rule]
        else Finding(rule, True, details[rule])
        for rule in RULES
    ]
