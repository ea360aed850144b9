"""Says which columns were not used, and warns of those whose cells look like a rule."""

import json
import re
from collections.abc import Sequence
from itertools import groupby, islice

from paretomatch._support.notices import Hint, Keywords, Notice, as_column
from paretomatch._support.words import listing
from paretomatch.inputs.columns.questions import last_part
from paretomatch.inputs.detect.draft import Draft, Sample
from paretomatch.tabular.languages import folded, mentioned
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS
from paretomatch.tabular.layout.unread import header_words
from paretomatch.tabular.log import Log, column_flag, shortened
from paretomatch.tabular.table import UNCALCULATED
from paretomatch.tabular.values.yes_no import says_no, says_yes

_NUMBERS_WARNED_OF = 3
_HEADERS_SHOWN = 30
# Phone numbers, postcodes and ids are longer than this, or begin with a 0.
_MARK = re.compile(r"-?(?:0|[1-9]\d{0,3})(?:[.,]\d+)? ?%?")


def warn_by_content(draft: Draft, log: Log, *, unranked: bool, has_policy: bool) -> None:
    """`unranked` says that the students have no priorities."""
    used = {each.header for each in draft.samples() if each.meanings}
    unused = [each for each in draft.samples() if not each.meanings and each.cells]
    # "Chess - Text" only spells out the column "Chess".
    unused = [each for each in unused if last_part(each.header)[0] not in used]
    unused = [
        each
        for each in unused
        if not mentioned("contact detail", " ".join(header_words(each.header)))
    ]
    of_students = [each for each in unused if each.table in ("students", "applications")]
    schools, explained = draft.reading().table("schools"), set()
    for column in [each for each in of_students if mentioned("friend", each.header)][:1]:
        _tell(column, "; paretomatch cannot put friends together", [], log)
    for column in (each for each in unused if each.table == "schools"):
        rows = (schools and schools.rows) or 0
        if _is_a_switch(column, rows):
            fact = {"column": column.header}
            purpose = "to offer only the schools where it says yes, give the others 0 seats, or"
            _advise_policy(column, purpose, fact, {}, log, has_policy)
        elif other := max(
            (each for each in of_students if _share_values(column, each)),
            key=lambda each: each.header == column.header,
            default=None,
        ):
            explained.add(other.header)
            mapping = (
                {}
                if other.header == column.header
                else as_column(f"schools.{other.header}", column.header)
            )
            purpose = (
                f"to admit only students with one of its values in {shortened(other.header)!r},"
            )
            # Followed as it stands, the advice would close the schools that are open to all.
            theirs = _values(other.cells)
            odd = [repr(shortened(c)) for c in column.cells if not _values([c]) & theirs][:1]
            blank = len(column.cells) < min(rows, HEADER_SEARCH_ROWS - 1)
            if blank:
                purpose += " list all values in its blank cells, with ; between them, and"
            if odd:
                purpose += (
                    f" list the values that cells like {odd[0]} admit, with ; between them, and"
                )
            fact, only_words = {"same": other.header}, bool(blank or odd or has_policy)
            _advise_policy(column, purpose, fact, mapping, log, only_words)
    rest = (
        c for c in of_students if c.header not in explained and not mentioned("class", c.header)
    )
    marks = (column for column in rest if _could_rank(column.cells))
    for column in islice(marks, _NUMBERS_WARNED_OF * unranked):
        hints = []
        for wins, meaning in (("higher", "score"), ("lower", "priority")):
            key = f"{column.table}.{meaning}"
            advice = f"; if {wins} wins at every school, pass {column_flag(key, column.header)}"
            hints.append(Hint(as_column(key, column.header), advice))
        _tell(column, "".join(each.words for each in hints), hints, log)


def _is_a_switch(column: Sample, rows: int) -> bool:
    """A column that says yes of every school changes nothing."""
    yes = sum(map(says_yes, column.cells))
    return (
        yes + sum(map(says_no, column.cells)) == len(column.cells)
        and yes < rows
        and (yes > 0 or len(column.cells) < rows)
    )


def _values(cells: Sequence[str]) -> set[str]:
    return {
        value for cell in cells for part in re.split("[;,|]", cell) if (value := folded(part[:100]))
    }


def _share_values(of_schools: Sample, of_students: Sample) -> bool:
    here, there = _values(of_schools.cells), _values(of_students.cells)
    if any(re.fullmatch(r"\d+\.\d+", each) for each in here) or all(map(_is_yes_or_no, there)):
        return False
    # Small numbers coincide by chance, so their headers must have something in common.
    ours, theirs = (header_words(each.header) for each in (of_schools, of_students))
    alike = any(a[:4] == b[:4] for a in ours for b in theirs) or mentioned(
        "class", of_students.header
    )
    if all(map(_MARK.fullmatch, here)) and not alike:
        return False
    return len(here | there) > 1 and 2 * len(here & there) >= min(len(here), len(there)) > 0


def _is_yes_or_no(text: str) -> bool:
    return says_yes(text) or says_no(text)


def _could_rank(cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if _MARK.fullmatch(cell)]
    return len(set(numbers)) > 1 and 10 * len(numbers) >= 9 * len(cells)


def _advise_policy(
    column: Sample, purpose: str, fact: Keywords, mapping: Keywords, log: Log, only_words: bool
) -> None:
    [(key, name)] = fact.items()
    lines = (
        f"facts.allowed = {{ {key} = {json.dumps(name, ensure_ascii=False)} }} and "
        'eligible = "allowed"'
    )
    flags = [f", and pass {column_flag(k, v)}" for k, v in mapping.get("columns", {}).items()]
    words = f"; {purpose} put these lines in policy.toml: {lines}{''.join(flags)}"
    policy = {"facts": {"allowed": fact}, "eligible": "allowed"}
    _tell(column, words, [] if only_words else [Hint({"policy": policy, **mapping}, words)], log)


def _tell(column: Sample, advice: str, hints: Sequence[Hint], log: Log) -> None:
    """Advice that the header alone already gave is the better informed, and stays."""
    start = f"column {shortened(column.header)!r} in {column.file} is not applied"
    if not log.told_of(column.file, column.header) or log.take_back(start):
        log.tell("not_applied", start + advice, column.file, column.header, *hints)


def unused_line(draft: Draft, log: Log) -> list[Notice]:
    """Return one notice for the unused columns that have none of their own, if there are any."""
    unused = (c for c in draft.samples() if not c.meanings and c.header != UNCALCULATED)
    rest = (c for c in unused if not log.told_of(c.file, c.header))
    by_file = {
        file: [repr(shortened(c.header)) for c in own]
        for file, own in groupby(rest, lambda c: c.file)
    }
    for own in by_file.values():
        if len(own) > _HEADERS_SHOWN:
            own[_HEADERS_SHOWN:] = [f"{len(own) - _HEADERS_SHOWN:,} more"]
    parts = [f"{listing(own)} in {file}" for file, own in by_file.items()]
    return [Notice("unused", f"columns not used: {'; '.join(parts)}")] if parts else []
