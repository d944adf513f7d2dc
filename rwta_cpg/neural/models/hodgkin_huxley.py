"""The Hodgkin–Huxley neuron, in ms, mV and µA/cm², with C = 1.

V' = -gNa m³h (V - ENa) - gK n⁴ (V - EK) - gL (V - EL) + I
x' = αx(V) (1 - x) - βx(V) x        for x in m, h, n
"""

import math

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.gate import GateCurrents
from rwta_cpg.neural.neuron import NeuronModel, RobotRing
from rwta_cpg.neural.solver.simd import exp_near_zero, inlined, where
from rwta_cpg.neural.synapse import Synapse

G_NA, G_K, G_LEAK = 120.0, 36.0, 0.3
E_NA, E_K, E_LEAK = 50.0, -77.0, -54.387

# Below about -110 mV the m gate, and far lower the h gate, relaxes faster than the step can follow.
# A gate that fast is at its steady state anyway, so its rate is capped.
FASTEST_GATE_PER_MS = 50.0
_LOWEST_MV, _HIGHEST_MV = -315.0, 185.0  # beyond these, the rates stay as they are there


Fraction = tuple[float, float]


@inlined
def _ramp(x: float, exp_minus_x: float) -> Fraction:
    """x / (1 - exp(-x)), which is 0/0 at zero."""
    xx = x * x
    series = 1.0 + 0.5 * x + xx * (1 / 12 - xx * (1 / 720))
    near = xx < 0.01
    return where(near, series, x), where(near, 1.0, 1.0 - exp_minus_x)


@inlined
def _rate_parts(v: float) -> tuple[Fraction, float, float, float, Fraction, float]:
    """αm, βm, αh, 1 / βh, 10 αn and βn. Divisions are slow, so they are left to the caller."""
    # eK is exp(-(v + 65) / K). All are powers of one exponential, the costliest part of a step.
    v = min(max(v, _LOWEST_MV), _HIGHEST_MV)
    e720 = exp_near_zero(v * (-1 / 720) - 65 / 720)
    e360 = e720 * e720
    e180 = e360 * e360
    e80 = e180 * (e180 * e720)
    e40 = e80 * e80
    e20 = e40 * e40
    e10 = e20 * e20
    return (
        _ramp(0.1 * v + 4.0, e10 * math.exp(2.5)),
        min(4.0 * e180 * e20, FASTEST_GATE_PER_MS),
        min(0.07 * e20, FASTEST_GATE_PER_MS),
        1.0 + e10 * math.exp(3.0),
        _ramp(0.1 * v + 5.5, e10 * math.e),
        0.125 * e80,
    )


@inlined
def _rates(v: float) -> tuple[float, float, float, float, float, float]:
    """α and β of m, h and n."""
    (m_over, m_under), beta_m, alpha_h, h_under, (n_over, n_under), beta_n = _rate_parts(v)
    return m_over / m_under, beta_m, alpha_h, 1.0 / h_under, 0.1 * n_over / n_under, beta_n


@inlined
def _outward_current(v: float, m: float, h: float, n: float) -> float:
    sodium = (m * m) * (m * h) * (G_NA * v - G_NA * E_NA)
    return sodium + (G_LEAK * v - G_LEAK * E_LEAK + (n * n) * (n * n) * (G_K * v - G_K * E_K))


@inlined
def _slopes(state: Floats, i: int, count: int, current: float, out: Floats) -> None:
    v, m, h, n = state[i], state[count + i], state[2 * count + i], state[3 * count + i]
    alpha_m, beta_m, alpha_h, beta_h, alpha_n, beta_n = _rates(v)
    out[i] = current - _outward_current(v, m, h, n)
    out[count + i] = alpha_m * (1.0 - m) - beta_m * m
    out[2 * count + i] = alpha_h * (1.0 - h) - beta_h * h
    out[3 * count + i] = alpha_n * (1.0 - n) - beta_n * n


@inlined
def _leap(state: Floats, current: float, step_ms: float) -> None:
    v = state[0]
    (m_over, m_under), beta_m, alpha_h, h_under, (n_over, n_under), beta_n = _rate_parts(v)
    state[1] = m = _relaxed(state[1], m_over, beta_m * m_under, m_under / step_ms)
    state[2] = h = _relaxed(state[2], alpha_h * h_under, 1.0, h_under / step_ms)
    state[3] = n = _relaxed(state[3], 0.1 * n_over, beta_n * n_under, n_under / step_ms)
    half = (m * m) * (m * (G_NA / 2 * h)) + ((n * n) * (n * (G_K / 2 * n)) + G_LEAK / 2)
    state[0] = v + (current - _outward_current(v, m, h, n)) / (half + 1 / step_ms)


@inlined
def _relaxed(x: float, alpha: float, beta: float, per_step: float) -> float:
    """A gate after a step of the trapezoid rule. The three rates may share any factor."""
    return x + (alpha * (1.0 - x) - beta * x) / (per_step + 0.5 * alpha + 0.5 * beta)


def _steady(v: float) -> tuple[float, float, float, float]:
    a_m, b_m, a_h, b_h, a_n, b_n = _rates(v)
    return v, a_m / (a_m + b_m), a_h / (a_h + b_h), a_n / (a_n + b_n)


def _rest(bias: float) -> tuple[float, ...]:
    # Bisection by hand: importing scipy.optimize would slow every node's start.
    low, high = -1000.0, 50.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _outward_current(*_steady(middle)) < bias else (low, middle)
    return _steady(low)


MODEL = NeuronModel(
    variables=4,
    slopes=_slopes,
    rest=_rest,
    kick_mv=0.0,
    event_mv=-40.0,
    spike_ms=3.0,
    silence_ms=50.0,
    step_ms=0.05,
    branchless=True,
    leap=_leap,
    leap_ms=0.035,
    # The inhibitory threshold is above rest, so resting neurons do not add up to silence a ring.
    robot_ring=RobotRing(
        inhibition=Synapse(-15, 1, -60, 1.5),
        excitation=Synapse(2, 5, -65, 1.5),
        bias=-1.0,
        lowest_bias=-2.0,
        highest_bias=4.0,
        slot_ms=9.379,
        gate=GateCurrents(
            notice_ms=0.6,
            brake=-30.0,
            brake_ms=0.6,
            hold=-7.5,
            kick=50.0,
            kick_lead_ms=0.4,
            longest_kick_ms=3.0,
            earliest_kick=0.7,
        ),
    ),
)
