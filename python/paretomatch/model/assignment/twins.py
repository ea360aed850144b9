"""Keeps twins together: whoever wants the school that their twin got may have an extra seat there.

The extra seat is a last resort at that school and gives no priority, so nobody loses by it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, pair_keys
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Keys
from paretomatch.model.policy.rules import Families


def twin_groups(families: Families) -> Indices:
    """Return a number that the siblings of one grade share; NONE for everyone else."""
    groups, twin = np.full(len(families.twin), NONE, dtype=np.int32), families.twin
    keys = pair_keys(families.family[twin], families.turn[twin])
    groups[twin] = np.unique(keys, return_inverse=True)[1]
    return groups


def with_fallbacks(data: MarketData, fallback: Indices) -> MarketData:
    """Return the market in which each student may have an extra seat at that school."""
    return replace(data, policy_rules=replace(data.rules, fallback=fallback))


def _places(data: MarketData, list_keys: Keys | None) -> NDArray[Any]:
    """Return a number per application that is lower where its student prefers it."""
    if data.level is None:
        return np.arange(len(data.school))
    if list_keys is None:
        return data.level
    # An offer is only given up for a better school, so it leads its level.
    not_offered = ~data.rules.was_offered(data.applicants(), data.school)
    return np.argsort(np.lexsort((list_keys, not_offered, data.level)))


class Twins:
    """The twins of a market whose lists are fixed, at the schools of one assignment."""

    def __init__(
        self, data: MarketData, groups: Indices, schools: Indices, list_keys: Keys | None = None
    ) -> None:
        """Find the twins. With `list_keys`, ties in lists are broken as a mechanism breaks them."""
        self.data, self.rules, self.groups = data, data.rules, groups
        self.seats, self.schools = data.seats_at(schools), schools
        twins = np.flatnonzero(groups != NONE)
        # Placing comes after the match, so it gives a twin nothing.
        self.seated = twins[((self.seats != NONE) & ~self.rules.still_placed(schools))[twins]]
        offsets, applications = data.applications_of(twins)
        eligible = data.priority[applications] != NONE
        self.application = applications[eligible]
        self.student = np.repeat(twins, np.diff(offsets))[eligible]
        self.keys = pair_keys(groups[self.student], data.school[self.application])
        place = _places(data, list_keys)
        own = self.seats[self.student]
        self.prefers = (own == NONE) | (place[self.application] < place[own])
        self.place, self.elsewhere = place[self.application], self.application != own

    def wanted(self) -> Indices:
        """Return the best school of a twin that each student prefers to their own, or NONE."""
        held = pair_keys(self.groups[self.seated], self.schools[self.seated])
        rows = np.flatnonzero(self.prefers & among(self.keys, held))
        rows = rows[np.lexsort((self.place[rows], self.student[rows]))]
        students, best = np.unique(self.student[rows], return_index=True)
        found = np.full(len(self.seats), NONE, dtype=np.int32)
        found[students] = self.data.school[self.application[rows[best]]]
        return found

    def next_to_join(self) -> Indices:
        """Return `wanted` for one school per family, since two twins could otherwise swap."""
        wanted = self.wanted()
        students = np.flatnonzero(wanted != NONE)
        _, first, group = np.unique(self.groups[students], return_index=True, return_inverse=True)
        wanted[students[wanted[students] != wanted[students[first]][group]]] = NONE
        return wanted

    def fallbacks(self, reserves: Indices | None) -> Indices:
        """Return where each student has a right to an extra seat, or NONE.

        One twin must have had a seat there in their own right. They may have moved up since.
        """
        seated, schools = self.seated, self.schools[self.seated]
        joined = np.zeros(len(seated), dtype=bool)
        if reserves is not None:
            joined = reserves[seated] == len(self.rules.policy.reserves)
        own_right = np.where(self.rules.is_guaranteed(seated, schools), 0, 1 + joined)
        order = np.lexsort((self.data.priority[self.seats[seated]], own_right))
        seated, keys = seated[order], pair_keys(self.groups[seated], schools)[order]
        follows = np.ones(len(seated), dtype=bool)
        follows[np.unique(keys, return_index=True)[1]] = False
        follows |= among(keys, self.keys[self.elsewhere & ~self.prefers])
        found = self.wanted()
        staying = seated[follows & (found[seated] == NONE)]
        found[staying] = self.schools[staying]
        return found
