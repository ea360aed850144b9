"""From files or frames to a validated market.

1. Detection loads the tables and decides what each column means. That is the Reading.
2. Parsing carries the Reading out.
3. Whatever is left over and looks like a rule becomes a question.
4. The columns of house rules are applied, and then any policy.
5. The answers to the questions, and the hints in warnings and refusals, are tried.
"""

from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.notices import Answer, Keywords, Topic, ignoring
from paretomatch._support.settings.options import Settings, resolve, with_answer
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.inputs.detect.advice.hints import Hints
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.detect.files.catalogue import (
    LIMITS,
    Catalogue,
    Entry,
    file_entry,
    find_tables,
)
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.meanings import Meanings
from paretomatch.inputs.detect.tables import decide_lists, load_tables
from paretomatch.inputs.detect.unused.files import ask_about_files
from paretomatch.inputs.detect.unused.leftovers import Leftovers, unused_columns, unused_line
from paretomatch.inputs.detect.unused.of_schools import ask_about_bounds, ask_about_schools
from paretomatch.inputs.detect.unused.of_students import ask_about_students
from paretomatch.inputs.options import (
    CAPACITY,
    FILES,
    HEADER,
    IGNORE,
    LATEST,
    MARKET_READING,
    ORDER,
    POLICY,
    READ_AS,
)
from paretomatch.inputs.parse.attributes import has_priorities
from paretomatch.inputs.parse.building import market_parts, read_lists
from paretomatch.inputs.parse.house_rules import with_house_rules
from paretomatch.inputs.parse.tables import as_decided
from paretomatch.inputs.policy.beside import other_policies, policy_beside
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.inputs.policy.parsing import read_policy, requested_columns, with_options
from paretomatch.model.assemble import absent_types, assemble
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import own_tickets
from paretomatch.model.shared_limits import SHARED_LIMITS
from paretomatch.model.source import Source
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.opening import input_path
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING

_QUICK_BYTES = 1 << 20
_QUICK_ROWS = 20_000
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

    def __init__(
        self, problems: Sequence[Problem], count: int, data: MarketData | None = None
    ) -> None:
        super().__init__(problems, count)
        self.data = data
        """The market as it reads without the answers, in which a run can find its own questions."""


def read_market(path: PathLike, settings: Settings, context: Context) -> tuple[MarketData, Source]:
    """See `Market.read`."""
    with input_path(path) as root:
        return _Reader(settings, context).read(root)


def market_from_frames(frames: Mapping[str, Any], settings: Settings) -> tuple[MarketData, Source]:
    """See `Market.from_frames`. A table may also be one that is opened already."""
    given = {
        name: frame
        for name, frame in frames.items()
        if frame is not None or (name == "schools" and settings[CAPACITY] is None)
    }
    return _Reader(settings, Context()).read(given)


def settings_of(source: Source) -> Settings:
    """Return the reading options that a market was given."""
    policy = source.policy if source.policy_stated else None
    return resolve(MARKET_READING, {**source.options, POLICY.name: policy})


def read_again(
    source: Source,
    settings: Settings,
    schools: PathLike | None = None,
    wanted: Sequence[str] = (),
    new: Collection[str] = (),
) -> tuple[MarketData, Source]:
    """Read a market's tables with other `settings`, another table of `schools` or more columns.

    Of the names to ignore, only those that are `new` must be in the input.
    """
    assert source.tables is not None

    def prepare(catalogue: Catalogue) -> None:
        for path in (entry.path for entry in (*catalogue.chosen.values(), *catalogue.free)):
            if path and path.name in source.hashes and file_hash(path) != source.hashes[path.name]:
                raise InputError(f"{path} has changed since the market was read; read it again")
        if schools is not None:
            with input_path(schools) as file:
                catalogue.take("schools", file_entry(file, ""), BY_OPTION)

    # A mapping may have served the first policy alone.
    spared = [*settings[COLUMNS], LATEST.name, *(settings[IGNORE] or ())]
    reader = _Reader(settings, Context({*spared} - {*new}, wanted), source)
    on_disk = source.tables if isinstance(source.tables, Path) else schools
    with input_path(on_disk) if on_disk else nullcontext():
        return reader.read(source.tables, prepare)


