"""A validated market as arrays."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Market as CoreMarket
from paretomatch._native import Texts, find_in_lists
from paretomatch._support.arrays import constant, gather
from paretomatch._support.errors import InputError
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch._support.words import counted, listing
from paretomatch.model.conditions import Condition
from paretomatch.model.features import Feature, refused
from paretomatch.model.fixed_seats import FixedSeats
from paretomatch.model.levels import level_starts
from paretomatch.model.policy.later_round import Offers, Round
from paretomatch.model.policy.rules import Grades, Rules
from paretomatch.model.policy.stated import Policy
from paretomatch.model.shared_limits import SharedLimits
from paretomatch.model.stakes import Stakes
from paretomatch.tabular.table import Column
from paretomatch.tabular.texts import packed, replaced

Id = str | int
UNTYPED = ""
"""The type of a student who was given none."""

MAX_STUDENTS = 10_000_000
MAX_SCHOOLS = 1_000_000
MAX_APPLICATIONS = 100_000_000
MAX_CAPACITY = 1_000_000_000


TextColumns = Mapping[str, Mapping[str, Column]]
"""Names, places and a policy's columns, as text, by table and name, in the market's order."""


class Bound(NamedTuple):
    """One type's floor or ceiling at every school."""

    seats: Indices
    """The bound in seats at each school; NONE where there is none."""
    percent: Numbers | None = None
    """Where the bound was a percentage, that percentage; NaN elsewhere."""

    def take(self, schools: NDArray[Any]) -> "Bound":
        """Return the bound with its schools in another order."""
        percent = None if self.percent is None else self.percent[schools]
        return Bound(self.seats[schools].astype(np.int32), percent)


