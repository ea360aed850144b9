"""A cohort together with the options that say how its arrangements are judged."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, listing, plain_number
from paretomatch.groups.data import CohortData, Held, Rule
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.tabular.languages import folded
from paretomatch.tabular.table import Mask
from paretomatch.tabular.values.numbers import MISSING

AIMS = ("seats", "moved", "changes", "listed", "balance", "first", "wishes", "friends")
"""The most important first. Two of them only exist where an arrangement is to be kept."""
_MOST_NUMBERS = 6
"""A column with more different numbers is balanced by its quarters."""
_MOST_VALUES = 100


class Trait(NamedTuple):
    """A column that is balanced."""

    header: str
    values: Sequence[str]
    of_student: Indices
    """The index of each student's value; NONE for a blank."""


class Earlier(NamedTuple):
    """An arrangement that was given, in today's students and meetings."""

    held: Held
    gone: Indices
    """For each student, how many of their seats were in meetings that no longer exist."""


@dataclass(frozen=True, eq=False)
class Task:
    """What is to be arranged."""

    data: CohortData
    traits: Sequence[Trait] = ()
    balance_slack: int = 0
    friend_worth: int = 4
    listed_only: bool = False
    keep: Earlier | None = None
    start: Earlier | None = None
    """The arrangement than which nobody may be worse off."""
    lifted: Collection[Rule] = frozenset()
    """Rules that are left out, to find which conflict."""

    @property
    def aims(self) -> list[str]:
        """The names of its aims."""
        return [aim for aim in AIMS if self.keep or aim not in ("moved", "changes")]

    def by_group(self, kind: str) -> Held:
        """Return for each student and meeting whether a rule of this kind names its group."""
        marked = np.zeros((len(self.data.students), len(self.data.groups)), dtype=bool)
        for student, group in self._pairs(kind):
            marked[student, group] = True
        return marked[:, self.data.group_of]

    @cached_property
    def admits(self) -> Held:
        """The meetings from which no bar and no condition of entry keeps each student."""
        allowed, fixed = ~self.by_group("barred"), self.by_group("fixed")
        meetings = range(len(self.data.meetings))
        for index, entry in enumerate(self.data.entries):
            lifted = [Rule("entry", index, at) in self.lifted for at in meetings]
            allowed &= entry.admits | fixed | lifted
        return allowed

    @cached_property
    def allowed(self) -> Held:
        """`admits`, less what `listed_only` rules out, and a pinned group's other meetings."""
        allowed, data = self.admits.copy(), self.data
        if self.listed_only and Rule("listed_only") not in self.lifted:
            allowed &= (self.ranks > 0) | ~data.has_list[:, None]
        for student, at in self._pairs("pinned"):
            allowed[student] &= (data.group_of != data.group_of[at]) | (
                np.arange(len(data.meetings)) == at
            )
        return allowed

    @cached_property
    def owed(self) -> Held:
        """For each student and group, whether a rule or a pin gives it to them."""
        owed = np.zeros((len(self.data.students), len(self.data.groups)), dtype=bool)
        for student, group in self._pairs("fixed"):
            owed[student, group] = True
        for student, meeting in self._pairs("pinned"):
            owed[student, self.data.group_of[meeting]] = True
        return owed

    def _pairs(self, kind: str) -> Iterator[tuple[int, int]]:
        rules = (rule for rule in self.data.rules if rule.kind == kind and rule not in self.lifted)
        return ((rule.subject, rule.other) for rule in rules)

    @cached_property
    def ranks(self) -> NDArray[np.uint16]:
        """Each student's rank of each meeting, where a fixed one is a first choice."""
        return np.where(self.by_group("fixed"), np.uint16(1), self.data.ranks)

    def every_rule(self) -> Iterator[Rule]:
        """Yield all rules, first those that concern the fewest students."""
        data = self.data
        yield from data.rules
        meetings = range(len(data.meetings))
        for index, entry in enumerate(data.entries):
            yield from (
                Rule("entry", index, at) for at in meetings if not entry.admits[:, at].all()
            )
        counts = self.owed.sum(axis=1)
        for student in np.flatnonzero(counts).tolist():
            if counts[student] > data.takes[student] or Rule("takes", student) in data.places:
                yield Rule("takes", student)
        yield from (Rule("limit", index) for index in range(len(data.limits)))
        if self.listed_only:
            yield Rule("listed_only")
        if data.is_numbered:
            yield Rule("sizes")
        else:
            yield from (Rule("capacity", at) for at in meetings)
            yield from (Rule("minimum", at) for at in meetings if data.meetings[at].minimum > 1)
        if self.start is not None:
            yield Rule("balance")
            seated = np.flatnonzero(self.start.held.any(axis=1)).tolist()
            yield from (Rule("no_worse", student) for student in seated)

    def without(self, rules: Collection[Rule]) -> Self:
        """Return the task with these rules lifted."""
        return replace(self, lifted=frozenset(rules))


