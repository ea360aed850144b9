"""Shared limits that are given as a dictionary."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from paretomatch._support.errors import suggestion
from paretomatch._support.settings.checks import is_list
from paretomatch._support.types import NONE
from paretomatch.model.bounds import whole_seats
from paretomatch.model.shared_limits import DEEPEST, SharedLimits, too_deep

Fault = Callable[[Iterable[object], str], None]
"""Takes the keys that lead to a wrong value, and the cause."""


def limits_from_dict(
    given: Mapping[Any, Any], schools: Mapping[Any, int], fault: Fault
) -> SharedLimits | None:
    """Return the limits, nested by their sets of schools. `schools` has each one's index."""
    names, members = tuple(given), [_members(*each, schools, fault) for each in given.items()]
    capacity, within = np.full((2, len(names)), NONE, dtype=np.int32)
    of_school = np.full(len(schools), NONE, dtype=np.int32)
    # Going from the largest set to the smallest, each must lie wholly in one that came before.
    for at in sorted(range(len(names)), key=lambda at: (-len(members[at]), str(names[at]))):
        if not isinstance(own := given[names[at]], Mapping):
            continue
        if (seats := whole_seats(own.get("capacity"))) is None:
            fault(
                [names[at], "capacity"], f"{own.get('capacity')!r} is not a whole number of seats"
            )
        capacity[at], around = seats or 0, set(of_school[members[at]].tolist())
        if len(around) > 1:
            other = min(around - {NONE}, key=lambda each: len(members[each]))
            cause = f"overlaps {names[other]!r}; two limits must be apart, or one within the other"
            fault([names[at], "schools"], cause)
        within[at], of_school[members[at]] = max(around, default=NONE), at
    for at in np.flatnonzero(too_deep(within)).tolist():
        fault([names[at]], f"lies within more than {DEEPEST - 1} other limits")
    return SharedLimits(names, capacity, within, of_school) if names else None


def _members(name: Any, limit: Any, schools: Mapping[Any, int], fault: Fault) -> list[int]:
    if not isinstance(limit, Mapping) or set(limit) != {"schools", "capacity"}:
        fault([name], "must be a dictionary with the keys schools and capacity")
        return []
    if not is_list(listed := limit["schools"]) and not isinstance(listed, Set):
        fault([name, "schools"], f"must be a list of schools, not {type(listed).__name__}")
        return []
    found = set()
    for school in listed:
        if isinstance(school, str | int | np.integer) and school in schools:
            found.add(schools[school])
        else:
            fault(
                [name, "schools"], f"unknown school {school!r}{suggestion(school, list(schools))}"
            )
    return sorted(found)


def by_school(
    priorities: Mapping[Any, Any], limits: SharedLimits, schools: Mapping[Any, int]
) -> dict[Any, Any]:
    """Return the priorities by school. A school without any takes its shared limit's."""
    ranking = {
        at for at, name in enumerate(limits.names) if name in priorities and name not in schools
    }
    found = {
        school: priorities[limits.names[at]]
        for school, index in schools.items()
        for at in reversed(list(limits.around_one(index)))
        if at in ranking
    }
    of_limits = {limits.names[at] for at in ranking}
    return found | {name: each for name, each in priorities.items() if name not in of_limits}