@dataclass(frozen=True, eq=False)
class MarketData:
    """Student s has the applications `offsets[s]:offsets[s + 1]`, best first."""

    students: Sequence[Id]
    """The students' ids. Those read from a table stay in a native buffer, to save memory."""
    schools: tuple[Id, ...]
    types: tuple[Id, ...]
    capacity: Indices
    floors: Mapping[int, Bound]
    """By type index, for the types that have one; likewise `ceilings`."""
    ceilings: Mapping[int, Bound]
    offsets: Indices
    school: Indices
    type: Indices
    priority: Indices
    """Per application, an index into `priority_values`: lower wins, NONE is not eligible."""
    priority_values: Numbers
    """Each class as it was given, best first; NaN is the class of those who were given none."""
    priority_kind: Literal["priority", "score"] = "priority"
    student_priority: Numbers | None = None
    """Each student's own priority as given, if they have one. It holds at unlisted schools too."""
    student_type: Indices | None = None
    """Each student's type; None when the type depends on the school."""
    student_lottery: NDArray[Any] | None = None
    """The input's own lottery numbers, by student or else by application; lower wins.

    They are Python objects if they have too many digits for floats.
    """
    application_lottery: NDArray[Any] | None = None
    given_grades: Grades | None = None
    """With grades, `schools` repeats a school's id for each of its grades."""
    policy_rules: Rules | None = None
    later_round: Round | None = None
    """Use the properties `grades`, `rules` and `round` instead, which are never None."""
    text_columns: TextColumns = field(default_factory=dict)
    without_ties: bool = False
    """Whether it is known that no two eligible applicants to a school have the same priority."""
    level: Indices | None = None
    """Per application, its level in the list, from 0. None if no list has a tie."""
    submitted_level: Indices | None = None
    """Each application's level as it was handed in, if tied lists were reordered for siblings."""
    too_small: NDArray[np.bool_] | None = None
    """Per school, whether the first round closed it under the rule of minimum sizes."""
    limits: SharedLimits | None = None
    fixed: FixedSeats | None = None
    conditions: tuple[Condition, ...] = ()
    """The applications that fail one are marked as not eligible already."""
    stakes: Stakes | None = None
    """A run's weights and values. They are given last, to the market that is matched."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @cached_property
    def rules(self) -> Rules:
        """The policy, worked out for this market. Without one, all seats are open to all."""
        if self.policy_rules is not None:
            return self.policy_rules
        return Rules.neutral(
            self.capacity, self.priority_values, self.priority_kind, len(self.students)
        )

    @property
    def policy(self) -> Policy:
        """The district's rules as they are stated, or `NO_POLICY`."""
        return self.rules.policy

    @cached_property
    def grades(self) -> Grades:
        """The grades. Without any, there are no labels, and everyone is in grade 0."""
        return self.given_grades or Grades.neutral(len(self.students), len(self.schools))

    @cached_property
    def round(self) -> Round:
        """What is known of earlier rounds. In the first, nobody has declined or won an appeal."""
        return self.later_round or Round.first(len(self.students), len(self.schools))

    @cached_property
    def offers(self) -> Offers:
        """The seats that the round before gave out, and this one may not take away."""
        return self.rules.offers or Offers.none(len(self.students))

    @cached_property
    def features(self) -> frozenset[Feature]:
        """The features of this market for which some mechanism or method is not defined."""
        present = {
            Feature.FLOORS: any((bound.seats > 0).any() for bound in self.floors.values()),
            Feature.CEILINGS: any((bound.seats != NONE).any() for bound in self.ceilings.values()),
            Feature.RESERVES: self.rules.has_reserves,
            Feature.GUARANTEES: self.policy.guarantee,
            Feature.TWINS_TOGETHER: self.policy.twins_together,
            Feature.OFFERS: self.policy.keeps_offers,
            Feature.FAMILIES: self.policy.family,
            Feature.TICKETS_BY_SCHOOL: self.rules.tickets_vary,
            Feature.TIED_LISTS: self.level is not None,
            Feature.SHARED_LIMITS: self.limits is not None,
        }
        return frozenset(feature for feature in present if present[feature])

    @property
    def has_rules(self) -> bool:
        """Whether a policy or an earlier round applies, so that each seat is in a reserve."""
        return self.policy_rules is not None

    @property
    def has_grades(self) -> bool:
        """Whether each of `schools` is one grade of a school."""
        return self.given_grades is not None

    @property
    def is_later_round(self) -> bool:
        """Whether this round follows another."""
        return self.later_round is not None

    @property
    def is_large(self) -> bool:
        """Whether the market is so large that Rust should keep only one copy of it."""
        return len(self.school) >= 200_000

    @cached_property
    def core(self) -> CoreMarket:
        """The market as Rust holds it. It is built on first use."""
        return self.new_core()

    def new_core(self) -> CoreMarket:
        """Build the Rust market, as `core` does, without caching it."""
        # A later round has the market of a first, but for the priorities that offers bring.
        if (limits := self.limits) and not self.is_later_round and (misfit := self.limits_misfit()):
            raise InputError(f"shared limits cannot apply: {misfit}")
        if fault := self.fixed_seats_fault():
            raise InputError(fault)
        return CoreMarket(
            self.capacity - self.fixed_counts,
            _triples(self.floors),
            _triples(self.ceilings),
            self.offsets,
            self.school,
            self.type,
            self.priority,
            self.policy_rules and self.rules.for_core(self.seats_to_match()),
            self.level,
            limits and (self.places_to_match(), np.append(limits.of_school, limits.within)),
        )

    @property
    def fixed_counts(self) -> Indices:
        """How many fixed seats each school has."""
        return np.zeros_like(self.capacity) if self.fixed is None else self.fixed.counts

    @property
    def fixed_schools(self) -> Indices:
        """Each student's fixed school, or NONE."""
        if self.fixed is None:
            return constant(NONE, len(self.students))
        return self.fixed.school

    def seats_to_match(self) -> Indices:
        """Return the seats by school and reserve, less the fixed ones."""
        if self.fixed is None:
            return self.rules.seats
        return self.rules.seats - self.fixed.by_reserve(self.rules.seats, self.policy)

    def places_to_match(self) -> Indices:
        """Return the places in each shared limit, less those of fixed seats."""
        assert self.limits is not None
        schools = np.repeat(np.arange(len(self.schools), dtype=np.int32), self.fixed_counts)
        return (self.limits.capacity - self.limits.loads(schools)).astype(np.int32)

    def fixed_seats_fault(self) -> str | None:
        """Say why the fixed seats do not fit, if they do not."""
        if self.fixed is None:
            return None
        floors = sum((bound.seats.clip(min=0) for bound in self.floors.values()), 0 * self.capacity)
        for school in np.flatnonzero(self.fixed.counts + floors > self.capacity).tolist():
            seats = counted(int(self.capacity[school]), "seat")
            if floors[school]:
                seats += f", of which floors take {floors[school]:,}"
            fixed = counted(int(self.fixed.counts[school]), "fixed student")
            return f"school {self.school_name(school)} has {fixed}, but {seats}"
        if (limits := self.limits) is not None:
            for limit in np.flatnonzero((left := self.places_to_match()) < 0).tolist():
                fixed = counted(int(limits.capacity[limit] - left[limit]), "fixed student")
                places = counted(int(limits.capacity[limit]), "place")
                return f"{limits.title(limit)} has {fixed}, but {places}"
        return None

    def admits(self, students: Any, schools: Any) -> NDArray[np.bool_]:
        """Return whether each student meets every condition of the school."""
        admitted = np.ones(np.shape(students), dtype=bool)
        for condition in self.conditions:
            admitted &= condition.admits(students, schools)
        return admitted

    @cached_property
    def amendable(self) -> bool:
        """Whether siblings' seats only move whole schools in lists and change priorities there.

        The core then keeps its size and its bands of priorities, and can be amended in place.
        """
        rules = self.rules
        if (families := rules.families) is None or self.sizes_vary:
            return False
        if rules.offers is not None or rules.policy.twins_together or self.fixed is not None:
            return False
        old, new = gather(self.priority, families.followers), families.priority_if_offered
        qualifies = rules.marks.qualifies, families.marks_if_offered.qualifies
        if qualifies[0] is not None and (qualifies[0][families.followers] != qualifies[1]).any():
            return False
        worst = self.priority.max(initial=NONE)
        may_leave = np.count_nonzero((old == worst) & (new != worst))
        same_worst = (new <= worst).all() and may_leave < np.count_nonzero(self.priority == worst)
        return bool(same_worst and np.array_equal(old == NONE, new == NONE))

    @property
    def sizes_vary(self) -> bool:
        """Whether an improvement can seat more students, or change a school's size."""
        return self.level is not None or self.limits is not None

    def limits_misfit(self) -> str | None:
        """Say why the shared limits have no definition in this market, if they have none."""
        assert self.limits is not None
        if others := refused("shared limits", self.features):
            return f"they do not go with {others}"
        rows = np.flatnonzero(self.priority != NONE)
        one, other, limit = self.limits.neighbours(self.applicants()[rows], self.school[rows])
        one, other = rows[one], rows[other]
        for noun, values in {
            "priority": self.priority,
            "lottery number": self.application_lottery,
        }.items():
            if values is not None and len(wrong := np.flatnonzero(values[one] != values[other])):
                pair = [one[wrong[0]], other[wrong[0]]]
                return (
                    f"student {self.students[self.applicants()[pair[0]]]} needs one {noun} at all "
                    f"schools of {self.limits.names[limit[wrong[0]]]}, but has two at "
                    f"{listing(map(self.school_name, self.school[pair].tolist()))}"
                )
        return None

    def sharing_core(self, **changes: Any) -> "MarketData":
        """Return a copy with changes that do not affect the Rust market, which it shares."""
        changed = replace(self, **changes)
        if "core" in self.__dict__:
            changed.__dict__["core"] = self.core
        return changed

    def with_capacities(
        self,
        capacity: Indices,
        floors: Mapping[int, Bound],
        ceilings: Mapping[int, Bound],
        reserve_seats: Indices | None = None,
    ) -> "MarketData":
        """Return the market with other capacities and bounds, which must have been checked.

        Under a policy, `reserve_seats` is the new `Rules.seats`.
        """
        rules, seats = self.policy_rules, capacity if reserve_seats is None else reserve_seats
        changed = replace(
            self,
            capacity=capacity,
            floors=floors,
            ceilings=ceilings,
            policy_rules=rules and replace(rules, seats=seats),
        )
        # With families, a run may build cores of its own and not need this one. Shared limits
        # and fixed seats are checked against the new bounds when it is built.
        if self.limits is None and self.fixed is None and self.rules.families is None:
            # A few changes, as when a reserve gets its first seat, need a core built from scratch.
            with suppress(InputError):
                changed.__dict__["core"] = self.core.with_capacities(
                    seats.ravel(), _triples(floors), _triples(ceilings)
                )
        return changed

    @property
    def closed(self) -> NDArray[np.bool_]:
        """Per school, whether it was closed, in this round or an earlier one."""
        if self.too_small is not None and not self.is_later_round:
            return self.too_small
        return self.round.closed

    @cached_property
    def school_ids(self) -> tuple[Id, ...]:
        """Each school's id once, whatever grades it has."""
        return tuple(dict.fromkeys(self.schools))

    @cached_property
    def school_keys(self) -> tuple[Any, ...]:
        """What tells `schools` apart: the id, or with grades the id and the grade."""
        if not self.has_grades:
            return self.schools
        grades = map(self.grades.labels.__getitem__, self.grades.of_school.tolist())
        return tuple(zip(self.schools, grades, strict=True))

    def school_name(self, school: int) -> str:
        """Return a school's id as text, with its grade if there are grades."""
        key = self.school_keys[school]
        return f"{key[0]}, grade {key[1]}" if self.has_grades else str(key)

    def text_column(self, table: str, name: str) -> Column | None:
        """Return a column that was kept as text, if the input has it."""
        return self.text_columns.get(table, {}).get(name)

    def in_own_grade(self, ids: Indices, students: Any) -> Indices:
        """Return the school for each index into `school_ids` and student; NONE if there is none."""
        if not self.has_grades or not len(self.schools):
            return ids
        position = {each: index for index, each in enumerate(self.school_ids)}
        of_school = np.array([position[school] for school in self.schools], dtype=np.int32)
        return school_of_grade(
            of_school, self.grades.of_school, ids, self.grades.of_student[students]
        )

    @cached_property
    def student_texts(self) -> Texts:
        """The students' ids as text."""
        return id_texts(self.students)

    @cached_property
    def lottery_texts(self) -> Texts:
        """The id that each student's number is drawn from: a twin's is the family's."""
        if not self.drawn_as:
            return self.student_texts
        twins = np.array(list(self.drawn_as), dtype=np.int32)
        return replaced(self.student_texts, twins, self.drawn_as.values())

    @property
    def drawn_as(self) -> Mapping[int, str]:
        """For each student who shares a lottery number, the id that it is drawn from."""
        return self.rules.families.drawn_as if self.rules.families else {}

    @cached_property
    def student_tuple(self) -> tuple[Id, ...]:
        """The students' ids as Python objects, for users."""
        return tuple(self.students)

    def student_index(self, student: Id) -> int:
        """Return a student's index. They are found by text, so 7 finds a table's "7"."""
        try:
            return self.student_texts.index(str(student))
        except ValueError:
            if str(student) in self.round.decisions.declined:
                raise InputError(f"student {student} declined, so is not in this round") from None
            raise InputError(f"unknown student {student!r}") from None

    def content_hash(self, read: Collection[tuple[str, str]] = ()) -> str:
        """Return a SHA-256 of all that a result depends on, whatever it was read from.

        `read` has the table and the name of each optional column that the run uses.
        """
        from hashlib import sha256

        ids = [list(map(str, each)) for each in (self.students, self.schools, self.types)]
        digest = sha256(repr((ids, list(self.floors), list(self.ceilings))).encode())
        bounds = [bound.seats for bound in (*self.floors.values(), *self.ceilings.values())]
        for array in (self.capacity, *bounds, self.offsets, self.school, self.type, self.priority):
            digest.update(np.ascontiguousarray(array, dtype="<i4").data)
        if self.limits is not None:
            digest.update(repr([list(map(str, limit)) for limit in self.limits[:4]]).encode())
        if self.fixed is not None:
            digest.update(b"fixed" + np.ascontiguousarray(self.fixed.school, dtype="<i4").tobytes())
        if self.level is not None:
            digest.update(b"levels" + np.ascontiguousarray(self.level, dtype="<i4").tobytes())
        for numbers in (self.student_lottery, self.application_lottery):
            order = () if numbers is None else np.unique(numbers, return_inverse=True)[1]
            digest.update(b"lottery" + np.asarray(order, dtype="<i4").tobytes())
        if self.has_grades:
            digest.update(repr(self.grades.labels).encode())
            for array in (self.grades.of_student, self.grades.of_school):
                digest.update(np.ascontiguousarray(array, dtype="<i4").data)
        if self.has_rules:
            digest.update(json.dumps(self.policy.content, sort_keys=True).encode())
            read = [(table, name) for table, own in self.text_columns.items() for name in own]
        for table, name in sorted({*read, ("students", "tickets")}):
            if column := self.text_column(table, name):
                cells = [column.texts[code] for code in column.codes.tolist()]
                digest.update(repr((table, name, cells)).encode())
        return digest.hexdigest()

    def applicants(self) -> Indices:
        """Return the student of each application."""
        return np.repeat(np.arange(len(self.students), dtype=np.int32), np.diff(self.offsets))

    def school_at(self, seats: Indices) -> Indices:
        """Return the school of each seat, which is an application's index or NONE."""
        schools = self.school.take(seats) if len(self.school) else seats.copy()
        schools[seats == NONE] = NONE
        return schools

    def applications_to(self, schools: Indices) -> Indices:
        """Return each student's application to the given school, eligible or not, or NONE."""
        return find_in_lists(self.offsets, self.school, schools.astype(np.int32, copy=False))

    def seats_at(self, schools: Indices) -> Indices:
        """Return each student's application to the given school; NONE if they may not sit there."""
        seats = self.applications_to(schools)
        if len(self.school):
            seats[gather(self.priority, seats) == NONE] = NONE
        return seats

    def lists(self, schools: Indices) -> NDArray[np.bool_]:
        """Return whether each student has the given school on their list, eligible or not."""
        return np.asarray(self.applications_to(schools) != NONE)

    def applications_of(self, students: NDArray[Any]) -> tuple[Indices, Indices]:
        """Return the offsets of these students' lists if put end to end, and their applications."""
        lengths = np.diff(self.offsets)[students]
        offsets = np.zeros(len(lengths) + 1, dtype=np.int32)
        np.cumsum(lengths, out=offsets[1:])
        shifts = np.repeat(self.offsets[:-1][students] - offsets[:-1], lengths)
        return offsets, shifts + np.arange(len(shifts), dtype=np.int32)

    def bound_at(self, bounds: Mapping[int, Bound], schools: Indices, types: Indices) -> Indices:
        """Return the floor or the ceiling of each pair of school and type, or NONE."""
        seats = np.full(len(schools), NONE, dtype=np.int32)
        for type_id, bound in bounds.items():
            rows = types == type_id
            seats[rows] = bound.seats[schools[rows]]
        return seats

    def rank_at(self, seats: Indices) -> Indices:
        """Return the place of each student's seat in their list: from 1, and 0 for no seat."""
        return np.where(seats == NONE, 0, self.rank_of(slice(None), seats)).astype(np.int32)

    def rank_of(self, students: Any, applications: Indices) -> Indices:
        """Return the rank of these students' applications: the number of their level, from 1."""
        if self.level is None:
            return np.asarray(applications - self.offsets[:-1][students] + 1)
        return self.level[applications] + 1

    def level_counts(self) -> Indices:
        """Return how many levels each list has. In a strict list each school is a level."""
        lengths = np.diff(self.offsets)
        if self.level is None:
            return lengths
        return np.where(lengths > 0, self.level[self.offsets[1:] - 1] + 1, 0).astype(np.int32)

    def places_risen(self, before: Indices, after: Indices) -> Indices:
        """Return how many levels each student rose. Having no seat comes after their last."""
        if self.level is None:
            old, new = (
                np.where(array == NONE, self.offsets[1:], array) for array in (before, after)
            )
        else:
            last = self.level_counts()
            old, new = (
                np.where(array == NONE, last, self.level[array]) for array in (before, after)
            )
        return np.asarray(old - new)

    def preferred_counts(self, seats: Indices, students: Any = slice(None)) -> Indices:
        """Return how many schools these students prefer to their seats. Those begin their lists."""
        starts, ends = self.offsets[:-1][students], self.offsets[1:][students]
        own = seats if self.level is None else self._level_starts[seats]
        return np.asarray(np.where(seats == NONE, ends, own) - starts)

    @cached_property
    def _level_starts(self) -> Indices:
        assert self.level is not None
        return level_starts(self.offsets, self.level)


