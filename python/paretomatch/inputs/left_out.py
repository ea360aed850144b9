"""Leaves out what a run of a release before 0.4 left out, so that its season can go on.

What has come into the records since that run is applied or asked about, like anything else.
"""

import re
from collections.abc import Callable, Iterator

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer, Keywords, Notice, Topic, ignoring
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import Settings, resolve, with_answer
from paretomatch._support.words import listing
from paretomatch.inputs.assignment.given import Memory
from paretomatch.inputs.detect.draft import BY_OPTION
from paretomatch.inputs.options import IGNORE, MARKET_READING
from paretomatch.inputs.parse.house_rules import is_a_house_rule
from paretomatch.inputs.reader import Unanswered
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import MINIMUM, TICKETS
from paretomatch.model.shared_limits import SHARED_LIMITS
from paretomatch.model.source import Source

Read = Callable[[Settings], tuple[MarketData, Source]]

_LIMITS_DROPPED = re.compile(r"is not applied: \w+ \S+ has no definition for shared limits")
_TICKETS_DROPPED = re.compile(r"(key tickets:|^column .*) is not applied: .*lottery")
_MINIMUM_DROPPED = re.compile(r"is not applied; only .*--close-small")


def read_as_before(
    read: Read, settings: Settings, memory: Memory | None, every_rule: bool = False
) -> tuple[MarketData, Source]:
    """Read an input, and answer each question as the earlier run had done without asking.

    With `every_rule`, the rules that need no question are applied, though that run broke them.
    """
    if memory is None or memory.old_warnings is None:
        return read(settings)
    given = settings
    while True:
        try:
            data, source = read(settings)
        except InputError as error:
            answers = [each for problem in error.problems if (each := _as_before(problem, memory))]
            if isinstance(error, Unanswered) and error.data and error.reading and not every_rule:
                answers += _rules_dropped(error.data, error.reading, memory)
            if (more := _with_all(settings, answers)).values == settings.values:
                raise
        else:
            answers = [] if every_rule else list(_rules_dropped(data, source.reading, memory))
            if (more := _with_all(settings, answers)).values == settings.values:
                return data, source.adding(*_told(given, settings, memory))
        settings = more


def _told(given: Settings, answered: Settings, memory: Memory) -> Iterator[Notice]:
    if names := [each for each in answered[IGNORE] or () if each not in (given[IGNORE] or ())]:
        yield Topic.CHANGED.notice(f"not used, as for {memory.name}: {listing(map(repr, names))}")


def _with_all(settings: Settings, answers: list[Keywords]) -> Settings:
    for answer in answers:
        settings = resolve(MARKET_READING, with_answer(settings.values, answer))
    return settings


def _meanings_then(memory: Memory, header: str) -> list[str | None]:
    """Return what each column with a header meant. Before 0.3, a summary does not tell."""
    if memory.reading is None:
        return [None]
    columns = (column for table in memory.reading["tables"] for column in table["columns"])
    return [column["meaning"] for column in columns if column["header"] == header]


def _as_before(problem: Problem, memory: Memory) -> Keywords | None:
    if not isinstance(problem, Question):
        # A fault in a column that was not read then.
        unused = problem.column is not None and None in _meanings_then(memory, problem.column)
        ignores = (option for option in problem.options if "ignore" in option)
        return next(ignores, None) if unused else None
    if problem.column is not None and _meanings_then(memory, problem.column):
        return problem.as_before
    files = [table["file"] for table in (memory.reading or {}).get("tables", ())]
    if problem.column is not None and problem.file in files:
        return None
    told = " ".join(
        [*files, *(memory.old_warnings or ()), memory.policy.name if memory.policy else ""]
    )
    # No summary names every TOML file that lay in the folder.
    untold = memory.reading is None or str(problem.file).lower().endswith(".toml")
    return problem.as_before if untold or str(problem.file) in told else None


def _rules_dropped(data: MarketData, reading: Reading, memory: Memory) -> Iterator[Answer]:
    """Yield an answer for each rule that is applied without a question now, and was not then."""

    def warned(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.search, memory.old_warnings or ()))

    for table in reading.tables:
        for column in table.columns:
            is_rule = column.meanings and all(map(is_a_house_rule, column.meanings))
            # Without the schools' side of a condition, that of the students is idle.
            decides = table.table == "schools" or column.meaning in ("fixed", "include", "exclude")
            was_unused = None in _meanings_then(memory, column.header)
            if is_rule and decides and was_unused and column.evidence != BY_OPTION:
                yield ignoring(f"{table.table}.{column.header}")
    if data.limits is not None and warned(_LIMITS_DROPPED):
        yield ignoring(SHARED_LIMITS)
    if (minimum := data.text_column(*MINIMUM)) and warned(_MINIMUM_DROPPED):
        yield ignoring(minimum.header)
    has_tickets = data.text_column(*TICKETS) or (data.policy.tickets)
    if has_tickets and warned(_TICKETS_DROPPED):
        yield ignoring(TICKETS.name)
