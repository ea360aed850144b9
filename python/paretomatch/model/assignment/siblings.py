"""With families, a student's list and priorities depend on what earlier grades were given.

Once an assignment says what that is, the lists are fixed, and the families play no further part.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, distinct
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.twins import Twins, twin_groups, with_fallbacks
from paretomatch.model.data import MarketData
from paretomatch.model.levels import levels_of
from paretomatch.model.parts import part_of
from paretomatch.model.policy.rules import Rows


def with_fixed_lists(data: MarketData, schools: Indices, reserves: Indices | None) -> MarketData:
    """Return the market in which to judge an assignment."""
    fixed, rules = after_siblings(data, schools), data.rules
    if rules is None or rules.families is None or not rules.policy.twins_together:
        return fixed
    twins = Twins(fixed, twin_groups(rules.families), schools)
    return with_fallbacks(fixed, twins.fallbacks(reserves))


def after_siblings(
    data: MarketData, schools: Indices, students: NDArray[Any] | None = None
) -> MarketData:
    """Return the market, or that of some `students`, once earlier grades have these `schools`."""
    if data.rules is None or (families := data.rules.families) is None:
        return data
    chosen = np.arange(len(data.students)) if students is None else students
    offsets, applications = data.applications_of(chosen)

    owner = np.searchsorted(data.offsets, families.followers, "right") - 1
    entries = np.flatnonzero(among(owner, chosen))
    entries = entries[
        given_to_sibling(data, schools, owner[entries], data.school[families.followers[entries]])
    ]
    offered, owner = families.followers[entries], owner[entries]

    # Where each offered application is in `applications`: as far into its list as before.
    starts = offsets[np.searchsorted(chosen, owner)]
    places = starts + (offered - data.offsets[owner])
    appended = data.rules.appended[owner] & (offered == data.offsets[owner + 1] - 1)
    # An offer counts even if it was never listed, or a round could take a child from a sibling.
    moved = families.together[owner] & (
        ~appended | data.rules.was_offered(owner, data.school[offered])
    )
    places = _move_to_front(applications, offsets, places, moved)

    rows: Rows = slice(None) if students is None else students
    part = part_of(data, rows, offsets, applications)
    assert part.rules is not None
    priority = part.priority.copy()
    priority[places] = families.priority_if_offered[entries]
    for own, if_offered in zip(part.rules.marks, families.marks_if_offered, strict=True):
        if own is not None and if_offered is not None:
            own[places] = if_offered[entries]
    if data.level is None:
        return replace(part, priority=priority)
    # A school that moved to the front no longer ties with those that stayed behind.
    submitted = data.level[applications]
    keys = submitted.copy()
    keys[places[moved]] = -1 - keys[places[moved]]
    return replace(
        part, priority=priority, level=levels_of(offsets, keys), submitted_level=submitted
    )


def given_to_sibling(
    data: MarketData, schools: Indices, students: NDArray[Any], wanted: Indices
) -> NDArray[np.bool_]:
    """Return whether a family member of an earlier grade has each wanted school or its site."""
    if data.rules is None or (families := data.rules.families) is None:
        return np.zeros(len(students), dtype=bool)
    # Placing comes after all grades, so it gives a sibling nothing, then or in a later round.
    schools = np.where(data.rules.still_placed(schools), NONE, schools)

    def keys(students: NDArray[Any], schools: Indices) -> NDArray[np.int64]:
        return np.asarray(families.family[students].astype(np.int64) << 32 | families.site[schools])

    placed = np.flatnonzero((schools != NONE) & (families.family != NONE))
    if not len(placed):
        return np.zeros(len(students), dtype=bool)
    given, turns = keys(placed, schools[placed]), families.turn[placed]
    order = np.lexsort((turns, given))
    sought = keys(students, wanted)
    earliest = order[np.searchsorted(given[order], sought).clip(max=len(order) - 1)]
    return np.asarray((given[earliest] == sought) & (turns[earliest] < families.turn[students]))


def _move_to_front(
    applications: Indices, offsets: Indices, places: NDArray[Any], moved: NDArray[np.bool_]
) -> NDArray[Any]:
    """Move `places[moved]` to the front of their lists, in order. Return where `places` end up."""
    lists = distinct(np.searchsorted(offsets, places[moved], "right") - 1)
    lengths = offsets[lists + 1] - offsets[lists]
    shifts = np.repeat(offsets[lists] - (np.cumsum(lengths) - lengths), lengths)
    touched = shifts + np.arange(len(shifts))
    order = np.lexsort((~among(touched, places[moved]), np.repeat(lists, lengths)))
    applications[touched] = applications[touched[order]]
    new_places, inside = places.copy(), among(places, touched)
    new_places[inside] = touched[np.argsort(order)][np.searchsorted(touched, places[inside])]
    return new_places