def _triples(bounds: Mapping[int, Bound]) -> Indices:
    """Return each bound as its school, its type and its seats, all in one row."""
    rows = [np.empty((0, 3), dtype=np.int32)]
    for type_id, (seats, _) in bounds.items():
        schools = np.flatnonzero(seats != NONE)
        rows.append(np.column_stack([schools, np.full_like(schools, type_id), seats[schools]]))
    return np.concatenate(rows).astype(np.int32).ravel()


def types_by_application(types: Sequence[Id], count: int, find: Callable[[], Indices]) -> Indices:
    """Return each application's type, using `find`. With a single type, these are lazy zeros."""
    return find() if len(types) > 1 else np.zeros(count, dtype=np.int32)


def id_texts(ids: Sequence[Id]) -> Texts:
    """Return ids as text."""
    return ids if isinstance(ids, Texts) else packed(list(map(str, ids)))


def ids_at(ids: Sequence[Id], indices: NDArray[Any] | slice) -> Sequence[Id]:
    """Return some ids, or for a slice all of them, as `MarketData.students` holds them."""
    if isinstance(ids, Texts):
        return ids if isinstance(indices, slice) else ids.take(indices.astype(np.int32))
    return tuple(ids if isinstance(indices, slice) else map(ids.__getitem__, indices.tolist()))


