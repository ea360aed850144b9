"""The columns that only some runs read.

They are kept as text until then, so that a fault in one stops no other run.
"""

from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.notices import ignoring
from paretomatch._support.types import Indices
from paretomatch.model.data import MAX_CAPACITY, MarketData
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Mask


class OptionalColumn(NamedTuple):
    """Where an optional column is kept among a market's text columns."""

    table: str
    name: str


CONSENT = OptionalColumn("students", "consent")
MINIMUM = OptionalColumn("schools", "minimum")
TICKETS = OptionalColumn("students", "tickets")
MAX_TICKETS = 1000
WHO_MAY_CONSENT = ("all", "column")

_AGREES = {"agree", "i agree", "consent", "i consent"}
_REFUSES = {"", "disagree", "i do not agree", "i do not consent"}


def consenting(data: MarketData, who: str | None) -> Mask:
    """Return whose family consents: everyone's, or else as the column says."""
    if who == "all":
        return np.ones(len(data.students), dtype=bool)
    if (column := data.text_column(*CONSENT)) is None:
        raise InputError(
            "it is not known which families consent; give the students a column consent, with yes "
            'or no, or pass --consent all (consent="all" in Python)'
        )
    from paretomatch.tabular.values.numbers import MISSING
    from paretomatch.tabular.values.yes_no import says_no, says_yes

    yes = column.where(lambda text: says_yes(text) or text.strip().lower() in _AGREES)
    no = column.where(lambda text: says_no(text) or text.strip().lower() in MISSING | _REFUSES)
    log = Log()
    log.fault(column, ~yes & ~no, "must be yes or no; a blank is no")
    log.problems.raise_if_any()
    return yes


def minimums(data: MarketData) -> Indices:
    """Return the size that each school should reach; 0 where none is given."""
    if (column := data.text_column(*MINIMUM)) is None:
        return np.zeros(len(data.schools), dtype=np.int32)
    from paretomatch.tabular.values.numbers import parse_whole

    log = Log()
    parsed = parse_whole(column, log, MAX_CAPACITY, "a whole number of students")
    sizes = np.nan_to_num(parsed.values).astype(np.int32)
    # A school without seats is closed, whatever size it would need.
    sizes[data.capacity == 0] = 0
    log.fault(
        column, sizes > data.capacity, lambda at: f"is above the capacity of {data.capacity[at]:,}"
    )
    if log.problems.count:
        ignore = [ignoring(column.header, "if it is no minimum size")]
        raise InputError(
            [problem.offering(ignore) for problem in log.problems.listed], log.problems.count
        )
    return sizes


def own_tickets(data: MarketData) -> Indices | None:
    """Return each student's lottery tickets by their column, if there is one. A blank is one."""
    if (column := data.text_column(*TICKETS)) is None:
        return None
    from paretomatch.tabular.values.numbers import parse_whole

    log, wanted = Log(), f"a whole number of lottery tickets, from 1 to {MAX_TICKETS:,}"
    wanted += " (to ignore the column, pass --column tickets=)"
    counts = parse_whole(column, log, MAX_TICKETS, wanted).values
    log.fault(column, counts == 0, f"must be {wanted}")
    log.problems.raise_if_any()
    return np.nan_to_num(counts, nan=1).astype(np.int32)
