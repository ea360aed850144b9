"""With families, a student's list and priorities depend on what earlier grades were given.

Once an assignment says what that is, the lists are fixed, and the families play no further part.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import fixed_lists, sibling_offers
from paretomatch._support.arrays import gather
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.twins import Twins, twin_groups, with_fallbacks
from paretomatch.model.data import MarketData
from paretomatch.model.levels import levels_of
from paretomatch.model.parts import part_of


def with_fixed_lists(data: MarketData, schools: Indices, reserves: Indices | None) -> MarketData:
    """Return the market with the lists and priorities that siblings' seats lead to."""
    fixed, rules = after_siblings(data, schools), data.rules
    if rules.families is None or not rules.policy.twins_together:
        return fixed
    twins = Twins(fixed, twin_groups(rules.families), schools)
    return with_fallbacks(fixed, twins.fallbacks(reserves))


def after_siblings(
    data: MarketData, schools: Indices, students: Indices | None = None
) -> MarketData:
    """Return the market, or that of some `students`, once earlier grades have these `schools`.

    The students must be in rising order.
    """
    if (families := data.rules.families) is None:
        return data
    rules, rows = data.rules, slice(None) if students is None else students
    chosen = np.arange(len(data.students), dtype=np.int32) if students is None else students
    last_stays = rules.appended
    if rules.offers is not None and last_stays.any():
        # An offer counts even if it was never listed, or a round could take a child from a sibling.
        last_stays = last_stays & (rules.offers.school != data.school[data.offsets[1:] - 1])
    offsets, applications, offered, places, moved = fixed_lists(
        families, _counting(data, schools), chosen, data.offsets, data.school, last_stays
    )
    priority = gather(data.priority, applications)
    priority[places] = families.priority_if_offered[offered]
    part = part_of(data, rows, offsets, applications, priority)
    for own, if_offered in zip(part.rules.marks, families.marks_if_offered, strict=True):
        if own is not None and if_offered is not None:
            own[places] = if_offered[offered]
    if data.level is None:
        return part
    # A school that moved to the front no longer ties with those that stayed behind.
    submitted = data.level[applications]
    keys = submitted.copy()
    keys[moved] = -1 - keys[moved]
    return replace(part, level=levels_of(offsets, keys), submitted_level=submitted)


def given_to_sibling(
    data: MarketData, schools: Indices, students: NDArray[Any], wanted: Indices
) -> NDArray[np.bool_]:
    """Return whether a family member of an earlier grade has each wanted school or its site."""
    if (families := data.rules.families) is None:
        return np.zeros(len(students), dtype=bool)
    pairs = (each.astype(np.int32) for each in (students, wanted))
    return sibling_offers(families, _counting(data, schools), *pairs)


def _counting(data: MarketData, schools: Indices) -> Indices:
    """Return the schools that count for siblings. Placing comes too late to count."""
    schools = np.where(data.rules.still_placed(schools), NONE, schools)
    if data.fixed is not None:
        schools = np.where(data.fixed.school == NONE, schools, data.fixed.school)
    return schools.astype(np.int32, copy=False)