def school_of_grade(
    ids: Indices, grades: Indices, wanted: Indices, wanted_grades: Indices
) -> Indices:
    """Return, for each wanted id and grade, its index among `ids` and `grades`, or NONE."""
    width = int(max(grades.max(initial=0), wanted_grades.max(initial=0))) + 2
    keys = ids.astype(np.int64) * width + grades
    if not len(keys):
        return np.full(len(wanted), NONE, dtype=np.int32)
    size = (int(ids.max()) + 1) * width
    dense = size <= len(wanted)
    # An id that is out of range stays so, without overflowing.
    sought: NDArray[Any] = wanted.clip(NONE, size // width)
    sought = sought if dense else sought.astype(np.int64)
    sought *= width
    sought += wanted_grades
    sought[wanted_grades == NONE] += width
    if dense:
        table = np.full(size + 1, NONE, dtype=np.int32)
        table[keys[keys >= 0]] = np.flatnonzero(keys >= 0)
        return gather(table, sought.clip(NONE, size, out=sought))
    order = np.argsort(keys).astype(np.int32)
    found = order[np.searchsorted(keys[order], sought).clip(max=len(keys) - 1)]
    return np.where((keys[found] == sought) & (wanted >= 0), found, NONE).astype(np.int32)


def size_fault(students: int = 0, schools: int = 0, applications: int = 0) -> str | None:
    """Say which limit a market of this size is past, if any."""
    for count, limit, noun in (
        (students, MAX_STUDENTS, "students"),
        (schools, MAX_SCHOOLS, "schools"),
        (applications, MAX_APPLICATIONS, "applications"),
    ):
        if count > limit:
            return f"{count:,} {noun} are more than the limit of {limit:,}"
    return None
