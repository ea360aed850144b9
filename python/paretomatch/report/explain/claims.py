"""Counts why a school's seats went to others, for each student whom it turned away."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.pools import Pools, places_within
from paretomatch.model.assignment.verdict import Verdict

Counts = NDArray[np.int64]
_LEVELS = 3


class SeatsTaken(NamedTuple):
    """A school's seats, as one student who did not get in sees them. Extra seats are left out."""

    higher: int
    """Seats held by students of a better priority class."""
    tie_broken: int
    """Seats held by the same class, with a better value of the policy's `then_by`."""
    earlier: int
    """Seats held by students with the same priority and a better lottery number."""
    exchanged: int
    """Seats that other students with the same priority got in an exchange."""
    equal: int
    """Seats held by the rest of those with the same priority."""
    weaker: int
    kept: int
    """Seats that students kept from the previous round."""
    guaranteed: int
    set_aside: int
    """Seats in a reserve or within a floor that is meant for other students."""
    over_limit: int
    """Seats held by other types, because the student's own type is at its ceiling."""
    unlisted: int
    """Seats held by students who did not list the school, or are not eligible."""
    free: int
    same_number: int = 0
    """Of the seats in `earlier`, how many went to someone with the same lottery number."""
    on_appeal: int = 0
    """Of the seats in `kept`, how many were won on appeal."""
    fixed: int = 0
    """Seats that were decided before the match."""


_COLUMN = {name: at for at, name in enumerate(SeatsTaken._fields)}
_MERITS = ("higher", "tie_broken", "earlier", "same_number", "exchanged", "equal", "weaker")
_BY_MERIT = [_COLUMN[name] for name in _MERITS]


class _Groups:
    """Counts the holders of a group between two places in the order of merit."""

    def __init__(self, group: NDArray[Any], traded: NDArray[np.bool_]) -> None:
        keys = group.astype(np.int64) << 32 | np.arange(len(group))
        order = np.argsort(keys)
        self.keys, self.traded = keys[order], np.append(0, np.cumsum(traded[order]))

    def split(self, group: NDArray[Any], cuts: Counts) -> Counts:
        """Return the counts of `_MERITS`. `cuts` split the order of merit in six."""
        edges = np.searchsorted(self.keys, group.astype(np.int64)[:, None] << 32 | cuts)
        counts, traded = np.diff(edges), self.traded[edges[:, 5]] - self.traded[edges[:, 4]]
        counts[:, 4] -= traded
        return np.insert(counts, _MERITS.index("exchanged"), traded, axis=1)


