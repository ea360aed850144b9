"""Keeps every lottery number as it was in the round before, whichever twins come or go."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from paretomatch.inputs.assignment.given import Given
from paretomatch.model.assignment.twins import twin_groups
from paretomatch.model.data import MarketData


def with_earlier_numbers(today: MarketData, records: MarketData, before: Given) -> MarketData:
    """Return a later round's market, in which a late twin draws as their sibling did.

    `records` is today's market before those who declined were taken out.
    """
    if (families := today.rules.families) is None:
        return today
    ids, came = today.student_texts, ~before.named
    earlier = before.drawn_as
    if earlier is None:
        earlier = _families_of_earlier_twins(today, records, before)
    drawn_as, groups, members = dict(earlier), twin_groups(families), defaultdict(list)
    for student in np.flatnonzero(families.twin).tolist():
        members[groups[student]].append(student)
    borrowing = []
    for twins in members.values():
        first = next((student for student in twins if not came[student]), None)
        for student in twins:
            if came[student]:
                own = families.drawn_as[student]
                drawn_as[student] = own if first is None else earlier.get(first, ids[first])
        own_ids = {ids[student] for student in twins} - {families.drawn_as[twins[0]]}
        borrowing += [student for student in twins if drawn_as.get(student) in own_ids]
    families = families._replace(drawn_as=drawn_as, borrowing=tuple(borrowing))
    return replace(today, policy_rules=replace(today.rules, families=families))


def _families_of_earlier_twins(
    today: MarketData, records: MarketData, before: Given
) -> Mapping[int, str]:
    """Return who drew as a family: without a record of it, those who had a twin in that round."""
    if (families := records.rules.families) is None:
        return {}
    index = today.student_texts.find(records.student_texts)
    # Whoever is no longer in the market has declined, and so was there before.
    was_there = np.append(before.named, True)[index] & families.twin
    groups = twin_groups(families)
    sizes = np.bincount(groups[was_there], minlength=int(groups.max(initial=0)) + 1)
    twins = np.flatnonzero(was_there & (sizes[groups] > 1) & (index >= 0)).tolist()
    return {int(index[student]): families.drawn_as[student] for student in twins}
