"""The students, the groups and the house rules, as users hold them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

from paretomatch._support.errors import InputError, warn
from paretomatch._support.frozen import Frozen
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import Settings, keywords_of, resolve
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.groups.data import CohortData, made_groups, with_groups
from paretomatch.groups.options import COHORT_READING, GROUP_SIZE, GROUPS, PERIODS, SHAPING
from paretomatch.groups.reading.dictionaries import copied, from_dictionaries
from paretomatch.groups.reading.reader import CohortReader
from paretomatch.inputs.reader import Context
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import input_path

_Build = Callable[[Settings], tuple[CohortData, Source]]


def _from_path(path: PathLike, context: Context, settings: Settings) -> tuple[CohortData, Source]:
    with input_path(path) as root:
        return CohortReader(settings, context).read_cohort(root)


def _from_frames(frames: Mapping[str, Any], settings: Settings) -> tuple[CohortData, Source]:
    return CohortReader(settings, Context()).read_cohort(frames)


def _from_dicts(given: Mapping[str, Any], settings: Settings) -> tuple[CohortData, Source]:
    options = {name: value for name, value in settings.values.items() if value}
    return from_dictionaries(given, settings), Source(options=options)


class Cohort(Frozen):
    """Students to arrange, with the groups, their lists, their friends and the house rules.

    Make one with `read`, `from_frames` or `from_dicts`. It cannot be changed.
    """

    _build: _Build
    _settings: Settings
    _data: CohortData
    _source: Source

    def __init__(
        self, build: _Build, settings: Settings, built: tuple[CohortData, Source] | None = None
    ) -> None:
        data, source = built or build(settings)
        self.__dict__.update(_build=build, _settings=settings, _data=data, _source=source)

    @classmethod
    def read(cls, path: PathLike, **options: Any) -> Self:
        """Read a folder of tables, a workbook, or one table of students.

        The options are those of `Market.read` that concern tables, and `groups`, `group_size`,
        `periods` and `balance`, which `arrange` takes too.
        """
        cohort = cls(partial(_from_path, path, Context()), resolve(COHORT_READING, options))
        warn(cohort.reading.notices)
        return cohort

    @classmethod
    def from_frames(
        cls,
        students: Any = None,
        groups: Any = None,
        applications: Any = None,
        limits: Any = None,
        **options: Any,
    ) -> Self:
        """Read pandas or polars frames with the columns of the tables. The options are `read`'s.

        `groups` is the frame of groups, or else their number.
        """
        if isinstance(groups, int | str | list | tuple):
            options, groups = {**options, GROUPS.name: groups}, None
        frames = {
            "students": students,
            "schools": groups,
            "applications": applications,
            "limits": limits,
        }
        given = {name: frame for name, frame in frames.items() if frame is not None}
        cohort = cls(partial(_from_frames, given), resolve(COHORT_READING, options))
        warn(cohort.reading.notices)
        return cohort

    @classmethod
    def from_dicts(
        cls,
        preferences: Mapping[Any, Any] | None = None,
        capacities: Mapping[Any, Any] | None = None,
        *,
        students: Iterable[Hashable] | None = None,
        minimums: Mapping[Any, int] | None = None,
        limits: Mapping[Any, Mapping[str, Any]] | None = None,
        takes: Mapping[Any, int] | None = None,
        weights: Mapping[Any, int] | None = None,
        fixed: Mapping[Any, Any] | None = None,
        barred: Mapping[Any, Any] | None = None,
        together: Any = None,
        apart: Any = None,
        friends: Any = None,
        columns: Mapping[str, Mapping[Any, Any]] | None = None,
        **options: Any,
    ) -> Self:
        """Build a cohort from mappings.

        preferences: each student's groups, best first, where an inner list is a tie; or a mapping
            from period to such a list.
        capacities: each group's seats, or a mapping from period to seats, as {"AM": 9, "AM+PM": 5}.
        students: everyone. By default they are the keys of `preferences`, or of the other mappings.
        minimums: by group. limits: by name, each {"groups": [...], "capacity": n}.
        takes, weights: a number by student. fixed, barred: one or more groups by student.
        together, apart, friends: one or more students by student, or a NetworkX graph.
        columns: for each column to balance or to show, its value by student.

        The options are `groups`, `group_size`, `periods` and `balance`.
        """
        given = {name: value for name, value in locals().items() if name not in ("cls", "options")}
        return cls(partial(_from_dicts, copied(given)), resolve(SHAPING, options))

    @property
    def students(self) -> tuple[Hashable, ...]:
        """The students' ids."""
        return tuple(self._data.students)

    @property
    def groups(self) -> tuple[Hashable, ...]:
        """The groups' ids. There are none until something says what they are."""
        return tuple(self._data.groups)

    @property
    def periods(self) -> tuple[str, ...]:
        """The periods' names, if there are periods."""
        return tuple(self._data.periods)

    @property
    def reading(self) -> Reading:
        """How the tables were read."""
        return self._source.reading

    def __repr__(self) -> str:
        sizes = zip(
            (self.students, self.groups, self.periods), ("student", "group", "period"), strict=True
        )
        return f"<Cohort of {', '.join(counted(len(own), noun) for own, noun in sizes if own)}>"


def read_cohort(path: PathLike, settings: Settings, context: Context) -> Cohort:
    """Read a cohort for a front end, which shows its notices itself."""
    return Cohort(partial(_from_path, path, context), settings)


def parts_of(cohort: Cohort) -> tuple[CohortData, Source]:
    """Return what a cohort holds, and where it came from."""
    if not isinstance(cohort, Cohort):
        raise InputError(f"expected a Cohort, not {type(cohort).__name__}; see Cohort.read")
    return cohort._data, cohort._source


def shaped(cohort: Cohort, options: Mapping[str, Any]) -> Cohort:
    """Return a cohort with the groups and the periods that some options give it."""
    parts_of(cohort)
    new = keywords_of((GROUPS, GROUP_SIZE, PERIODS), options)
    new = {name: value for name, value in new.items() if value is not None}
    if new.keys() & {GROUPS.name, GROUP_SIZE.name}:
        new = {GROUPS.name: None, GROUP_SIZE.name: None, **new}
    settings = cohort._settings.updated(**new)
    if settings == cohort._settings:
        return cohort
    data, source = parts_of(cohort)
    meanings = {own for table in source.reading.tables for c in table.columns for own in c.meanings}
    names_groups = any(own.startswith(("fixed", "barred", "choice")) for own in meanings)
    if source.paths and not (data.groups or names_groups or settings[PERIODS]):
        # Nothing in the files depends on the groups, so they need not be read again.
        names = made_groups(len(data.students), settings[GROUPS], settings[GROUP_SIZE])
        options = {**source.options, **{name: own for name, own in new.items() if own}}
        built = with_groups(data, names), replace(source, options=options)
        return Cohort(cohort._build, settings, built)
    again = Cohort(cohort._build, settings)
    if again._source.hashes != source.hashes:
        raise InputError("the files have changed since the cohort was read; read it again")
    return again
