"""From files or frames to a validated market.

1. Detection loads the tables and decides what each column means. That is the Reading.
2. Parsing carries the Reading out.
3. Whatever is left over and looks like a rule becomes a question.
4. The columns of house rules are applied, and then any policy.
5. The answers to the questions, and the hints in warnings and refusals, are tried.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.files.hashing import file_hash
from paretomatch._support.notices import Answer, Topic, ignoring
from paretomatch._support.settings.options import Settings, resolve, with_answer
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing
from paretomatch.inputs.detect.draft import BY_OPTION
from paretomatch.inputs.detect.files.catalogue import (
    Catalogue,
    file_entry,
)
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.meanings import Meanings
from paretomatch.inputs.detect.tables import Loader, decide_lists
from paretomatch.inputs.detect.unused.files import ask_about_files
from paretomatch.inputs.detect.unused.leftovers import Leftovers, unused_columns, unused_line
from paretomatch.inputs.detect.unused.of_schools import ask_about_bounds, ask_about_schools
from paretomatch.inputs.detect.unused.of_students import ask_about_students
from paretomatch.inputs.options import (
    CAPACITY,
    IGNORE,
    LATEST,
    MARKET_READING,
    ORDER,
    POLICY,
)
from paretomatch.inputs.parse.attributes import has_priorities
from paretomatch.inputs.parse.building import market_parts, read_lists
from paretomatch.inputs.parse.gone import less_the_gone
from paretomatch.inputs.parse.house_rules import with_house_rules
from paretomatch.inputs.parse.tables import as_decided
from paretomatch.inputs.policy.beside import other_policies, policy_beside
from paretomatch.inputs.policy.compiling import apply_policy
from paretomatch.inputs.policy.parsing import read_policy, requested_columns, with_options
from paretomatch.inputs.reader import Context, Reader, as_given, frame_entry
from paretomatch.model.assemble import absent_types, assemble
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import own_tickets
from paretomatch.model.policy.later_round import Decisions
from paretomatch.model.shared_limits import SHARED_LIMITS
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import input_path, is_path
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS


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
    schools: Any = None,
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
        if is_path(schools):
            with input_path(schools) as file:
                catalogue.take("schools", file_entry(file, ""), BY_OPTION)
        elif schools is not None:
            catalogue.take("schools", frame_entry("schools", schools), BY_OPTION)

    # A mapping may have served the first policy alone.
    spared = [*settings[COLUMNS], LATEST.name, *(settings[IGNORE] or ())]
    reader = _Reader(settings, Context({*spared} - {*new}, wanted), source)
    on_disk = source.tables if isinstance(source.tables, Path) else schools
    with input_path(on_disk) if is_path(on_disk) else nullcontext():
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


def _ask_about_limits(data: MarketData, log: Log) -> None:
    """Ask what to leave out where shared limits have no definition beside the other rules."""
    if data.limits is None or (misfit := data.limits_misfit()) is None:
        return
    answers = [ignoring(SHARED_LIMITS, "go without the shared limits")]
    if data.has_rules:
        answers.append(Answer({POLICY.name: "none"}, "go without the policy"))
    question = Question(f"shared limits cannot apply: {misfit}", data.limits.file)
    log.questions.append(question.answered_by(answers))


class _Reader(Reader[MarketData]):
    options = MARKET_READING

    def _policy_given(self, tables: Path | Mapping[str, Any]) -> Any:
        """Return the policy's path, dictionary or record, or None."""
        if (given := self.settings[POLICY]) is None and self.earlier is not None:
            given = self.earlier.policy
        elif given is None and isinstance(tables, Path):
            given = policy_beside(tables)
            self.log.questions += other_policies(tables, self.is_known)
        if isinstance(given, Path) and self.renames.ignores(given.name, "policy"):
            return None
        return given

    def build(
        self, catalogue: Catalogue, tables: Path | Mapping[str, Any]
    ) -> tuple[MarketData, Source]:
        given, gone = self._policy_given(tables), self.earlier.gone if self.earlier else Decisions()
        settings, log, later, draft = self.settings, self.log, self.later, self.draft
        policy = None if given is None else read_policy(given, later.problems)
        if policy is not None:
            policy = with_options(policy, settings[ORDER], self.renames.ignores)
        of_policy = requested = requested_columns(policy) if policy else []
        if more := [name for name in self.context.wanted if not policy or name not in policy.facts]:
            requested = list(dict.fromkeys([*requested, *more]))
        first_look = FirstLook(self.renames, log, settings, requested)
        loaded = Loader(catalogue, first_look, draft).load_all()
        self.check_mappings(catalogue, first_look)

        paths = list(dict.fromkeys(entry.path for entry in catalogue.chosen.values() if entry.path))
        hashes = {path.name: file_hash(path) for path in paths}
        decide_lists(loaded, first_look, draft)
        if draft.shape is not None:
            Meanings(loaded, draft, log).decide(policy, requested, of_policy, settings)
        decided = as_decided(loaded, draft.reading(), first_look.tied_lists)
        ids_stated = any(key.rpartition(".")[2] == "student" for key in settings[COLUMNS])
        if (applicants := read_lists(decided, ids_stated, log)) is None:
            log.problems.add(
                f"no lists were found; {first_look.seen(catalogue)}. Name the choice columns "
                "with --column choice_1=HEADER and so on, a column of whole lists with "
                "--column choices=HEADER, or the file with --file applications=NAME"
            )
            raise InputError(log.problems.listed, log.problems.count)
        parts = market_parts(decided, applicants, policy, requested, log, later)

        has_policy = policy is not None or settings[POLICY] is not None
        columns = list(unused_columns(loaded, draft))
        left = Leftovers(columns, loaded, draft, log, has_policy, has_priorities(parts))
        for ask in (ask_about_bounds, ask_about_schools, ask_about_students):
            ask(left)
        if self.earlier is None:
            ask_about_files(catalogue, first_look, applicants.students, self.context.other_files)
        # These hold most of the memory.
        del decided, applicants, loaded, left, columns
        data = assemble(**parts)
        if data.limits is not None and self.renames.ignores(SHARED_LIMITS):
            text = f"the limits in {data.limits.file} are set aside"
            log.tell(Topic.OVERRULED, text, data.limits.file)
            data = replace(data, limits=None)
        data = with_house_rules(data, first_look.schools, log)
        data = less_the_gone(data, gone)
        del parts
        if not data.students:
            lists = catalogue.chosen.get("applications") or catalogue.chosen["students"]
            log.problems.add(Problem("has no students who take part", lists.name))
        self.check_ignored(catalogue, first_look)
        log.problems.raise_if_any()
        if data.student_lottery is None and data.application_lottery is None:
            # The run will need them, so their faults need not wait for it.
            own_tickets(data)

        source = Source(
            draft.reading((*log.notices(), *absent_types(data), *unused_line(draft))),
            self.remembered_options(),
            given,
            settings[POLICY] is not None,
            hashes=hashes
            | ({policy.name: policy.hash} if policy and policy.path and paths else {}),
            paths=tuple(str(path.absolute()) for path in paths),
            set_aside=self.earlier.set_aside if self.earlier else (),
            gone=gone,
        )
        data = replace(
            data,
            students=as_given(data.students, tables, source.reading, "student"),
            schools=tuple(as_given(data.schools, tables, source.reading, "school")),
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
