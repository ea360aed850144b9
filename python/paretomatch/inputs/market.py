"""From files or frames to a validated market.

1. Detection loads the tables and decides what each column means. That is the Reading.
2. Parsing carries the Reading out.
3. Any policy is applied.
4. The hints in the warnings, or in the refusal, are tried.
"""

from collections.abc import Callable, Collection, Mapping, Sequence, Sized
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from paretomatch._native import release_memory
from paretomatch._support.errors import InputError
from paretomatch._support.files.hashing import file_hash, hashing
from paretomatch._support.notices import Keywords, Notice
from paretomatch._support.settings.options import Settings, resolve
from paretomatch._support.types import PathLike
from paretomatch.inputs.detect.advice.content import unused_line, warn_by_content
from paretomatch.inputs.detect.advice.hints import Hints
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.detect.files.catalogue import (
    LIMITS,
    Catalogue,
    Entry,
    file_entry,
    find_tables,
)
from paretomatch.inputs.detect.glimpses import Glimpses
from paretomatch.inputs.detect.limits import DETECTED
from paretomatch.inputs.detect.meanings import Meanings
from paretomatch.inputs.detect.recognition import warn_of_unread_tables
from paretomatch.inputs.detect.tables import decide_lists, load_tables
from paretomatch.inputs.options import CAPACITY, FILES, LATEST, MARKET_READING, POLICY
from paretomatch.inputs.parse.attributes import OUTRANKED, has_priorities
from paretomatch.inputs.parse.building import market_parts, read_lists
from paretomatch.inputs.parse.tables import as_decided
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.inputs.policy.parsing import read_policy, requested_columns
from paretomatch.model.assemble import absent_types, assemble
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import own_tickets
from paretomatch.model.policy.stated import POLICY_COPY, POLICY_FILE
from paretomatch.model.source import Source
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.opening import input_path
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING

_QUICK_BYTES = 1 << 20
_QUICK_ROWS = 20_000


def read_market(
    path: PathLike, settings: Settings, spared: Collection[str] = (), wanted: Sequence[str] = ()
) -> tuple[MarketData, Source]:
    """See `Market.read`. The `spared` column mappings need not apply to any of its tables.

    The `wanted` columns are kept as text, like those that a policy names.
    """
    reader = _Reader(settings, spared, wanted)
    with input_path(path) as root:
        if settings[POLICY] is None:
            reader.settings = settings.updated(policy=policy_beside(root, reader.log))
        return reader.read(root)


def market_from_frames(frames: Mapping[str, Any], settings: Settings) -> tuple[MarketData, Source]:
    """See `Market.from_frames`. A table may also be one that is opened already."""
    given = {
        name: frame
        for name, frame in frames.items()
        if frame is not None or (name == "schools" and settings[CAPACITY] is None)
    }
    return _Reader(settings).read(given)


def settings_of(source: Source) -> Settings:
    """Return the reading options that a market was given."""
    policy = source.policy if source.policy_stated else None
    return resolve(MARKET_READING, {**source.options, POLICY.name: policy})


def read_again(
    source: Source, settings: Settings, schools: PathLike | None = None, wanted: Sequence[str] = ()
) -> tuple[MarketData, Source]:
    """Read a market's tables with other `settings`, another table of `schools` or more columns."""
    assert source.tables is not None

    def prepare(catalogue: Catalogue) -> None:
        for path in (entry.path for entry in (*catalogue.chosen.values(), *catalogue.free)):
            if path and path.name in source.hashes and file_hash(path) != source.hashes[path.name]:
                raise InputError(f"{path} has changed since the market was read; read it again")
        if schools is not None:
            with input_path(schools) as file:
                catalogue.take("schools", file_entry(file, ""), BY_OPTION)

    # A mapping may have served the first policy alone.
    reader = _Reader(settings, [*settings[COLUMNS], LATEST.name], wanted)
    if settings[POLICY] is None:
        reader.settings = settings.updated(policy=source.policy)
    on_disk = source.tables if isinstance(source.tables, Path) else schools
    with input_path(on_disk) if on_disk else nullcontext():
        return reader.read(source.tables, prepare)


