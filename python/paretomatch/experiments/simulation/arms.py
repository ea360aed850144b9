"""What a simulation compares, and what it counts in each lottery."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paretomatch.experiments.engine.tally import Tally
from paretomatch.model.data import MarketData
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import ChoicesReceived, may_reorder

BASE = "base"
"""The name of the market as it was given."""

SUBMITTED = "submitted_first_choice"
"""First choices on the lists as handed in. It is only counted where lists can be reordered."""

MEASURES: Mapping[str, Callable[[Outcome, Callable[[], ChoicesReceived]], int]] = {
    "better_off": lambda outcome, _: outcome.better_off,
    "places_gained": lambda outcome, _: outcome.change.places_gained,
    "unassigned": lambda outcome, _: outcome.verdict.unassigned,
    "first_choice": lambda outcome, _: int(np.sum(outcome.data.rank_at(outcome.seats) == 1)),
    SUBMITTED: lambda _, got: int(np.count_nonzero(got().choice == 1)),
}
"""Each takes an outcome, and a way to ask for its `ChoicesReceived`, which few runs need."""


class Arm(NamedTuple):
    """One scenario as it is run: the market with its changes made, and its tie-breaking."""

    name: str
    data: MarketData
    tie_breaking: str


def measures_for(arms: Sequence[Arm]) -> list[str]:
    """Return the measures to count."""
    reordering = any(may_reorder(arm.data) for arm in arms)
    return [name for name in MEASURES if name != SUBMITTED or reordering]


def measures_in(tally: Tally) -> list[str]:
    """Return the measures that were counted."""
    return [name for name in MEASURES if tally.runs((0, name))]
