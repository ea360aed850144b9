from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

__version__: str

def natural_order(ids: Sequence[str]) -> NDArray[np.int32]: ...
