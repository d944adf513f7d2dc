"""Single rounds of a network, rigged to find how much input decides the winner."""

from dataclasses import replace

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.network import Link, Network
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.stimulus import outside_current

_RIVAL_CURRENT = 0.5
_RIVAL_MV = 1.0


def levelled(network: Network) -> Network:
    """`network` with nothing to favour any one neuron in the round after `first`'s.

    Bias and excitation are stimuli too, so all get the mean bias and `first`'s strongest link.
    """
    own = [link.synapse for link in network.links if link.source == network.first]
    strongest = max(own, key=lambda synapse: synapse.g, default=None)
    links = [
        Link(network.first, target, strongest)
        for target in range(network.neurons)
        if strongest and network.first is not None and target != network.first
    ]
    bias = (float(np.mean(network.bias)),) * network.neurons
    return replace(network, bias=bias, links=tuple(links), stimuli=())


def favoured_round(
    network: Network, seed: int, lead_current: float = 0.0, lead_mv: float = 0.0
) -> tuple[int, list[int]] | None:
    """A neuron picked by `seed`, and the winners when it leads its rivals in the rebound stage.

    The rivals get random inputs of the same kind. None if a neuron fires before that stage.
    """
    random = np.random.default_rng(seed)
    integrator = Integrator(network)
    count, first = network.neurons, network.first or 0
    state = _released(integrator, first)
    if state is None:
        return None
    favourite = int(first + random.integers(1, count)) % count
    inputs = random.uniform(0, 1, count)
    inputs[[first, favourite]] = 0.0
    inputs[favourite] = inputs.max()
    leads = np.arange(count) == favourite
    current = inputs * _RIVAL_CURRENT + leads * lead_current if lead_current else 0.0 * inputs
    if lead_mv:
        raised = state[:count] + inputs * _RIVAL_MV + leads * lead_mv
        state[:count] = np.minimum(raised, np.nextafter(integrator.model.event_mv, -np.inf))
    return favourite, _winners(integrator, state, current, random)


def wins_again(network: Network, seed: int, current: float) -> bool:
    """Whether `first` wins the next round too, given `current` from its own event onwards."""
    integrator, first = Integrator(network), network.first or 0
    currents = np.where(np.arange(network.neurons) == first, current, 0.0)
    state = integrator.start(first)
    winners = _winners(integrator, state, currents, np.random.default_rng(seed))
    never_let_go = not winners and state[first] >= integrator.model.event_mv
    return first in winners or bool(never_let_go)


def _released(integrator: Integrator, first: int) -> Floats | None:
    """The state once `first` has spiked and its inhibition has lifted."""
    model, state = integrator.model, integrator.start(first)
    stride = 4
    for step in range(0, round(model.silence_ms / integrator.step_ms), stride):
        if integrator.advance(state, stride):
            return None
        over = step * integrator.step_ms > model.spike_ms and state[first] < model.event_mv
        if over and not integrator.inhibiting(state, first):
            break
    return state


def _winners(
    integrator: Integrator, state: Floats, current: Floats, random: np.random.Generator
) -> list[int]:
    """The next neuron to fire, and any that fire with it."""
    network, model, step_ms = integrator.network, integrator.model, integrator.step_ms
    stride = round(model.spike_ms / step_ms)
    events: list[tuple[float, int]] = []
    for start in range(0, round(model.silence_ms / step_ms), stride):
        if events and start > events[0][0] + stride:
            break
        noise = outside_current(
            (), network.noise_variance, random, len(current), range(stride), step_ms
        )
        events += [(start + at, i) for at, i in integrator.advance(state, stride, current + noise)]
    return [neuron for at, neuron in events if at < events[0][0] + stride]
