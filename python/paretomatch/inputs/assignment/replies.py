"""Reads a table of students who decline. It may be a table of everyone's replies instead."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import Problem, warn
from paretomatch._support.notices import Notice, Topic, ignoring
from paretomatch._support.types import NONE
from paretomatch._support.words import counted
from paretomatch.inputs.assignment.schema import assignment_renames, assignment_schema
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.data import MAX_STUDENTS, MarketData
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import name_of, opened
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.layout.headers import Renames, squeezed
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Mask, Table, times_used
from paretomatch.tabular.values.ids import Register, clean_ids
from paretomatch.tabular.values.moments import holds_moments
from paretomatch.tabular.values.yes_no import says_no, says_yes

_UNCLEAR, _SILENT, _LEAVES, _STAYS = range(4)
_WORDS = {"declines": _LEAVES, "accepts": _STAYS, "undecided": _SILENT}
_FEW_VALUES = 6
"""A column with no more values than this could sort students by their answers."""
_WORDS_OF_A_SENTENCE = 4
_OF_RESULTS = {"rank", "baselinerank", "submittedrank", "appeal", "position", "change"}


class Listed(NamedTuple):
    """A table that lists students, with any signs that some of its rows are not meant to count."""

    table: Table
    answers: Sequence[Column]
    """The columns that could hold answers."""
    hidden: Mask
    remarks: Sequence[Column]
    """The other columns with free text, in which a family could have said anything."""


def read_listed(
    data: MarketData,
    source: Source,
    given: Any,
    sheets: Sequence[str],
    columns: Sequence[str],
    log: Log,
) -> Listed:
    """Read some `columns` of an assignment, and look at all the others."""
    whole = assignment_schema(data, source)
    spellings = {name: whole.spellings[name] for name in columns}
    schema = replace(whole, spellings=spellings, required=columns)
    with opened(given, sheets) as raw:
        renames = assignment_renames(raw, source)
        layout = raw.layout(schema, renames, log, MAX_STUDENTS)
        # Answers may stand in a column without a header.
        top = layout.top
        width = max(len(top.headers), max(top.cells, default=0) + 1)
        top = replace(top, headers=[*top.headers, *[""] * (width - len(top.headers))])
        rest = sorted(set(range(width)) - set(layout.columns.values()))
        table = raw.load(layout._replace(top=top, watched=rest), schema, renames, log)
        hidden = np.zeros(len(table.rows), dtype=bool)
        for rows in raw.hidden_rows():
            hidden[slice(*np.searchsorted(table.rows, (rows.start, rows.stop)))] = True
    known = {squeezed(c.header) for table in source.reading.tables for c in table.columns} - {""}
    schools = {folded(str(each)) for each in data.school_ids}
    others = (table.whole(column) for column in table.watched)
    others = (each if each.header else replace(each, header=f"{each.number}") for each in others)
    answers, remarks = [], []
    for column in others:
        if _is_set_aside(source, column.header, f"{sheets[0]}.{column.header}"):
            continue
        if _may_answer(column, known, schools):
            answers.append(column)
        elif _is_free_text(column, known, schools):
            remarks.append(column)
    return Listed(table, answers, hidden, remarks)


def _is_set_aside(source: Source, *names: str) -> bool:
    return not set(map(folded, names)).isdisjoint(map(folded, source.set_aside))


def names_to_ignore(given: Any, table: str, encoding: str | None) -> set[str]:
    """Return, folded, what --ignore could call a table of a later round or one of its columns."""
    with opened(given, (table,)) as raw:
        rows = raw.glimpse().head(schema_of("assignment"), Renames(), Log(encoding), MAX_STUDENTS)
        cells = [cell.strip() for row in rows for cell in row]
    headers = [*cells, *map(str, range(1, max(map(len, rows), default=0) + 2))]
    return set(
        map(
            folded,
            [Path(name_of(given, table)).name, *headers, *(f"{table}.{each}" for each in headers)],
        )
    )


def _is_free_text(column: Column, known: set[str], schools: set[str]) -> bool:
    header = column.header
    cells = [text for text in times_used(column) if folded(text) not in schools]
    if mentioned("reason", header):
        # Only those who leave have a reason for it.
        return any(mentioned("accepts", cell) or mentioned("keeps", cell) for cell in cells)
    if mentioned("remark", header):
        return any(_said(cell) == _UNCLEAR for cell in cells)
    familiar = squeezed(header) in known | _OF_RESULTS or mentioned("contact detail", header)
    if familiar or says(header, "background") or any(schema_of("students").matches(header)):
        return False
    return any(len(re.findall(r"[^\W\d]+", cell)) >= _WORDS_OF_A_SENTENCE for cell in cells)


def _said(text: str) -> int:
    """Return whether a cell plainly declines, plainly accepts, is silent, or is unclear."""
    own = re.findall(r"[^\W\d]+", folded(text[:100]))
    if not own:
        return _UNCLEAR if text.strip(" -") else _SILENT
    # "Yes, we accept the offer" says what "accept" does, but "No, accepted" says two things.
    first, *rest = own = [word for word in own if word not in words("offer words")] or own
    phrases: dict[str, int | None] = {" ".join(own): None}
    if rest and (says_yes(first) or says_no(first)):
        phrases[" ".join(rest)] = _STAYS if says_yes(first) else _LEAVES
    for phrase, needed in phrases.items():
        for section, meaning in _WORDS.items():
            if phrase in words(section) and needed in (None, meaning):
                return meaning
    return _UNCLEAR


def _may_answer(column: Column, known: set[str], schools: set[str]) -> bool:
    header, cells = column.header, [column.texts[code] for code in np.unique(column.codes).tolist()]
    filled = [cell.strip() for cell in cells if cell.strip()]
    if mentioned("accepts", header) or any(_said(cell) == _STAYS for cell in filled):
        return True
    if mentioned("remark", header) or (
        filled and holds_moments(column) and len(cells) == len(filled)
    ):
        return False
    if any(mentioned(section, header) for section in ("reply", *_WORDS)):
        # "Declined school" and "Response ID" say which one, and not whether.
        names = filled == cells and all(folded(cell) in schools for cell in filled)
        return not names and not mentioned("id word", header)
    if any(_said(cell) == _LEAVES or mentioned("accepts", cell) for cell in filled):
        return True
    familiar = squeezed(header) in known | _OF_RESULTS or mentioned("contact detail", header)
    # A second column that could be the student, such as "code", may be anything.
    matches = (match for t in ("students", "assignment") for match in schema_of(t).matches(header))
    if familiar or any(match.name != "student" for match in matches):
        return False
    if all(folded(cell) in schools for cell in filled):
        return False
    return 1 < len(cells) <= _FEW_VALUES or any(says_yes(c) or says_no(c) for c in filled)


def _meanings(column: Column) -> NDArray[np.intp]:
    """Return what each row says. Yes and no only count under a header such as "Declined"."""
    asked = _said(column.header)
    by_text = [_said(text) for text in column.texts]
    for code, text in enumerate(column.texts) if asked in (_LEAVES, _STAYS) else ():
        if says_yes(text) or says_no(text):
            by_text[code] = asked if says_yes(text) else _LEAVES + _STAYS - asked
    return np.array(by_text)[column.codes]


def refuse_hidden(listed: Listed, counting: Mask, log: Log, what: str) -> None:
    """Refuse rows that would count, though whoever saved the table may not have seen them."""
    if len(rows := listed.table.rows[listed.hidden & counting].tolist()):
        shown = ", ".join(map(str, rows[:10])) + (", ..." if len(rows) > 10 else "")
        cause = (
            f"has {counted(len(rows), 'hidden row')} ({shown}), as under a filter, whose students "
            f"would {what} too; delete the rows that are not meant, and show the rest"
        )
        log.problems.add(Problem(cause, listed.table.file))


def read_declined(data: MarketData, source: Source, given: Any) -> list[str]:
    """Return the ids of those who leave, as the market spells them if it has them."""
    if _is_set_aside(source, name := Path(name_of(given, "declined")).name):
        return []
    log = Log(source.options.get("encoding"))
    listed = read_listed(data, source, given, ("declined", "declines"), ["student"], log)
    column = listed.table.columns["student"]
    index = Register("student", data.student_texts, "").find(column, Log(), ()).tolist()
    texts = clean_ids(column, log)
    ids = [
        data.student_texts[at] if at >= 0 else texts[code]
        for at, code in zip(index, column.codes.tolist(), strict=True)
    ]
    leaving = _leaving(listed, ids, log) & (np.array(index, dtype=np.int32) != NONE)
    refuse_hidden(listed, leaving, log, "leave")
    if not listed.answers:
        _ask_about_remarks(listed, name, log)
    log.problems.extend(log.questions, len(log.questions))
    log.problems.raise_if_any()
    warn(_who_stays(listed, leaving))
    return [each for each, leaves in zip(ids, leaving.tolist(), strict=True) if leaves]


def _ask_about_remarks(listed: Listed, file: str, log: Log) -> None:
    cause = (
        "is free text, which could say that a family accepts. Does everyone in this table leave? "
        "If not, add a column that says declined or accepted"
    )
    for column in listed.remarks:
        unclear = column.where(lambda text: _said(text) == _UNCLEAR)
        keeps = column.where(lambda text: mentioned("accepts", text) or mentioned("keeps", text))
        all_leave = ignoring(f"declined.{column.header}", "they all leave, whatever it says")
        answers = [all_leave, ignoring(file, "nobody leaves for now")]
        # To keep a seat can be undone in the next round, and to lose it cannot.
        answers = answers[::-1] if keeps.any() else answers
        log.ask(cause, column, int((keeps if keeps.any() else unclear).argmax()), *answers)


def _leaving(listed: Listed, ids: Sequence[str], log: Log) -> Mask:
    leaves, stays = np.zeros((2, len(ids)), dtype=bool)
    advice = (
        "write declined or accepted in each row, or keep only the rows of those who leave and "
        "delete the column"
    )
    for column in listed.answers:
        said = _meanings(column)
        if (unclear := np.flatnonzero(said == _UNCLEAR)).size:
            row, text = int(column.rows[unclear[0]]), shortened(column.text(unclear[0]))
            cause = f"could be an answer, and it is not plain whether the student leaves; {advice}"
            log.problems.add(Problem(cause, column.file, row, column.header, text))
        leaves, stays = leaves | (said == _LEAVES), stays | (said == _STAYS)
    if not listed.answers or log.problems.count:
        return ~leaves if not listed.answers else np.zeros_like(leaves)
    first, keeping = listed.answers[0], {each for each, s in zip(ids, stays, strict=True) if s}
    both = leaves & np.array([each in keeping for each in ids], dtype=bool)
    log.fault(listed.table.columns["student"], both, "both declines and accepts; keep one answer")
    if (
        len(ids)
        and not leaves.any()
        and not any(answer.filled().any() for answer in listed.answers)
    ):
        log.problems.add(Problem(f"has no answer; {advice}", first.file, column=first.header))
    return leaves


def _who_stays(listed: Listed, leaving: Mask) -> Iterator[Notice]:
    if listed.answers and not leaving.all():
        column = listed.answers[0]
        text = (
            f"column {shortened(column.header)!r} in {column.file} is read as the answers: "
            f"{int(leaving.sum()):,} declined, and {int((~leaving).sum()):,} did not, and so stay"
        )
        yield Topic.REPLIES.notice(text, column.file, column.header)