def policy_beside(root: Path, log: Log) -> Path | None:
    """Return the policy in a folder, or that named after a lone file."""
    folder = root if root.is_dir() else root.parent
    files = {
        each.name.lower(): each
        for each in sorted(folder.glob("*"))
        if each.suffix.lower() == ".toml"
    }
    own = files.pop(POLICY_FILE if root.is_dir() else f"{root.stem.lower()}.{POLICY_FILE}", None)
    for name, file in files.items() if own is None else ():
        if name == POLICY_FILE or (root.is_dir() and "polic" in name and name != POLICY_COPY):
            text = f"file {file.name} is not applied; if it has the district's rules, pass --policy"
            log.tell("not_applied", text, file.name, None, {POLICY.name: str(file)})
    return own and own.absolute()


def _catalogue(tables: Path | Mapping[str, Any], settings: Settings) -> Catalogue:
    if isinstance(tables, Path):
        return find_tables(tables, settings[FILES], lone_file=settings[CAPACITY] is not None)

    def opened(raw: RawTable, sheets: Sequence[str]) -> RawTable:
        return raw

    catalogue = Catalogue("the frames", "frame")
    for name, frame in tables.items():
        raw = frame if isinstance(frame, RawTable) else Frame(frame, f"the {name} frame")
        catalogue.chosen[name] = Entry(name, name, None, partial(opened, raw))
    return catalogue


def _is_quick(tables: Path | Mapping[str, Any], catalogue: Catalogue) -> bool:
    """Whether an input can be read several times over. A lazy frame is only ever run once."""
    if isinstance(tables, Path):
        paths = {entry.path for entry in catalogue.chosen.values() if entry.path}
        return sum(path.stat().st_size for path in paths) <= _QUICK_BYTES
    return all(isinstance(each, Sized) and len(each) <= _QUICK_ROWS for each in tables.values())


def _with_fitting_limits(data: MarketData, source: Source) -> tuple[MarketData, Source]:
    """Refuse shared limits that cannot apply. Those that were only detected are set aside."""
    if data.limits is None or (misfit := data.limits_misfit()) is None:
        return data, source
    if (file := data.limits.detected_in) is None:
        raise InputError(f"shared limits cannot apply: {misfit}")
    others = tuple(
        each for each in source.reading.notices if (each.kind, each.file) != ("guess", file)
    )
    notice = Notice("not_applied", f"the limits in {file} are not applied: {misfit}", file)
    return replace(data, limits=None), replace(
        source,
        reading=replace(source.reading, notices=(*others, notice)),
        before_policy=source.before_policy and replace(source.before_policy, limits=None),
    )


