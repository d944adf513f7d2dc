"""Why a network stopped firing: read from its wiring, or found by trying what would revive it."""

from dataclasses import replace

import numpy as np

from rwta_cpg.arrays import Floats, Ints
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Interneuron, Link, Network
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.neural.stimulus import outside_current
from rwta_cpg.neural.synapse import STRONGEST_CURRENT

_SMALL = 4
_MOST_TRIED = 2000  # neurons; trials on more would take longer than a hint is worth


class SilenceWarning(UserWarning):
    """A simulated network stopped firing."""


def likely_cause(network: Network, times_ms: Floats, neurons: Ints) -> str:
    """The cause and the fix, for a network that went silent after these events."""
    last = int(neurons[-1]) if len(neurons) else network.first
    if network.neurons == 1:
        return "a lone neuron fires only when inhibition is lifted; add a neuron or a stimulus"
    if last is None:
        return "nothing starts it; set first to a neuron, or add a stimulus"
    if not any(synapse.g for synapse in network.inhibition) and not isinstance(
        network.interneuron, Interneuron
    ):
        return "with no inhibition nothing rebounds; give inhibition a negative g"
    if network.stimuli and _keeps_firing(replace(network, stimuli=(), first=last)):
        return "a stimulus stopped it, for it runs without them; weaken or move the stimuli"
    successors = network.successors()
    if network.neurons > 2 and not any(successors) and not network.noise_variance:
        return (
            "with no excitation the rebounding neurons tie, or hold each other down; "
            "add links, or start from the preset winner_takes_all and keep its noise"
        )
    if any(successors) and not successors[last]:
        return f"neuron {last} fired last and excites no other; add a link from it"
    if len(times_ms) > 1 and times_ms[-1] - times_ms[-2] < neuron_model(network.model).spike_ms:
        return (
            f"neurons {neurons[-2]} and {last} fired together, and spent their rebound; favour one "
            "with a bias or a stimulus, or make inhibition stronger and faster"
        )
    if network.noise_variance and _keeps_firing(replace(network, noise_variance=0.0, first=last)):
        return "noise stopped it, for it runs without; lower noise_variance, or raise the bias"
    if network.neurons > 2 * _SMALL and network.links and _small_ring_keeps_firing(network, last):
        return (
            f"the resting inhibition of {network.neurons} neurons adds up, for {_SMALL} would run; "
            "raise the inhibition's threshold_mv above rest, as the preset ring_large does"
        )
    for rise in (0.5, 1, 2, 4, 8, 16):
        raised = tuple(min(bias + rise, STRONGEST_CURRENT) for bias in network.bias)
        if _keeps_firing(replace(network, bias=raised, first=last)):
            return f"the bias is too low for a rebound; raise it by {rise:g}"
    usual = neuron_model(network.model).robot_ring.bias
    if _keeps_firing(replace(network, bias=(usual,) * network.neurons, first=last)):
        return f"the bias is far from where neurons rebound; try {usual:g}"
    return "the bias and synapses give no rebound; start from ring_large, and change one at a time"


def _small_ring_keeps_firing(network: Network, last: int) -> bool:
    synapse = max((link.synapse for link in network.links), key=lambda synapse: synapse.g)
    small = Network(
        network.model,
        (network.bias[last],) * _SMALL,
        (network.inhibition[last],) * _SMALL,
        tuple(Link(i, (i + 1) % _SMALL, synapse) for i in range(_SMALL)),
        network.interneuron,
    )
    return _keeps_firing(small)


def _keeps_firing(network: Network) -> bool:
    if network.neurons > _MOST_TRIED:
        return False
    integrator = Integrator(network)
    state, random = integrator.start(network.first), np.random.default_rng(0)
    stride = round(integrator.model.silence_ms / integrator.step_ms)
    for start in range(0, 4 * stride, stride):
        steps = range(start, start + stride)
        drive = outside_current(
            network.stimuli,
            network.noise_variance,
            random,
            network.neurons,
            steps,
            integrator.step_ms,
        )
        if not integrator.advance(state, stride, drive):
            return False
    return True
