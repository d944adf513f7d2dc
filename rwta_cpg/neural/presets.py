"""Named networks: the paper's, and ours for where the paper's values do not serve."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from rwta_cpg.errors import InputError, check_choice, check_count
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import MOST_NEURONS, Interneuron, Link, Network
from rwta_cpg.neural.neuron import RobotRing
from rwta_cpg.neural.stimulus import PAPER_NOISE_VARIANCE, Stimulus
from rwta_cpg.neural.synapse import Synapse


@dataclass(frozen=True)
class Preset:
    inhibition: Synapse
    excitation: Synapse
    """From each neuron to the next. With g = 0 there are no links."""
    bias: float = -1.0
    neurons: int = 5
    model: str = "hodgkin_huxley"
    interneuron: Interneuron | Literal["graded"] | None = None
    first: int | None = 0
    stimuli: tuple[Stimulus, ...] = ()
    noise_variance: float = 0.0


def robot_ring(model: str = "hodgkin_huxley") -> RobotRing:
    """The synapses, range of bias and slot with which this neuron model drives a robot."""
    return neuron_model(model).robot_ring


_NONE = Synapse(0, 1, -65, 1.5)
_PAPER_INHIBITION = Synapse(-10, 1, -65, 1.5)
_LARGE = robot_ring()

PRESETS = {
    "rebound": Preset(_NONE, _NONE, neurons=1, first=None, stimuli=(Stimulus(None, -10, 10, 20),)),
    "half_center": Preset(_PAPER_INHIBITION, _NONE, neurons=2),
    # With no excitation the rebounding neurons are tied, and only noise can pick a winner.
    "winner_takes_all": Preset(
        Synapse(-30, 0.1, -58, 1.5), _NONE, noise_variance=PAPER_NOISE_VARIANCE
    ),
    # With no input, too. `choice_currents` gives each neuron its need or its veto.
    "choice": Preset(
        Synapse(-100, 0.5, -59, 1.5), _NONE, 0.0, neurons=6, noise_variance=PAPER_NOISE_VARIANCE
    ),
    "ring": Preset(_PAPER_INHIBITION, Synapse(0.5, 5, -65, 1.5)),
    "ring_rs": Preset(
        Synapse(-5, 0.1, -4, 2), Synapse(0.3, 60, -4, 2), bias=1.0, model="ribar_sepulchre"
    ),
    "entrainment": Preset(Synapse(-15, 0.1, -65, 1.5), Synapse(10, 0.1, 10, 1.5)),
    "ring_large": Preset(_LARGE.inhibition, _LARGE.excitation, _LARGE.bias),
    "ring_graded": Preset(_LARGE.inhibition, _LARGE.excitation, interneuron="graded"),
    "ring_interneuron": Preset(
        _NONE,
        Synapse(5, 5, -65, 1.5),
        interneuron=Interneuron(Synapse(100, 0.1, -40, 1.5), Synapse(-25, 1, -65, 1.5), -1.0),
    ),
}


def preset(
    name: str,
    neurons: int | None = None,
    bias: float | Sequence[float] | None = None,
    *,
    edges: Iterable[tuple[int, int]] | None = None,
) -> Network:
    """The named network, with another size or bias (one for all, or one a neuron) if given.

    `edges`, as (source, target), replace the ring with any excitatory graph.
    """
    chosen = PRESETS[check_choice("preset", name, PRESETS)]
    pairs = None if edges is None else [_check_edge(edge) for edge in edges]
    if pairs and not chosen.excitation.g:
        raise InputError(f'preset "{name}" has no excitation to put on edges; use ring_large')
    if neurons is None:
        neurons = 1 + max(map(max, pairs)) if pairs else chosen.neurons
    is_ring = pairs is None and chosen.excitation.g > 0
    check_count("neurons", neurons, 2 if is_ring else 1, MOST_NEURONS)
    if is_ring:
        pairs = [(i, (i + 1) % neurons) for i in range(neurons)]
    bias = chosen.bias if bias is None else bias
    biases = tuple(bias) if isinstance(bias, Iterable) else (bias,) * neurons
    if len(biases) != neurons:
        raise InputError(f"bias has {len(biases)} items for {neurons} neurons; give one a neuron")
    return Network(
        chosen.model,
        biases,
        (chosen.inhibition,) * neurons,
        tuple(Link(source, target, chosen.excitation) for source, target in pairs or ()),
        chosen.interneuron,
        first=chosen.first,
        stimuli=chosen.stimuli,
        noise_variance=chosen.noise_variance,
    )


def _check_edge(edge: tuple[int, int]) -> tuple[int, int]:
    if not hasattr(edge, "__len__") or len(edge) != 2:
        raise InputError(f"an edge is {edge}; give a pair, (source, target)")
    source, target = (check_count("an edge's neuron", end, 0, MOST_NEURONS - 1) for end in edge)
    return source, target
