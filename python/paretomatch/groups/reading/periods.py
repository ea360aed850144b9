"""Periods, as a table of groups and the headers of a form name them."""

import re
from collections.abc import Iterable, Iterator, Sequence

from paretomatch._support.notices import Answer
from paretomatch.inputs.columns.answers import with_digits
from paretomatch.inputs.columns.questions import asked_choice, period_in, ranked_school
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.languages import (
    MAIN,
    any_of,
    folded,
    languages,
    lines,
    mentioned,
    numbered,
    words,
)
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.log import Log, cell_key
from paretomatch.tabular.table import Column

_RANGE = re.compile(rf" ?[-\u2013] ?| {any_of('range')} ")
_EITHER_MARK = re.compile(rf" ?[/&] ?| {any_of('and')} ")
_LONGEST_RANGE = 64


def period_key(name: str) -> tuple[int, int, int, str]:
    """Return what is equal for Mon and Monday, or for 2 and Period 2. It sorts them too."""
    text = with_digits(name.removesuffix(".0"))
    day, half = (mentioned(section, text) for section in ("weekdays", "halves of a day"))
    rest = re.sub(rf"\b(?:{any_of('period')}|{day}|{half})\b|^p(?=\d)|(?<=\d)th\b", " ", text)
    rest = " ".join(re.findall(r"\w+", rest))
    number = int(rest) if rest.isdecimal() and len(rest) < 9 else 0
    return (
        numbered("weekdays").get(day or "", 0),
        numbered("halves of a day").get(half or "", 0),
        number,
        "" if number else rest,
    )


def meetings_in(cell: str) -> list[list[str]]:
    """Return the periods of each meeting in a cell such as "Mon;Tue" or "AM+PM"."""
    meetings = (
        list(filter(None, map(str.strip, own.split("+")))) for own in re.split("[;,]", cell)
    )
    return list(filter(None, meetings))


def is_whole_day(name: str) -> bool:
    """Whether a period's name stands for all periods."""
    return folded(name) in words("whole day")


class Periods:
    """The periods of a cohort, in their natural order if they have one."""

    def __init__(self, names: Iterable[str]) -> None:
        spelt: dict[tuple[int, int, int, str], str] = {}
        for name in names:
            spelt.setdefault(period_key(name), name)
        keys = list(spelt)
        if all(any(key[:3]) or key[3][:1].isdecimal() or len(key[3]) == 1 for key in keys):
            keys.sort(key=lambda key: (key[:3], [int(n) for n in re.findall(r"\d+", key[3])], key))
        self.names = [spelt[key] for key in keys]
        self._index = {key: at for at, key in enumerate(keys)}

    def index_of(self, name: str) -> int | None:
        """Return the period that has this name, in any spelling."""
        return self._index.get(period_key(name))

    def in_header(self, header: str, groups: SchoolRegister) -> str | None:
        """Return the name of the period that a column of choices is about, known or not."""
        question, group = ranked_school(header, groups)
        text = question if group is not None and not asked_choice(header) else header
        named = [
            name
            for name in self.names
            if header_words(name) and len(name) > 1
            if f" {_plain(name)} " in f" {_plain(text)} "
        ]
        if named:
            return max(named, key=len)
        found = period_in(text)
        if found is None or (index := self.index_of(found[0])) is not None:
            return found and self.names[index or 0]
        return found[0].title().replace("Th ", ". ")


def ask_about_cells(column: Column, log: Log) -> None:
    """Ask what a blank means, or a cell such as Mon/Wed: a meeting in each, or one for all."""
    cells = {column.text(at).strip(): at for at in reversed(range(len(column.codes)))}
    single = {name for cell in cells for own in meetings_in(cell) for name in own}
    known = [name for name in single if not is_whole_day(name) and not _parts(name, single)]
    for cell, at in sorted(cells.items(), key=lambda pair: pair[1]):
        parts = _parts(cell, single) if cell else Periods(sorted(known)).names
        if len(parts) > 1 or (parts and not cell):
            key = cell_key(column.header, cell)
            answers = {
                ";".join(parts): "the group meets in each of these, with other students each time",
                "+".join(parts): "it is one meeting, which takes them all",
            }
            cause = "could mean two things" if cell else "is blank. When does this group meet?"
            log.ask(
                cause, column, at, *(Answer({"read_as": {key: t}}, answers[t]) for t in answers)
            )


def _parts(cell: str, others: Iterable[str]) -> Sequence[str]:
    """Return the periods in a cell that joins them by a mark without a meaning of ours."""

    def is_a_period(text: str) -> bool:
        key = period_key(text)
        return text in others or (any(key[:3]) and not key[3] and key[2] <= _LONGEST_RANGE)

    parts = _EITHER_MARK.split(cell)
    if len(parts) > 1 and all(map(is_a_period, parts)):
        return parts
    ends = _RANGE.split(cell)
    return list(_between(*ends)) if len(ends) == 2 and all(map(is_a_period, ends)) else []


def _between(first: str, last: str) -> Iterator[str]:
    start, end = period_key(first), period_key(last)
    if start[0] and end[0]:
        spoken = next((own for own in languages() if folded(last) in words("weekdays", own)), MAIN)
        between = (names[0].title() for names in lines("weekdays", spoken)[start[0] : end[0] - 1])
    else:
        between = (str(number) for number in range(start[2] + 1, end[2]) if start[2])
    yield from (first, *between, last)


def _plain(text: str) -> str:
    return " ".join(re.findall(r"\w+", folded(text)))
