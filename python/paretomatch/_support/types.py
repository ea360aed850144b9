"""The type names that every layer shares."""

import os
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray


class DataFrame(Protocol):
    """A pandas or polars frame."""

    @property
    def columns(self) -> Any:
        """Its headers."""


PathLike = str | os.PathLike[str]
Indices = NDArray[np.int32]
Numbers = NDArray[np.float64]

NONE = -1
"""In an index array: no school, no seat, no bound, or as a priority, not eligible."""
