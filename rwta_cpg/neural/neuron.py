"""What the kernel and a robot need to know of a neuron model."""

from collections.abc import Callable
from dataclasses import dataclass

from rwta_cpg.arrays import Floats
from rwta_cpg.neural.gate import GateCurrents
from rwta_cpg.neural.synapse import Synapse


@dataclass(frozen=True)
class RobotRing:
    """Values at which a ring of 2 to 8 neurons keeps its order, over the whole range of bias."""

    inhibition: Synapse
    excitation: Synapse
    bias: float
    lowest_bias: float
    highest_bias: float
    slot_ms: float
    """The interval between events at `bias`, in a ring of four."""
    gate: GateCurrents | None = None
    """With none, the feet cannot hold or hasten this model's events."""


@dataclass(frozen=True, eq=False)
class NeuronModel:
    """A neuron's equations. Variable 0 is its voltage."""

    variables: int
    slopes: Callable[[Floats, int, int, float, Floats], None]
    """`slopes(state, i, count, current, out)` writes neuron i's time derivatives.

    Variable k of neuron i is `state[k * count + i]`. The function is `register_jitable`.
    """
    rest: Callable[[float], tuple[float, ...]]
    """The variables that a neuron with this bias starts from."""
    kick_mv: float
    """The voltage given to the first neuron, to start the network."""
    event_mv: float
    """An event is an upward crossing of this voltage."""
    spike_ms: float
    """Two neurons whose events are closer than this were active at once."""
    silence_ms: float
    """A network with no event for this long has stopped."""
    step_ms: float
    """The integration step."""
    robot_ring: RobotRing
    voltage_unit: str = "mV"
    branchless: bool = False
    """Whether `slopes` keeps to what `simd` offers, and so can move many neurons at once."""
    leap: Callable[[Floats, float, float], None] | None = None
    """`leap(state, current, step_ms)` moves one neuron on in place, as `solver.staggered` asks."""
    leap_ms: float = 0.0
    """Its step."""
