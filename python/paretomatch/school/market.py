"""The public market: labelled input over index-based data."""

import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from numpy.typing import ArrayLike

from paretomatch._support.errors import InputError, warn
from paretomatch._support.frozen import Frozen, FrozenDict
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.types import NONE, PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.options import IGNORE, MARKET_READING
from paretomatch.model.assemble import absent_types
from paretomatch.model.data import UNTYPED, Bound, Id, MarketData
from paretomatch.model.source import Source
from paretomatch.school.settings import ignored_by, is_settings, settings_file

if TYPE_CHECKING:
    from paretomatch.groups.cohort import Cohort


class Application(NamedTuple):
    """One entry of a student's list."""

    school: Id
    priority: int | None
    """The class, from 1 for the market's best; None if the student is not eligible."""
    type: Id | None


class Market(Frozen):
    """Students with their lists, and schools with seats, priorities and soft quotas.

    Make one with `read`, `from_dicts`, `from_frames` or `from_arrays`.
    """

    _data: MarketData
    _source: Source

    def __init__(self, data: MarketData, source: Source | None = None) -> None:
        if not isinstance(data, MarketData):
            raise TypeError("use Market.read, from_dicts, from_frames or from_arrays")
        self.__dict__.update(_data=data, _source=source or Source().adding(*absent_types(data)))

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        columns: Mapping[str, str] | None = None,
        files: Mapping[str, str] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        config: PathLike | None = None,
        lists: str | None = None,
        tied_lists: bool | None = None,
        latest: str | None = None,
        capacity: int | None = None,
        policy: PathLike | Mapping[str, Any] | None = None,
        ignore: Sequence[str] | None = None,
        **options: Any,
    ) -> Self:
        """Read a folder of CSV, TSV or Parquet tables, or one workbook.

        `columns` maps our column names to yours, and `files` our table names to your files or
        sheets. `encoding` and `decimal` settle what a text file leaves open, and `lists` whether
        columns hold "choices", "ranks" or "ratings".
        `latest` names a column of times by which to keep each
        student's last response, and `capacity` serves schools that are given none. `policy` has
        the district's rules, as a TOML file or a dictionary; by default, the folder's policy.toml.
        `config` is a TOML file with the same settings; arguments win over it.

        Where the input leaves open who would sit where, the InputError has questions. Each answer
        is more keywords for this call. `ignore` sets columns, tables or files aside.
        """
        from paretomatch.inputs.market import read_market
        from paretomatch.inputs.reader import Context

        options |= keywords_of(MARKET_READING, locals())
        file = settings_file(config)
        context = Context(ignored_by(file), is_settings=is_settings)
        market = cls(*read_market(path, resolve(MARKET_READING, options, file), context))
        warn(market.reading.notices)
        return market

    @classmethod
    def from_frames(
        cls,
        schools: Any,
        applications: Any = None,
        students: Any = None,
        priorities: Any = None,
        *,
        columns: Mapping[str, str] | None = None,
        shared_limits: Any = None,
        **options: Any,
    ) -> Self:
        """Build a market from pandas or polars frames laid out like the files.

        Ids come back as integers if their column holds those, and otherwise as text.
        The options are those of `read`, such as `policy`, `lists` and `capacity`.
        """
        from paretomatch.inputs.market import market_from_frames

        frames = {"schools": schools, "applications": applications}
        frames |= {"students": students, "priorities": priorities, "limits": shared_limits}
        settings = resolve(MARKET_READING, options | {"columns": columns})
        market = cls(*market_from_frames(frames, settings))
        warn(market.reading.notices)
        return market

    @classmethod
    def from_dicts(
        cls,
        preferences: Mapping[Any, Sequence[Any]],
        capacities: Mapping[Any, int],
        priorities: Mapping[Any, Any] | None = None,
        *,
        types: Mapping[Any, Any] | None = None,
        floors: Mapping[Any, Mapping[Any, int | str]] | None = None,
        ceilings: Mapping[Any, Mapping[Any, int | str]] | None = None,
        lottery: Mapping[Any, Any] | None = None,
        unlisted: Literal["refuse", "last"] = "refuse",
        consent: Collection[Any] | None = None,
        minimums: Mapping[Any, int] | None = None,
        shared_limits: Mapping[Any, Mapping[str, Any]] | None = None,
        room: Mapping[Any, int] | None = None,
        seat_cost: Mapping[Any, float] | None = None,
    ) -> Self:
        """Build a market from dictionaries. Ids are strings or integers and come back as given.

        A school's priorities are a list of students, best first, in which an inner list is a tie,
        or a dictionary from student to number, lower first. A school with none is indifferent.
        One with priorities refuses applicants it leaves out, unless `unlisted` is "last".
        A student's entry in `types` or `lottery` is one value, or a dictionary by school.
        `consent` lists the students who consent, or maps students to true or false.
        `minimums` has the schools' least sizes, for the mechanism "least-ranks" and `close_small`.
        `shared_limits` maps names to {"schools": [...], "capacity": n}. Priorities may stand under
        such a name. In a student's list too, an inner list is a tie.
        `room` and `seat_cost` tell `plan` how many more seats a school can take, and at what cost.
        """
        from paretomatch.inputs.objects.dictionaries import market_from_dicts
        from paretomatch.inputs.objects.optional_columns import with_optional_columns

        data = market_from_dicts(
            preferences,
            capacities,
            priorities,
            types,
            floors,
            ceilings,
            lottery,
            unlisted,
            shared_limits,
        )
        by_school = {"minimums": minimums, "room": room, "seat_cost": seat_cost}
        market = cls(with_optional_columns(data, consent, **by_school))
        warn(market.reading.notices)
        return market

    @classmethod
    def from_arrays(
        cls,
        preferences: ArrayLike,
        capacities: ArrayLike,
        priorities: ArrayLike | None = None,
        *,
        types: ArrayLike | None = None,
        floors: ArrayLike | None = None,
        ceilings: ArrayLike | None = None,
        lottery: ArrayLike | None = None,
        eligible: ArrayLike | None = None,
        consent: ArrayLike | None = None,
        minimums: ArrayLike | None = None,
        room: ArrayLike | None = None,
        seat_cost: ArrayLike | None = None,
    ) -> Self:
        """Build a market from arrays. Students, schools and types are numbered from 0.

        `preferences[s, k]` is student s's k-th school, or -1. `priorities[s, k]` (lower wins) and
        `eligible[s, k]` belong to that application, not to school k. `types` and `lottery` have
        one entry per student or per application. `floors[c, t]` and `ceilings[c, t]` are seats,
        or -1 for no bound. `consent[s]` is true or false, and `minimums[c]` a school's least size.
        `room[c]` and `seat_cost[c]` are as in `from_dicts`.
        """
        from paretomatch.inputs.objects.arrays import market_from_arrays
        from paretomatch.inputs.objects.optional_columns import by_number, with_optional_columns

        data = market_from_arrays(
            preferences, capacities, priorities, types, floors, ceilings, lottery, eligible
        )
        by_school = {"minimums": minimums, "room": room, "seat_cost": seat_cost}
        data = with_optional_columns(
            data,
            by_number("consent", consent, len(data.students)),
            **{name: by_number(name, own, len(data.schools)) for name, own in by_school.items()},
        )
        market = cls(data)
        warn(market.reading.notices)
        return market

    @property
    def students(self) -> tuple[Id, ...]:
        """All students, in natural order: S2 before S10."""
        return self._data.student_tuple

    @property
    def schools(self) -> tuple[Id, ...]:
        """All schools, in natural order."""
        return self._data.school_ids

    @property
    def grades(self) -> tuple[str, ...]:
        """The grades, youngest first; none unless both schools and students have them."""
        return self._data.grades.labels

    @property
    def types(self) -> tuple[Id, ...]:
        """The types that a student or a bound has."""
        return tuple(type_id for type_id in self._data.types if type_id != UNTYPED)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was repaired or looked suspicious in the input."""
        return tuple(notice.text for notice in self.reading.notices)

    @property
    def reading(self) -> Reading:
        """How the input was read: its tables, each column's meaning, the lists' shape, notices."""
        return self._source.reading

    @cached_property
    def capacities(self) -> Mapping[Any, int]:
        """Each school's seats. With grades, the keys here and below are (school, grade)."""
        return FrozenDict(zip(self._data.school_keys, self._data.capacity.tolist(), strict=True))

    @cached_property
    def floors(self) -> Mapping[Any, Mapping[Id, int]]:
        """Each school's floors in seats, by type."""
        return self._by_school(self._data.floors)

    @cached_property
    def ceilings(self) -> Mapping[Any, Mapping[Id, int]]:
        """Each school's ceilings in seats, by type."""
        return self._by_school(self._data.ceilings)

    @cached_property
    def preferences(self) -> Mapping[Id, tuple[Any, ...]]:
        """Each student's schools, best first. Schools that tie stand together in a tuple."""
        data = self._data
        schools = self._by_student(tuple(map(data.schools.__getitem__, data.school.tolist())))
        if data.level is None:
            return schools
        levels = self._by_student(tuple(data.level.tolist()))

        def with_ties(student: Id) -> Iterator[Any]:
            for _, run in groupby(
                zip(levels[student], schools[student], strict=True), itemgetter(0)
            ):
                tied = tuple(school for _, school in run)
                yield tied if len(tied) > 1 else tied[0]

        return FrozenDict((student, tuple(with_ties(student))) for student in schools)

    @cached_property
    def shared_limits(self) -> Mapping[Id, Mapping[str, Any]]:
        """Each shared limit's `schools` and `capacity`."""
        if (limits := self._data.limits) is None:
            return FrozenDict()
        members: list[list[Any]] = [[] for _ in limits.names]
        for at, school in enumerate(self._data.school_keys):
            for limit in limits.around_one(at):
                members[limit].append(school)
        return FrozenDict(
            (name, FrozenDict({"schools": tuple(own), "capacity": seats}))
            for name, own, seats in zip(
                limits.names, members, limits.capacity.tolist(), strict=True
            )
        )

    @cached_property
    def applications(self) -> Mapping[Id, tuple[Application, ...]]:
        """Each student's applications, best first."""
        data = self._data
        types = [None if type_id == UNTYPED else type_id for type_id in data.types]
        rows = zip(data.school.tolist(), data.priority.tolist(), data.type.tolist(), strict=True)
        return self._by_student(
            tuple(Application(data.schools[c], p + 1 or None, types[t]) for c, p, t in rows)
        )

    def describe(self) -> str:
        """Say what was understood: the columns used, the rules, the classes, and the demand."""
        from paretomatch.report.description import description

        return description(self._data, self.reading)

    def replace(
        self,
        preferences: Mapping[Any, Sequence[Any]] | None = None,
        capacities: Mapping[Any, int] | None = None,
        priorities: Mapping[Any, Any] | None = None,
    ) -> Self:
        """Return a market with other lists for some students, or seats or priorities at schools.

        They are given as in `from_dicts`. A school's dictionary of priorities changes only the
        students that it names, on the market's own scale. Any policy is applied anew.
        """
        from paretomatch.inputs.edits import edited, with_plain

        plain = edited(
            self._source.before_policy or self._data, preferences, capacities, priorities
        )
        return type(self)(*with_plain(self._data, self._source, plain))

    def to_frames(self, library: str = "polars") -> dict[str, Any]:
        """Return the keywords for `from_frames` that give this market: frames, and any policy."""
        from paretomatch.report.tables.market import market_sheets

        frames = {
            "shared_limits" if name == "limits" else name: sheet.to_frame(library)
            for name, sheet in market_sheets(self._data, self._source).items()
        }
        policy = self._data.policy
        return frames | ({"policy": copy.deepcopy(policy.content)} if policy.is_stated else {})

    def write(self, path: PathLike, *, force: bool = False) -> None:
        """Write the market as a folder of CSV tables, or as a workbook if `path` ends in .xlsx.

        `force` replaces files that have other contents.
        """
        from paretomatch.report.tables.market import write_market

        write_market(self._data, self._source, path, force=force)

    def __repr__(self) -> str:
        return (
            f"<Market of {counted(len(self.students), 'student')}, "
            f"{counted(len(self.schools), 'school')}, "
            f"{counted(len(self._data.school), 'application')}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._data, self._source)

    def _by_student(self, items: tuple[Any, ...]) -> Mapping[Id, tuple[Any, ...]]:
        lists = (items[start:end] for start, end in pairwise(self._data.offsets.tolist()))
        return FrozenDict(zip(self.students, lists, strict=True))

    def _by_school(self, bounds: Mapping[int, Bound]) -> Mapping[Any, Mapping[Id, int]]:
        columns = [
            (self._data.types[type_id], bound.seats.tolist()) for type_id, bound in bounds.items()
        ]
        return FrozenDict(
            (
                school,
                FrozenDict((type_id, seats[c]) for type_id, seats in columns if seats[c] != NONE),
            )
            for c, school in enumerate(self._data.school_keys)
        )


def data_of(market: object) -> MarketData:
    """Return a market's arrays, refusing anything but a Market."""
    if not isinstance(market, Market):
        raise InputError(f"market must be a Market, not {type(market).__name__}; see Market.read")
    return market._data


def as_cohort(market: object) -> "Cohort | None":
    """Return what was given in place of a market, if it is a cohort."""
    if isinstance(market, Market):
        return None
    from paretomatch.groups.cohort import Cohort

    return market if isinstance(market, Cohort) else None


def source_of(market: Market) -> Source:
    """Return where a market came from."""
    return market._source


def ignoring_in(
    market: Market, ignore: Sequence[str] | None, spared: Collection[str] = ()
) -> Market:
    """Return a market without the columns, tables or files that a run is told to ignore."""
    if not (names := resolve([IGNORE], {IGNORE.name: ignore})[IGNORE]):
        return market
    from paretomatch.inputs.market import without

    return Market(*without(data_of(market), source_of(market), names, spared))
