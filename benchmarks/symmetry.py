"""Whether an even ring will keep its order for ever, judged from a few events.

Such a ring looks the same from every neuron. So if its state at one event is its state at the last
one, turned by a neuron, every later event repeats this one. That takes O(N) work to see, where
100 cycles take O(100 N²).
"""

import math

import numpy as np

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.solver.integrator import Integrator


def turn_mismatch(ring: Network, events: int = 7) -> float:
    """The largest change in any variable from one event to the last of `events`, once turned.

    Infinite if the ring stops or leaves its order before then.
    """
    integrator = Integrator(ring)
    state, stride = integrator.start(), round(integrator.model.spike_ms / integrator.step_ms)
    at_events: list[Floats] = []
    quiet_ms = 0.0
    while len(at_events) < events:
        before = state.copy()
        fired = integrator.advance(state, stride)
        quiet_ms = 0.0 if fired else quiet_ms + integrator.model.spike_ms
        if len(fired) > 1 or quiet_ms > integrator.model.silence_ms:
            return math.inf
        for at, neuron in fired:
            if neuron != (len(at_events) + 1) % ring.neurons:
                return math.inf
            if len(at_events) >= events - 2:  # step exactly onto the event
                steps = math.ceil(at)
                Integrator(ring, integrator.step_ms * at / steps).advance(before, steps)
            at_events.append(np.roll(before.reshape(-1, ring.neurons), -neuron, axis=1))
    return float(np.abs(at_events[-1] - at_events[-2]).max())