def column_named(columns: Mapping[str, Sequence[str]], header: str, flag: str) -> str:
    """Return the header of the students' column that an option names."""
    found = [own for own in columns if folded(own) == folded(header)]
    if not found:
        usable = listing(map(repr, columns), "or") or "none"
        raise InputError(
            f"{flag} cannot use {header!r}: it takes a column of the students that is not "
            f"their names, lists or rules, which here is {usable}"
        )
    return header if header in found else found[0]


def trait_in(data: CohortData, header: str) -> Trait:
    """Return the values by which a column is balanced. Case and accents do not count."""
    header = column_named(data.columns, header, "--balance")
    cells = data.columns[header]
    keys = ["" if cell.strip().lower() in MISSING - {"none"} else value_key(cell) for cell in cells]
    given = np.array(list(map(bool, keys)))
    if not given.any():
        raise InputError(f"--balance: column {header!r} is blank")
    numbers = np.array(list(map(_number, keys)))
    if len(set(numbers[~np.isnan(numbers)])) > _MOST_NUMBERS:
        for at in np.flatnonzero(given & np.isnan(numbers)).tolist():
            raise InputError(
                f"--balance: column {header!r} has numbers, but {cells[at]!r} for "
                f"{data.names[at]}; correct it, or leave it blank"
            )
        return _by_quarters(header, numbers, given)
    spelt = dict(sorted(zip(keys, map(str.strip, cells), strict=True), reverse=True))
    values = sorted(set(keys) - {""})
    if len(values) > _MOST_VALUES or (
        len(values) > _MOST_NUMBERS and len(values) > given.sum() / 2
    ):
        raise InputError(
            f"--balance: column {header!r} has {counted(len(values), 'different value')} for "
            f"{counted(len(cells), 'student')}, too many to share out evenly; name a column "
            "with a few values, such as a sex or a level"
        )
    index = {value: at for at, value in enumerate(values)}
    codes = np.array([index.get(key, NONE) for key in keys], dtype=np.int32)
    return Trait(header, [spelt[value] for value in values], codes)


def _number(text: str) -> float:
    try:
        return float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        return np.nan


def _by_quarters(header: str, numbers: NDArray[np.float64], given: Mask) -> Trait:
    """Equal numbers stay together, in the quarter that the first of them is in."""
    ordered = np.sort(numbers[given])
    quarter = 4 * np.searchsorted(ordered, numbers[given]) // len(ordered)
    codes = np.full(len(numbers), NONE, dtype=np.int32)
    used, codes[given] = np.unique(quarter, return_inverse=True)
    ends = ((own.min(), own.max()) for own in (numbers[codes == at] for at in range(len(used))))
    labels = [" to ".join(str(plain_number(float(n))) for n in dict.fromkeys(own)) for own in ends]
    return Trait(header, labels, codes)
