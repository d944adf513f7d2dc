"""The network that chooses: all inhibit each other, none excites, and its input picks the winner.

A neuron's input is its need, from 0 to 1, or its veto. While all are vetoed, the network waits.
"""

import numpy as np
from numpy.typing import ArrayLike

from rwta_cpg.arrays import Floats
from rwta_cpg.errors import InputError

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
    return currents_of(wanted, np.asarray(vetoes, dtype=bool))


def currents_of(needs: Floats, vetoes: np.ndarray) -> Floats:
    """The same, unchecked."""
    (least, most), count = NEED_CURRENTS, len(needs)
    currents = least + (most - least - _TIE_BREAK) * needs + np.arange(count) * (_TIE_BREAK / count)
    return np.where(vetoes, VETO_CURRENT, currents)