def without(
    data: MarketData, source: Source, names: Sequence[str], spared: Collection[str]
) -> tuple[MarketData, Source]:
    """Return a market without some columns, tables or files. It need not have the `spared` ones."""
    source = replace(source, set_aside=tuple(spared))
    if not (names := [name for name in names if name not in spared]):
        return data, source
    if source.tables is None and names == [SHARED_LIMITS]:
        return replace(data, limits=None), source
    if source.tables is None:
        raise InputError(
            "ignore needs a market straight from Market.read or from_frames; "
            f"build this one without {listing(names)}"
        )
    settings = settings_of(source)
    known = settings[IGNORE] or ()
    settings = resolve(MARKET_READING, with_answer(settings.values, {IGNORE.name: names}))
    return read_again(source, settings, new=[name for name in names if name not in known])


def _catalogue(tables: Path | Mapping[str, Any], settings: Settings, renames: Renames) -> Catalogue:
    if isinstance(tables, Path):
        return find_tables(tables, settings[FILES], settings[CAPACITY] is not None, renames.ignores)

    def opened(raw: RawTable, sheets: Sequence[str]) -> RawTable:
        return raw

    catalogue = Catalogue("the frames", "frame")
    for name, frame in tables.items():
        if name in ("priorities", LIMITS) and renames.ignores(name, f"the {name} frame"):
            continue
        raw = frame if isinstance(frame, RawTable) else Frame(frame, f"the {name} frame")
        catalogue.chosen[name] = Entry(name, name, None, partial(opened, raw))
    return catalogue


def _is_quick(tables: Path | Mapping[str, Any], catalogue: Catalogue, patience: int) -> bool:
    """Whether an input can be read several times over. A lazy frame is only ever run once."""
    if isinstance(tables, Path):
        paths = {entry.path for entry in catalogue.chosen.values() if entry.path}
        return sum(path.stat().st_size for path in paths) <= patience * _QUICK_BYTES
    return all(
        isinstance(each, Sized) and len(each) <= patience * _QUICK_ROWS for each in tables.values()
    )


def _ask_about_limits(data: MarketData, log: Log) -> None:
    """Ask what to leave out where shared limits have no definition beside the other rules."""
    if data.limits is None or (misfit := data.limits_misfit()) is None:
        return
    answers = [ignoring(SHARED_LIMITS, "go without the shared limits")]
    if data.has_rules:
        answers.append(Answer({POLICY.name: "none"}, "go without the policy"))
    question = Question(f"shared limits cannot apply: {misfit}", data.limits.file)
    log.questions.append(question.answered_by(answers))


