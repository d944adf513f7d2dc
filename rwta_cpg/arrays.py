"""Names for the array types in signatures, and arrays that cannot be written to."""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]
Record = Any
"""One of those. Compiled code reads its fields as attributes, as Python does of a `np.recarray`."""

Array = TypeVar("Array", bound=np.ndarray)


def frozen(array: Array) -> Array:
    """This array, made read-only. Give a copy of one that is still in use."""
    array.setflags(write=False)
    return array


def as_record(values: NamedTuple) -> Records:
    """One row with these numbers. Compiled code reads it by the same names, and takes it faster."""
    return np.array([values], (np.record, [(name, "f8") for name in values._fields]))