class _Reader:
    """One reading of an input."""

    def __init__(
        self, settings: Settings, spared: Collection[str] = (), wanted: Sequence[str] = ()
    ) -> None:
        self.settings, self.spared, self.wanted, self.draft = settings, spared, wanted, Draft()
        self.policy_stated = settings[POLICY] is not None
        self.log = Log(settings[ENCODING], settings[DECIMAL])
        self.later = self.log.aside()
        """For what concerns the policy, and for faults that need not keep it from being checked."""
        latest = settings[LATEST]
        mappings = {**settings[COLUMNS], **({"latest": latest} if latest else {})}
        for_assignments = (key for key in mappings if key.startswith("assignment."))
        self.renames = Renames(mappings, {*spared, *for_assignments})

    def read(
        self,
        tables: Path | Mapping[str, Any],
        prepare: Callable[[Catalogue], None] = lambda catalogue: None,
    ) -> tuple[MarketData, Source]:
        """Return the market and its source. A refusal gets what was decided before it."""

        def trial(option: Keywords) -> InputError | None:
            values = self.settings.values
            more = {
                k: values[k] | v if k in (COLUMNS.name, FILES.name) else v
                for k, v in option.items()
            }
            try:
                _Reader(self.settings.updated(**more), self.spared)._untried(tables, prepare)
            except InputError as error:
                return error
            return None

        def hints() -> Hints:
            quick = self.draft.catalogue and _is_quick(tables, self.draft.catalogue)
            return Hints(list(self.draft.samples()), trial if quick else None)

        try:
            data, source = self._untried(tables, prepare)
        except InputError as error:
            tried = hints()
            refusal = InputError(list(map(tried.problem, error.problems)), error.count)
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
        catalogue = self.draft.catalogue = _catalogue(tables, self.settings)
        prepare(catalogue)
        return self._build(catalogue)

    def _build(self, catalogue: Catalogue) -> tuple[MarketData, Source]:
        settings, log, later, draft = self.settings, self.log, self.later, self.draft
        policy = None if settings[POLICY] is None else read_policy(settings[POLICY], later.problems)
        requested = requested_columns(policy) if policy else []
        if more := [name for name in self.wanted if not policy or name not in policy.facts]:
            requested = list(dict.fromkeys([*requested, *more]))
        glimpses = Glimpses(self.renames, log, settings, requested)
        loaded = load_tables(catalogue, glimpses, draft)
        self._check_mappings(catalogue, glimpses)
        paths = list(dict.fromkeys(entry.path for entry in catalogue.chosen.values() if entry.path))
        with hashing(paths) as hashing_files:
            if hashing_files.worthwhile:
                release_memory()
            decide_lists(loaded, glimpses, draft)
            if draft.shape is not None:
                Meanings(loaded, draft, log).decide(policy, requested)
            tables = as_decided(loaded, draft.reading(), glimpses.tied_lists)
            del loaded
            if (applicants := read_lists(tables, log)) is None:
                log.problems.add(
                    f"no lists were found; {glimpses.seen(catalogue)}. Name the choice columns "
                    "with --column choice_1=HEADER and so on, a column of whole lists with "
                    "--column choices=HEADER, or the file with --file applications=NAME"
                )
                raise InputError(log.problems.listed, log.problems.count)
            parts = market_parts(tables, applicants, policy, requested, log, later)
            # Only now is it known whether any application has a priority.
            for table, _ in () if "student_priority" in parts else applicants.tables:
                for meaning in ("priority", "score"):
                    draft.set_aside(table.name, meaning, OUTRANKED)
            # A table under an unusual name must be noticed while its part of the input is missing.
            unranked = policy is None and not has_priorities(parts)
            warn_of_unread_tables(catalogue, glimpses, tables.students is None or unranked)
            warn_by_content(draft, log, unranked=unranked, has_policy=policy is not None)
            # These hold most of the memory.
            del tables, applicants
            if parts["limits"] and (entry := catalogue.chosen[LIMITS]).evidence == DETECTED:
                parts["limits"] = parts["limits"]._replace(detected_in=entry.name)
            data = assemble(**parts)
            del parts
            hashes = hashing_files.result()
        if data.student_lottery is None and data.application_lottery is None:
            # The run will need them, so their faults need not wait for it.
            own_tickets(data)
        if data.is_large:
            release_memory()
        source = Source(
            draft.reading((*log.notices(), *absent_types(data), *unused_line(draft, log))),
            {k: v for k, v in settings.values.items() if k != POLICY.name and v not in (None, {})},
            settings[POLICY],
            self.policy_stated,
            hashes=hashes
            | ({policy.name: policy.hash} if policy and policy.path and paths else {}),
            paths=tuple(str(each.absolute()) for each in paths),
        )
        if policy is None:
            later.problems.raise_if_any()
            return _with_fitting_limits(data, source)
        headers = [c.header for table in source.reading.tables for c in table.columns if c.header]
        ruled = apply_policy(data, policy, later, headers=headers)
        source = source.adding(*later.notices(), paths=(policy.path,) if policy.path else ())
        return _with_fitting_limits(ruled, replace(source, before_policy=data))

    def _check_mappings(self, catalogue: Catalogue, glimpses: Glimpses) -> None:
        if (latest := self.settings[LATEST]) and "latest" not in self.renames.used:
            self.renames.used.add("latest")
            self.log.problems.add(
                f"--latest names no column of the lists, {latest!r}; {glimpses.seen(catalogue)}"
            )
        self.renames.check_all_used(self.log)
