"""`ring_large` in scipy's LSODA, through `odeint`, which returns to Python the least."""

import math

import numpy as np
from numba import njit
from scipy.integrate import odeint

from rwta_cpg.analysis.speed import DURATION_MS
from rwta_cpg.arrays import Floats
from rwta_cpg.neural.models.hodgkin_huxley import MODEL
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.simulation import Run
from rwta_cpg.neural.solver.integrator import Integrator

_slopes = MODEL.slopes


@njit
def ring_slopes(
    state: Floats, _: float, bias: float, inhibition: tuple, excitation: tuple
) -> Floats:
    """Compiled and O(N), so that LSODA does not pay for Python."""
    count, out, total = len(state) // 6, np.empty_like(state), 0.0
    flows = np.empty((2, count))
    for k, (g, tau_ms, threshold_mv, slope) in enumerate((inhibition, excitation)):
        for i in range(count):
            filtered = state[(4 + k) * count + i]
            out[(4 + k) * count + i] = (state[i] - filtered) / tau_ms
            flows[k, i] = g / (1 + math.exp(slope * (threshold_mv - filtered)))
            total += flows[k, i] * (k == 0)
    for i in range(count):
        _slopes(state, i, count, bias + total - flows[0, i] + flows[1, i - 1], out)
    return out


def values_of(ring: Network) -> tuple:
    synapses = ring.inhibition[0], ring.links[0].synapse
    return ring.bias[0], *(tuple(vars(synapse).values()) for synapse in synapses)


def lsoda(ring: Network, tolerance: float) -> Run:
    times_ms = np.arange(0, DURATION_MS + 0.05, 0.1)
    start, values = Integrator(ring).start(), values_of(ring)
    states = odeint(ring_slopes, start, times_ms, values, rtol=tolerance, atol=tolerance)
    over = states[:, : ring.neurons] - MODEL.event_mv
    rows, neurons = np.nonzero((over[:-1] < 0) & (over[1:] >= 0))
    before, after = over[rows, neurons], over[rows + 1, neurons]
    events_ms = times_ms[rows] + 0.1 * before / (before - after)
    return Run(ring, DURATION_MS, events_ms, neurons, np.empty(0), np.empty(0))
