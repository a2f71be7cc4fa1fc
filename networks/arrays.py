"""Names for the array types that the packages exchange, and ranges of positions in them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Kinds = NDArray[np.int8]
Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]


def ranges(first: Offsets, stop: Offsets) -> tuple[Offsets, Offsets]:
    """Every position in the ranges `first[i]:stop[i]`, one range after another, and the `i` of each."""
    owner = np.repeat(np.arange(len(first)), stop - first)
    return np.arange(len(owner)) + (stop - np.cumsum(stop - first))[owner], owner
