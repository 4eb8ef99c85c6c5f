"""The type of the arrays of numbers that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
