"""Names for the array types that the packages exchange."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Kinds = NDArray[np.int8]
Flags = NDArray[np.bool_]
