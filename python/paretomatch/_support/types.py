"""The type names that every layer shares."""

import os

import numpy as np
from numpy.typing import NDArray

PathLike = str | os.PathLike[str]
Indices = NDArray[np.int32]
Numbers = NDArray[np.float64]

NONE = -1
"""In an index array: no school, no seat, no bound, or as a priority, not eligible."""