class _Reader:
    """Reads an input once. If the input was read before, `earlier` is that reading's source."""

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
    ) -> tuple[MarketData, Source]:
        """Return the market and its source. A refusal gets what was decided before it."""

        def trial(option: Keywords) -> InputError | None:
            settings = resolve(MARKET_READING, with_answer(self.settings.values, option))
            try:
                _Reader(settings, self.context, self.earlier)._untried(tables, prepare)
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
            refusal = InputError(problems, error.count)
            if isinstance(error, Unanswered):
                refusal = Unanswered(problems, error.count, error.data)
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
    ) -> tuple[MarketData, Source]:
        questions = self.log.questions
        try:
            catalogue = self.draft.catalogue = _catalogue(tables, self.settings, self.renames)
            prepare(catalogue)
            data, source = self._build(catalogue, self._policy_given(tables))
        except InputError as error:
            raise InputError([*error.problems, *questions], error.count + len(questions)) from None
        if questions:
            raise Unanswered(questions, len(questions), data)
        return data, source

    def _policy_given(self, tables: Path | Mapping[str, Any]) -> Any:
        """Return the policy's path, dictionary or record, or None."""

        def is_known(file: Path) -> bool:
            named = (
                self.renames.ignores(file.name, file.stem) or file.name in self.context.other_files
            )
            return named or self.context.is_settings(file)

        if (given := self.settings[POLICY]) is None and self.earlier is not None:
            given = self.earlier.policy
        elif given is None and isinstance(tables, Path):
            given = policy_beside(tables)
            self.log.questions += other_policies(tables, is_known)
        if isinstance(given, Path) and self.renames.ignores(given.name, "policy"):
            return None
        return given

    def _build(self, catalogue: Catalogue, given: Any) -> tuple[MarketData, Source]:
        settings, log, later, draft = self.settings, self.log, self.later, self.draft
        policy = None if given is None else read_policy(given, later.problems)
        if policy is not None:
            policy = with_options(policy, settings[ORDER], self.renames.ignores)
        of_policy = requested = requested_columns(policy) if policy else []
        if more := [name for name in self.context.wanted if not policy or name not in policy.facts]:
            requested = list(dict.fromkeys([*requested, *more]))
        first_look = FirstLook(self.renames, log, settings, requested)
        loaded = load_tables(catalogue, first_look, draft)
        self._check_mappings(catalogue, first_look)

        paths = list(dict.fromkeys(entry.path for entry in catalogue.chosen.values() if entry.path))
        hashes = {path.name: file_hash(path) for path in paths}
        decide_lists(loaded, first_look, draft)
        if draft.shape is not None:
            Meanings(loaded, draft, log).decide(policy, requested, of_policy, settings)
        tables = as_decided(loaded, draft.reading(), first_look.tied_lists)
        ids_stated = any(key.rpartition(".")[2] == "student" for key in settings[COLUMNS])
        if (applicants := read_lists(tables, ids_stated, log)) is None:
            log.problems.add(
                f"no lists were found; {first_look.seen(catalogue)}. Name the choice columns "
                "with --column choice_1=HEADER and so on, a column of whole lists with "
                "--column choices=HEADER, or the file with --file applications=NAME"
            )
            raise InputError(log.problems.listed, log.problems.count)
        parts = market_parts(tables, applicants, policy, requested, log, later)

        has_policy = policy is not None or settings[POLICY] is not None
        columns = list(unused_columns(loaded, draft))
        left = Leftovers(columns, loaded, draft, log, has_policy, has_priorities(parts))
        for ask in (ask_about_bounds, ask_about_schools, ask_about_students):
            ask(left)
        if self.earlier is None:
            ask_about_files(catalogue, first_look, applicants.students, self.context.other_files)
        # These hold most of the memory.
        del tables, applicants, loaded, left, columns
        data = assemble(**parts)
        if data.limits is not None and self.renames.ignores(SHARED_LIMITS):
            text = f"the limits in {data.limits.file} are set aside"
            log.tell(Topic.OVERRULED, text, data.limits.file)
            data = replace(data, limits=None)
        data = with_house_rules(data, first_look.schools, log)
        del parts
        if not data.students:
            lists = catalogue.chosen.get("applications") or catalogue.chosen["students"]
            log.problems.add(Problem("has no students who take part", lists.name))
        self._check_ignored(catalogue, first_look)
        log.problems.raise_if_any()
        if data.student_lottery is None and data.application_lottery is None:
            # The run will need them, so their faults need not wait for it.
            own_tickets(data)

        source = Source(
            draft.reading((*log.notices(), *absent_types(data), *unused_line(draft))),
            self._options(),
            given,
            settings[POLICY] is not None,
            hashes=hashes
            | ({policy.name: policy.hash} if policy and policy.path and paths else {}),
            paths=tuple(str(path.absolute()) for path in paths),
            set_aside=self.earlier.set_aside if self.earlier else (),
        )
        if policy is None:
            later.problems.raise_if_any()
        else:
            headers = [
                c.header for table in source.reading.tables for c in table.columns if c.header
            ]
            plain, data = data, apply_policy(data, policy, later, headers=headers)
            source = source.adding(*later.notices(), paths=(policy.path,) if policy.path else ())
            source = replace(source, before_policy=plain)
        _ask_about_limits(data, log)
        return data, source

    def _options(self) -> dict[str, Any]:
        """Return the options to remember. A name to ignore that is not in the input is none."""
        options = {**self.settings.values, POLICY.name: None}
        kept = {
            *self.renames.found_ignored,
            *(self.earlier.options.get(IGNORE.name, ()) if self.earlier else ()),
        }
        options[IGNORE.name] = [name for name in self.renames.ignored if name in kept] or None
        return {name: value for name, value in options.items() if value not in (None, {})}

    def _check_ignored(self, catalogue: Catalogue, first_look: FirstLook) -> None:
        for name in self.renames.ignored:
            if name not in self.renames.found_ignored and name not in self.context.spared:
                cause = f"--ignore names no column, table or file, {name!r}"
                self.log.problems.add(f"{cause}; {first_look.seen(catalogue)}")

    def _check_mappings(self, catalogue: Catalogue, first_look: FirstLook) -> None:
        if (latest := self.settings[LATEST]) and "latest" not in self.renames.used:
            self.renames.used.add("latest")
            self.log.problems.add(
                f"--latest names no column of the lists, {latest!r}; {first_look.seen(catalogue)}"
            )
        self.renames.check_all_used(self.log)
