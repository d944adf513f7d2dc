"""A user's network as a pattern generator: its outputs name legs. It is checked before use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from rwta_cpg.errors import InputError
from rwta_cpg.gaits.leg_labels import legs_named
from rwta_cpg.neural import watch
from rwta_cpg.neural.live import trial_run
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.solver.integrator import Integrator
from rwta_cpg.yaml_file import naming

PAUSE = "pause"
"""An output that lifts no leg. A neuron with no output only makes the last one last longer."""
MOST_NEURONS = 64


def lifted_by(network: Network, names: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    """The legs that each neuron lifts, on a robot whose legs have these names."""
    groups = []
    for neuron, output in enumerate(network.outputs):
        with naming(f"outputs[{neuron}]"):
            lifts = output is not None and output.strip().lower() != PAUSE
            groups.append(tuple(sorted(legs_named(output, names))) if lifts else ())
    if idle := [
        name
        for leg, name in enumerate(names)
        if not any(leg in groups[neuron] for neuron in usual_loop(network))
    ]:
        raise InputError(
            f"with no stimulus the network never lifts {', '.join(idle)}; "
            "name each leg in an output of its loop"
        )
    for source, targets in enumerate(network.successors()):
        for target in targets:
            if twice := set(groups[source]) & set(groups[target]):
                raise InputError(
                    f"neurons {source} and {target} lift {names[min(twice)]} in a row, so it "
                    f"would have no time to push; put another output, or {PAUSE}, between them"
                )
    return tuple(groups)


@lru_cache(maxsize=16)
def usual_loop(network: Network) -> frozenset[int]:
    """The neurons that go on firing with no stimulus. Every start must give a sound rhythm."""
    if not any(network.outputs):
        raise InputError('the network has no outputs; name the legs, such as ["L1 R2", "R1 L2"]')
    if network.neurons > MOST_NEURONS:
        raise InputError(f"the network has {network.neurons} neurons; give {MOST_NEURONS} or fewer")
    if network.stimuli:
        raise InputError("a robot applies no stimuli of a file; remove them, and use ~/stimulus")
    if not all(network.successors()):
        raise InputError(
            f"neuron {network.successors().index(set())} excites no other, so nothing says who "
            "is next; give it a link, or for a network that chooses, use gait free"
        )
    for first in (*range(network.neurons), network.first or 0):
        events, fault = trial_run(Integrator(replace(network, first=first)))
        if fault:
            hint = "make one of a branch's links stronger" if fault == watch.TWO_WINNERS else ""
            raise InputError(
                f"from neuron {first} on, the network ends in {fault}; "
                f"{hint or 'raise its bias or its links'}, and see rwta-cpg check"
            )
    return frozenset(neuron for _, neuron in events[-network.neurons :])
