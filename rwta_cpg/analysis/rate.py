"""How a network's rate depends on its bias."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from rwta_cpg.analysis.batch import simulate_many
from rwta_cpg.arrays import Flags, Floats
from rwta_cpg.errors import check_number
from rwta_cpg.neural.models import neuron_model
from rwta_cpg.neural.network import Network
from rwta_cpg.neural.synapse import STRONGEST_CURRENT


@dataclass(frozen=True, eq=False)
class RateCurve:
    bias: Floats
    interval_ms: Floats
    """NaN where the network goes silent."""
    in_order: Flags
    """Whether it kept firing, and settled into the programmed order."""

    @property
    def rate_hz(self) -> Floats:
        """Events in a second of neural time."""
        return np.nan_to_num(1000 / self.interval_ms)


def with_bias(network: Network, bias: float) -> Network:
    """`network` with its mean bias moved to `bias`; the differences between neurons stay."""
    bias = check_number("bias", bias, -STRONGEST_CURRENT, STRONGEST_CURRENT)
    mean = math.fsum(network.bias) / network.neurons
    return replace(network, bias=tuple(bias + (own - mean) for own in network.bias))


def rate_curve(network: Network, biases: Iterable[float], workers: int | None = None) -> RateCurve:
    """The settled interval between events at each common bias."""
    duration_ms = 12 * neuron_model(network.model).silence_ms
    biases = list(biases)
    runs = simulate_many(
        [with_bias(network, bias) for bias in biases], duration_ms, workers=workers
    )
    late_faults = [run.out_of_order[run.event_times_ms > duration_ms / 2].any() for run in runs]
    return RateCurve(
        np.array(biases, dtype=float),
        np.array([run.interval_ms for run in runs]),
        ~np.logical_or([run.silent for run in runs], late_faults),
    )
