"""A later round: the offers that it keeps, and who has come or left since the one before."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import Indices

DECLINED_FILE = "declined.csv"


class Offers(NamedTuple):
    """By student: what the previous round gave them, and this one may not take away."""

    school: Indices
    reserve: Indices
    """The reserve in which they hold a seat today; NONE if the school has none left for them."""
    placed: NDArray[np.bool_]
    """They were placed there, and still do not list it."""


class Leaver(NamedTuple):
    """A student of the previous round who is not in this one."""

    student: str
    school: str | None


class Round(NamedTuple):
    """What a later round knows of those before it."""

    number: int
    """The first match is round 1, so this is 2 or more."""
    reserves: Indices
    """Each student's reserve, as the previous assignment states it."""
    came: NDArray[np.bool_]
    left: tuple[Leaver, ...]
    declined: tuple[str, ...]
    """The students who declined, in this round or an earlier one."""
    previous_hash: str | None = None
