"""Holds a run's lottery again, and compares it with the numbers in an assignment."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.run import resolve_threads
from paretomatch._support.types import Indices
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery, hold_lottery

# A spreadsheet may save a long number as it shows it, with six digits.
_ROUNDING = 1e-5


def recorded_lottery(data: MarketData, origin: Origin, found: Given) -> Lottery | None:
    """Return the lottery that a summary describes, if most of the table's numbers bear it out.

    Rows that were edited by hand need not.
    """
    try:
        seed = whole_number("seed", origin.options["seed"], 0, 2**64 - 1)
        rule, redraw = origin.options["tie_breaking"], origin.options["redraw"]
        lottery = hold_lottery(data, seed, rule, redraw, resolve_threads(None))
    except (ValueError, KeyError, TypeError):
        return None
    if found.lottery is None:
        return lottery if not origin.has_table else None
    differs, stated = differing(lottery, found.placement.schools, found.lottery)
    return lottery if 2 * differs.sum() <= max(stated - 1, 0) else None


def differing(
    lottery: Lottery, schools: Indices, texts: Sequence[str]
) -> tuple[NDArray[np.bool_], int]:
    """Return whose number in a table is not the lottery's, and how many have one in both."""

    def number(text: str) -> float:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return math.nan

    stated = np.fromiter(map(number, texts), np.float64, len(texts))
    entries = lottery.at_seats(lottery.data.seats_at(schools))
    own = np.append(lottery.numbers.astype(np.float64), np.nan)[entries]
    both = ~np.isnan(stated) & ~np.isnan(own)
    return both & ~np.isclose(stated, own, _ROUNDING, 0), int(both.sum())
