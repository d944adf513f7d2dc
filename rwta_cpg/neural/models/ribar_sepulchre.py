"""The Ribar–Sepulchre neuron: fast positive and slow negative feedback, in dimensionless voltage.

V'  = -0.5 V + 2 tanh(V - 1) - 2 tanh(V1 - 1) - tanh(V1 + 2) + I
V1' = (V - V1) / 30
"""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.gate import GateCurrents
from rwta_cpg.neural.neuron import NeuronModel, RobotRing
from rwta_cpg.neural.solver.simd import inlined
from rwta_cpg.neural.synapse import Synapse

SLOW_MS = 30.0


@inlined
def _slopes(state: Floats, i: int, count: int, current: float, out: Floats) -> None:
    v, slow = state[i], state[count + i]
    feedback = 2.0 * math.tanh(v - 1.0) - 2.0 * math.tanh(slow - 1.0) - math.tanh(slow + 2.0)
    out[i] = current - 0.5 * v + feedback
    out[count + i] = (v - slow) / SLOW_MS


def _start(bias: float) -> tuple[float, ...]:
    """As if just inhibited, at any bias: at the paper's bias this neuron has no rest."""
    return -5.0, -5.0


MODEL = NeuronModel(
    variables=2,
    slopes=_slopes,
    rest=_start,
    kick_mv=3.0,
    event_mv=0.0,
    spike_ms=10.0,
    silence_ms=200.0,
    step_ms=0.05,
    branchless=True,
    # The paper's synapses, at a bias low enough that a lone neuron rests.
    robot_ring=RobotRing(
        inhibition=Synapse(-5, 0.1, -4, 2),
        excitation=Synapse(0.3, 60, -4, 2),
        bias=0.5,
        lowest_bias=-1.0,
        highest_bias=2.0,
        slot_ms=33.286,
        gate=GateCurrents(
            notice_ms=2.0,
            brake=-5.0,
            brake_ms=2.0,
            hold=-5.0,
            kick=3.0,
            kick_lead_ms=0.7,
            longest_kick_ms=10.0,
            earliest_kick=0.88,
        ),
    ),
    voltage_unit="dimensionless",
)
