"""What a simulation compares, and what it counts in each lottery."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from paretomatch.model.data import MarketData
from paretomatch.model.outcome import Outcome

BASE = "base"
"""The name of the market as it was given."""

MEASURES: Mapping[str, Callable[[Outcome], int]] = {
    "better_off": lambda outcome: outcome.better_off,
    "places_gained": lambda outcome: outcome.change.places_gained,
    "unassigned": lambda outcome: outcome.verdict.unassigned,
    "first_choice": lambda outcome: int(np.sum(outcome.data.rank_at(outcome.seats) == 1)),
}


class Arm(NamedTuple):
    """One scenario as it is run: the market with its changes made, and its tie-breaking."""

    name: str
    data: MarketData
    tie_breaking: str
