"""What reading a market and reading a cohort share: the log, and trying each answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Keywords
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import (
    Option,
    Settings,
    keywords_of,
    resolve,
    with_answer,
)
from paretomatch.inputs.detect.advice.hints import Hints
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.files.catalogue import (
    LIMITS,
    Catalogue,
    Entry,
    find_tables,
)
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.options import (
    CAPACITY,
    FILES,
    HEADER,
    IGNORE,
    LATEST,
    POLICY,
    READ_AS,
)
from paretomatch.model.source import Source
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING

_QUICK_BYTES = 1 << 20
_QUICK_ROWS = 20_000
_Data = TypeVar("_Data")
_PATIENCE_FOR_ANSWERS = 16
"""Answers are tried on inputs this many times larger than hints are, as a run depends on them."""


class Context(NamedTuple):
    """What the command or the function that reads an input knows beyond the reading options."""

    spared: Collection[str] = ()
    """Column mappings and names to ignore that need not apply to any of its tables."""
    wanted: Sequence[str] = ()
    """Columns to keep as text, like those that a policy names."""
    other_files: Collection[str] = ()
    """The names of files that serve another purpose, such as a table of declines."""
    is_settings: Callable[[Path], bool] = lambda file: False
    """Whether a TOML file holds settings or scenarios, and so no policy."""


class Unanswered(InputError):
    """The input has questions, and no fault."""

    def __init__(self, problems: Sequence[Problem], count: int, data: Any = None) -> None:
        super().__init__(problems, count)
        self.data = data
        """The input as it reads without the answers, in which a run can find its own questions."""


def frame_entry(name: str, frame: Any) -> Entry:
    """Return a frame, or a table that is opened already, as the table of that name."""
    raw = frame if isinstance(frame, RawTable) else Frame(frame, f"the {name} frame")
    return Entry(name, name, None, lambda sheets: raw)


def _of_frames(tables: Mapping[str, Any], renames: Renames) -> Catalogue:
    catalogue = Catalogue("the frames", "frame")
    for name, frame in tables.items():
        if name not in ("priorities", LIMITS) or not renames.ignores(name, f"the {name} frame"):
            catalogue.chosen[name] = frame_entry(name, frame)
    return catalogue


def as_given(
    ids: Sequence[Any], tables: Path | Mapping[str, Any], reading: Reading, meaning: str
) -> Sequence[Any]:
    """Return the ids of students or schools as integers, if the frames have them as numbers."""
    if isinstance(tables, Path):
        return ids
    names = (meaning, "choice") if meaning == "school" else (meaning,)
    for table in sorted(reading.tables, key=lambda table: table.table != f"{meaning}s"):
        frame = tables.get(table.table)
        own = (c.header for c in table.columns if {m.split("_")[0] for m in c.meanings} & {*names})
        if (header := next(own, None)) is None or frame is None or isinstance(frame, RawTable):
            continue
        if Frame(frame, table.table).holds_numbers(header):
            with suppress(ValueError):
                numbers = tuple(map(int, ids))
                return numbers if list(map(str, numbers)) == list(ids) else ids
        break
    return ids


def _is_quick(tables: Path | Mapping[str, Any], catalogue: Catalogue, patience: int) -> bool:
    """Whether an input can be read several times over. A lazy frame is only ever run once."""
    if isinstance(tables, Path):
        paths = {entry.path for entry in catalogue.chosen.values() if entry.path}
        return sum(path.stat().st_size for path in paths) <= patience * _QUICK_BYTES
    return all(
        isinstance(each, Sized) and len(each) <= patience * _QUICK_ROWS for each in tables.values()
    )


class Reader(ABC, Generic[_Data]):
    """Reads an input once. If the input was read before, `earlier` is that reading's source."""

    options: ClassVar[Sequence[Option[Any]]]
    """Those that an answer may set."""

    def __init__(self, settings: Settings, context: Context, earlier: Source | None = None) -> None:
        self.settings, self.context, self.earlier, self.draft = settings, context, earlier, Draft()
        self.log = Log(settings[ENCODING], settings[DECIMAL], settings[READ_AS])
        self.later = self.log.aside()
        """For what concerns the policy, and for faults that need not keep it from being checked."""
        self.later.questions = self.log.questions
        latest = settings[LATEST]
        mappings = {**settings[COLUMNS], **({"latest": latest} if latest else {})}
        for_assignments = (key for key in mappings if key.startswith("assignment."))
        used = {*context.spared, *for_assignments}
        ignored = settings[IGNORE]
        self.renames = Renames(mappings, used, ignored or (), headers=settings[HEADER])

    def read(
        self,
        tables: Path | Mapping[str, Any],
        prepare: Callable[[Catalogue], None] = lambda catalogue: None,
    ) -> tuple[_Data, Source]:
        """Return what was read, and its source. A refusal gets what was decided before it."""

        def trial(option: Keywords) -> InputError | None:
            given = keywords_of(self.options, self.settings.values)
            settings = resolve(self.options, with_answer(given, option))
            try:
                type(self)(settings, self.context, self.earlier)._untried(tables, prepare)
            except InputError as error:
                return error
            return None

        def hints(patience: int = 1) -> Hints:
            quick = self.draft.catalogue and _is_quick(tables, self.draft.catalogue, patience)
            return Hints(list(self.draft.samples()), trial if quick else None)

        try:
            data, source = self._untried(tables, prepare)
        except InputError as error:
            tried = hints()
            asked = [problem for problem in error.problems if isinstance(problem, Question)]
            faults = [problem for problem in error.problems if not isinstance(problem, Question)]
            problems = [
                *map(tried.problem, faults),
                *hints(_PATIENCE_FOR_ANSWERS).questions(asked, faults),
            ]
            count = error.count - len(error.problems) + len(problems)
            refusal = InputError(problems, count)
            if isinstance(error, Unanswered):
                refusal = Unanswered(problems, count, error.data)
            notices = (*self.log.notices(), *self.later.notices())
            refusal.reading = self.draft.reading(tuple(map(tried.notice, notices)))
            raise refusal from None
        reading = replace(
            source.reading, notices=tuple(map(hints().notice, source.reading.notices))
        )
        place = tables.absolute() if isinstance(tables, Path) else tables
        return data, replace(source, reading=reading, tables=place)

    def _untried(
        self, tables: Path | Mapping[str, Any], prepare: Callable[[Catalogue], None]
    ) -> tuple[_Data, Source]:
        questions = self.log.questions
        try:
            catalogue = self.draft.catalogue = self._catalogue(tables)
            prepare(catalogue)
            data, source = self.build(catalogue, tables)
        except InputError as error:
            raise InputError([*error.problems, *questions], error.count + len(questions)) from None
        if questions:
            raise Unanswered(questions, len(questions), data)
        return data, source

    def _catalogue(self, tables: Path | Mapping[str, Any]) -> Catalogue:
        if not isinstance(tables, Path):
            return _of_frames(tables, self.renames)
        files, ignores = self.settings[FILES], self.renames.ignores
        return find_tables(tables, files, not self.needs_schools, ignores)

    @abstractmethod
    def build(self, catalogue: Catalogue, tables: Path | Mapping[str, Any]) -> tuple[_Data, Source]:
        """Return what the tables say. Questions are left in the log."""

    @property
    def needs_schools(self) -> bool:
        """Whether a file of lists alone cannot be a whole input."""
        return self.settings[CAPACITY] is None

    def is_known(self, file: Path) -> bool:
        """Whether a TOML file is set aside, or has another purpose than a policy."""
        named = self.renames.ignores(file.name, file.stem) or file.name in self.context.other_files
        return named or self.context.is_settings(file)

    def remembered_options(self) -> dict[str, Any]:
        """Return the options to remember. A name to ignore that is not in the input is none."""
        options = {**self.settings.values, POLICY.name: None}
        kept = {
            *self.renames.found_ignored,
            *(self.earlier.options.get(IGNORE.name, ()) if self.earlier else ()),
        }
        options[IGNORE.name] = [name for name in self.renames.ignored if name in kept] or None
        return {name: value for name, value in options.items() if value not in (None, {})}

    def check_ignored(self, catalogue: Catalogue, first_look: FirstLook) -> None:
        for name in self.renames.ignored:
            if name not in self.renames.found_ignored and name not in self.context.spared:
                cause = f"--ignore names no column, table or file, {name!r}"
                self.log.problems.add(f"{cause}; {first_look.seen(catalogue)}")

    def check_mappings(self, catalogue: Catalogue, first_look: FirstLook) -> None:
        if (latest := self.settings[LATEST]) and "latest" not in self.renames.used:
            self.renames.used.add("latest")
            self.log.problems.add(
                f"--latest names no column of the lists, {latest!r}; {first_look.seen(catalogue)}"
            )
        self.renames.check_all_used(self.log)
