"""Finds the offers of an earlier round their seats in today's schools."""

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.model.assignment.free_seats import Fitting
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import MarketData
from paretomatch.model.policy.later_round import Offers
from paretomatch.tabular.table import Mask


def seated_offers(data: MarketData, previous: Placement, ineligible: Mask) -> Offers:
    """Return the offers with their reserves. Where one has shrunk, better priorities keep it.

    The rest take any seat that is left: one that they qualify for, one for all, and only then an
    exclusive one. So a school has extra seats only if it has more offers than seats, or
    a shared limit has.
    """
    rules, seats = data.rules, data.seats_at(previous.schools)
    students = np.flatnonzero(seats != NONE)
    students = students[np.argsort(data.priority[seats[students]], kind="stable")]
    schools, reserves = previous.schools[students], rules.policy.reserves
    stated = (
        np.full_like(schools, NONE) if previous.reserves is None else previous.reserves[students]
    )
    # An extra seat that the policy granted stays one, and leaves exclusive seats to their students.
    owed = (stated != len(reserves)) | ~rules.is_guaranteed(students, schools)

    fitting = Fitting(data.seats_to_match().astype(np.int64), schools)
    fitting.seat(lambda reserve: stated == reserve)

    def seat(these: Mask) -> None:
        fitting.seat(lambda reserve: these & rules.qualified(seats[students], reserve))
        fitting.seat(lambda reserve: these & (not reserves[reserve].exclusive))
        fitting.seat(lambda reserve: these)

    # A new appeal comes last, so that it pushes nobody into an extra seat.
    seat(owed & ~data.round.admitted[students])
    if data.round.admitted.any():
        seat(owed)
    if data.limits is not None:
        order = np.argsort((stated == len(reserves)) | data.round.admitted[students], kind="stable")
        order = order[fitting.reserves[order] != NONE]
        within = data.limits.fitting(schools[order].tolist(), data.places_to_match())
        fits = np.fromiter(within, bool, len(order))
        fitting.reserves[order[~fits]] = NONE
    held = np.full_like(seats, NONE)
    held[students] = fitting.reserves
    unlisted = rules.appended & (seats == data.offsets[1:] - 1)
    placed = unlisted & (False if previous.placed is None else previous.placed)
    return Offers(previous.schools, held, placed, ineligible)