class Holders:
    """The seated students, sorted so that any claim can be set against them all at once.

    A holder's *level* comes before their priority: with reserves it is 0 if they qualify for theirs
    and 1 if not, and otherwise it is their tier.
    """

    def __init__(
        self, verdict: Verdict, pools: Pools, luck: NDArray[Any], baseline: Indices | None
    ) -> None:
        """`luck` has each seated student's place in the lottery, or zeros if that is unknown."""
        data, rules, schools = verdict.data, verdict.data.rules, verdict.schools
        self.data, self.pools, self.reserves = data, pools, data.policy.reserves
        self.by_reserve = len(self.reserves) > 1
        reserve = np.zeros_like(schools) if verdict.reserves is None else verdict.reserves
        within = (schools != NONE) & (reserve < len(self.reserves))
        section, everyone = schools * len(self.reserves) + reserve, np.arange(len(schools))
        listed = verdict.ranks() > 0
        kept, sure = rules.was_offered(everyone, schools), rules.is_guaranteed(everyone, schools)
        won = data.round.on_appeal(schools)
        without_merit = {"kept": kept, "on_appeal": won, "guaranteed": sure & ~kept}
        without_merit["fixed"] = data.fixed_schools == schools
        without_merit["unlisted"] = ~listed & ~sure & ~without_merit["fixed"]
        size = len(data.schools) * len(self.reserves)
        self.sizes = np.bincount(section[within], minlength=size)
        self.without_merit = {
            n: np.bincount(section[within & m], minlength=size) for n, m in without_merit.items()
        }

        students = np.flatnonzero(within & listed & ~sure)
        merit = data.priority[verdict.seats[students]].astype(np.int64) << 32 | luck[students]
        order = np.argsort(merit, kind="stable")
        students, self.merit = students[order], merit[order]
        held = verdict.seats[students]
        traded = np.zeros(len(held), bool) if baseline is None else (baseline != schools)[students]
        self.in_pool = pools.count(verdict.seats[within & (verdict.seats != NONE)])
        if self.by_reserve:
            level = (~rules.qualified(held, reserve[students])).astype(np.int8)
        else:
            pool, level = pools.of(held), np.zeros(len(held), dtype=np.int8)
            by_pool, ahead = np.argsort(pool, kind="stable"), self.in_pool - pools.count(held)
            place = ahead[pool[by_pool]] + places_within(pool[by_pool]) + 1
            level[by_pool] = pools.tier(pool[by_pool], place)
            self.of_pool = _Groups(pool.astype(np.int64) * _LEVELS + level, traded)
        self.levels = np.unique(level).tolist()
        self.of_section = _Groups(section[students].astype(np.int64) * _LEVELS + level, traded)

        values = np.nan_to_num(rules.ranking.classes, nan=np.inf)
        begins = np.append(True, values[1:] != values[:-1])
        self.best_of_class = np.maximum.accumulate(np.arange(len(values)) * begins)

    def against(
        self, application: Indices, luck: NDArray[Any], luck_of_number: NDArray[Any]
    ) -> tuple[Counts, Counts]:
        """Return `SeatsTaken` as rows, and a bit for each reserve that has seats set aside.

        `luck_of_number` is the best place in the lottery that anyone with the same number has.
        """
        data, rules = self.data, self.data.rules
        priority = data.priority[application].astype(np.int64).clip(min=0)
        edges = (
            self.best_of_class[priority] << 32,
            priority << 32,
            priority << 32 | luck_of_number,
            priority << 32 | luck,
            priority + 1 << 32,
        )
        cuts = np.zeros((len(application), 7), dtype=np.int64)
        cuts[:, 1:6], cuts[:, 6] = np.searchsorted(self.merit, np.stack(edges, 1)), len(self.merit)

        total = np.zeros((len(application), len(_COLUMN)), dtype=np.int64)
        school, aside = data.school[application], np.zeros(len(application), dtype=np.int64)
        for at, reserve in enumerate(self.reserves):
            section = school.astype(np.int64) * len(self.reserves) + at
            seats = rules.seats[school, at]
            if self.by_reserve:
                level = (~rules.qualified(application, at)).astype(np.int8)
            else:
                pool = self.pools.of(application)
                level = self.pools.tier(pool, self.in_pool[pool] + 1)
            counts = self._compared(application, section, level, cuts)
            for name, by_section in self.without_merit.items():
                counts[:, _COLUMN[name]] = by_section[section]
            counts[:, _COLUMN["free"]] = (seats - self.sizes[section]).clip(min=0)
            if reserve.exclusive:
                counts[level > 0] = 0
                counts[level > 0, _COLUMN["set_aside"]] = seats[level > 0]
            aside |= (counts[:, _COLUMN["set_aside"]] > 0).astype(np.int64) << at
            total += counts
        total[:, _COLUMN["earlier"]] += total[:, _COLUMN["same_number"]]
        return total, aside

    def _compared(
        self, application: Indices, section: Counts, own: NDArray[np.int8], cuts: Counts
    ) -> Counts:
        counts = np.zeros((len(application), len(_COLUMN)), dtype=np.int64)
        for level in self.levels:
            others = self.of_section.split(section * _LEVELS + level, cuts)
            if not self.by_reserve:
                # Within a type only priority counts; between types, the tier comes first.
                pool = self.pools.of(application).astype(np.int64)
                same_type = self.of_pool.split(pool * _LEVELS + level, cuts)
                others -= same_type
                counts[:, _BY_MERIT] += same_type
                # Whoever has the better priority as well is counted under that.
                better = others[:, :2] * (level < own)[:, None]
                others[:, :2] -= better
                counts[:, :2] += better
            counts[:, _BY_MERIT] += others * (level == own)[:, None]
            counts[:, _COLUMN["weaker"]] += others.sum(axis=1) * (level > own)
            ahead = _COLUMN["over_limit" if level else "set_aside"]
            counts[:, ahead] += others.sum(axis=1) * (level < own)
        return counts
