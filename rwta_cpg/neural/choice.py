"""The network that chooses: all inhibit each other, none excites, and its input picks the winner.

A neuron's input is its need, from 0 to 1, or its veto. While all are vetoed, the network waits.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError
from rwta_cpg.jit import inner

VETO_CURRENT = -8.0
NEED_CURRENTS = (1.0, 5.0)
"""At no need and at full need. With less, a neuron let go after a brief veto may not rebound."""
_TIE_BREAK = 0.05  # between the first neuron and the last


def choice_currents(needs: ArrayLike, vetoes: ArrayLike = False) -> Floats:
    """The current into each neuron of the preset `choice`, in µA/cm²."""
    wanted = np.asarray(needs, dtype=float)
    if wanted.ndim != 1 or not ((wanted >= 0) & (wanted <= 1)).all():
        raise InputError("needs are a list of numbers from 0 to 1, one a neuron")
    if np.shape(vetoes) not in ((), wanted.shape):
        raise InputError(
            f"there are {np.size(vetoes)} vetoes for {len(wanted)} needs; give one each"
        )
    return np.where(vetoes, VETO_CURRENT, need_current(wanted, np.arange(len(wanted)), len(wanted)))


@inner
def need_current(need: Any, neuron: Any, neurons: int) -> Any:
    """For numbers or arrays, unchecked."""
    least, most = NEED_CURRENTS
    return least + (most - least - _TIE_BREAK) * need + neuron * (_TIE_BREAK / neurons)
