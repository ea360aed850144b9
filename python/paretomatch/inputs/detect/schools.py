"""Finds the schools: the column of distinct values that the other tables refer to most.

Names of files and headers only choose among the columns that fit. They decide alone where the
first rows show no reference, as in a market with thousands of schools.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Topic, as_column
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.recognition import claim, inputs_of
from paretomatch.tabular.languages import words
from paretomatch.tabular.layout.headers import LAST_RESORT, squeezed
from paretomatch.tabular.layout.top import JOINED, Top
from paretomatch.tabular.log import column_flag
from paretomatch.tabular.table import MAX_CELL_LENGTH

_BARE_ID = 20
"""The doubt with which the header "id" stands for a student."""
_COLUMNS_TRIED = 40
_LONGEST_NAME = 8
"""The most words in a name that is sought inside a header."""


class Key(NamedTuple):
    """A column whose values other tables may refer to."""

    column: int
    is_distinct: bool
    by_text: int
    """How many cells and headers of other tables have one of its values, numbers apart."""
    by_number: int
    """The same for numbers, which may be equal by chance."""


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text[:MAX_CELL_LENGTH].casefold())


def plain(text: str) -> str:
    """Return what is compared of a cell: its words, in small letters."""
    return " ".join(_words(text.removesuffix(".0")))


def mentions(top: Top) -> Counter[str]:
    """Count all that a table could name: its cells, their parts, and phrases in its headers."""
    found: Counter[str] = Counter()
    for cell, uses in Counter(cell for cells in top.cells.values() for cell in cells).items():
        for part in {cell, *re.split(r"[;,|>/:=\n]", cell[:MAX_CELL_LENGTH])}:
            found[plain(part)] += uses
    for at, header in enumerate(top.headers[:1000]):
        own = [] if at in top.lettered else _words(header)[:40]
        spans = ((n, n + size) for n in range(len(own)) for size in range(1, _LONGEST_NAME + 1))
        found.update(" ".join(own[start:end]) for start, end in spans if end <= len(own))
    return found


class References:
    """How the first rows of an input's tables refer to each other."""

    def __init__(self, catalogue: Catalogue, look: FirstLook) -> None:
        self.look, self.entries = look, [*catalogue.chosen.values(), *inputs_of(catalogue, look)]
        self._mentions = {entry.name: mentions(look.top(entry)) for entry in self.entries}
        self._all: Counter[str] = Counter()
        for own in self._mentions.values():
            self._all.update(own)

    def to(self, entry: Entry, value: str) -> int:
        """Return how often the other tables have a value, which is `plain`."""
        return self._all[value] - self._mentions[entry.name][value] if value else 0

    def keys(self, entry: Entry) -> list[Key]:
        """Return an entry's columns that are referred to, the likeliest first."""
        found = []
        columns = self.look.columns(self.look.top(entry, "schools"))
        for at, (header, cells) in list(columns.items())[:_COLUMNS_TRIED]:
            values = set() if says(header, "remark") else set(map(plain, cells))
            numbers = sum(self.to(entry, value) for value in values if value.isdecimal())
            texts = sum(self.to(entry, value) for value in values) - numbers
            if texts or numbers:
                found.append(Key(at, len(values) == len(cells), texts, numbers))
        return sorted(found, key=lambda key: (key.by_text, key.is_distinct), reverse=True)


def find_schools(catalogue: Catalogue, look: FirstLook, references: References) -> bool:
    """Find the table of schools by its content, unless it is known. Return whether it was."""
    if "schools" in catalogue.chosen:
        return False
    entries = [entry for entry in inputs_of(catalogue, look) if _may_be_schools(entry, look)]
    keys = {entry.name: references.keys(entry) for entry in entries}
    # A table that only shares some values with others, such as homerooms, has no such column.
    uses = {
        entry.name: max(
            (key.by_text for key in keys[entry.name] if key.is_distinct or _is_worded(entry, look)),
            default=0,
        )
        for entry in entries
    }
    most = max(uses.values(), default=0)

    def merit(entry: Entry) -> tuple[bool, ...] | None:
        top, worded = look.top(entry, "schools"), _is_worded(entry, look)
        fits = 2 * uses[entry.name] > most or (worded and not top.is_whole)
        has_seats = any(all(map(str.isdecimal, cells)) for cells in top.cells.values())
        named = says(entry.stem, "options")
        if not worded and not (named and look.capacity is None):
            referred = fits or (not most and any(key.is_distinct for key in keys[entry.name]))
            if not referred or not (has_seats or look.capacity is not None):
                return None
        return fits, worded and named, worded, named, has_seats

    merits = {entry.name: own for entry in entries if (own := merit(entry))}
    best = max(merits.values(), default=None)
    return claim(catalogue, look, "schools", lambda _, e: best and merits.get(e.name) == best)


def _is_worded(entry: Entry, look: FirstLook) -> bool:
    """Whether an entry's headers are those of schools. A bare "id" or "name" may be a student's."""
    own = look.header(entry, "schools").claims
    if "capacity" in own:
        return True
    is_about_schools = says(entry.stem, "options") or not look.has(entry, "students", "student")
    return "school" in own and look.capacity is not None and is_about_schools


def _may_be_schools(entry: Entry, look: FirstLook) -> bool:
    """False for a table that has lists, or that has students beside schools."""
    pairs, own = look.header(entry, "priorities"), look.header(entry, "schools").claims
    # A bare "id" would pass for a student's too.
    has_students = pairs.doubts.get("student", _BARE_ID) % LAST_RESORT < _BARE_ID
    has_students = has_students and pairs.claims["student"] != own.get("school")
    if "capacity" in own or has_students:
        return "capacity" in own and not (has_students and "school" in pairs.claims)
    if look.has(entry, "applications", "school", "rank"):
        return False
    top = look.top(entry, "schools")
    names = [{cell for cell in cells if len(cell) > 3} for cells in top.cells.values()]
    share = any(len(a & b) > 1 and a != b for a, b in combinations(names[:_COLUMNS_TRIED], 2))
    has_choices = any(name.startswith("choice") for name in look.header(entry, "students").claims)
    return not share and not (has_choices and look.has(entry, "students", "student"))


def school_columns(entry: Entry, look: FirstLook, references: References) -> dict[str, int]:
    """Return the columns of the schools' table that its cells identify, where its words fail."""
    top, header = look.top(entry, "schools"), look.header(entry, "schools")
    found, keys = {}, references.keys(entry)
    if header.doubts.get("school", 0) >= 0 and top.doubt is None:
        keys = [key for key in keys if [key.column] != header.claims.get("capacity")]
        if (column := _ids(entry, top, header.claims, keys, look, references)) is not None:
            found["school"] = column
    seats = [
        at
        for at, (text, cells) in look.columns(top).items()
        if says(text, "most", "capacity") and not says(text, "least", "restriction", "grade word")
        if cells and all(map(str.isdecimal, cells)) and not look.schema("schools").match(text)
    ]
    if "capacity" not in header.claims and len(seats) == 1 and look.capacity is None:
        found["capacity"] = seats[0]
    return found


def _ids(
    entry: Entry,
    top: Top,
    claims: dict[str, list[int]],
    keys: Sequence[Key],
    look: FirstLook,
    references: References,
) -> int | None:
    ids, names = (claims.get(name, [None])[0] for name in ("school", "school_name"))
    named = [key for key in keys if 2 * key.by_text > keys[0].by_text]
    may_repeat = "grade" in claims or "period" in claims
    if len(named) > 1 and not any(key.is_distinct for key in named) and not may_repeat:
        _ask_about_pairs(entry, top, named, references)
    fitting = [key.column for key in named if key.is_distinct or key.column in (ids, names)]
    if ids is None and not fitting:
        fitting = [key.column for key in keys if key.is_distinct]
        fitting = fitting or [at for at, cells in top.cells.items() if _are_names(cells)]
    nouns = words("school noun") | words("option noun")
    both_nouns = ids is not None and names is not None and ids != names
    both_nouns = both_nouns and all(squeezed(top.headers[at or 0]) in nouns for at in (ids, names))
    if len(claims.get("school", ())) == 1:
        if both_nouns and ids in fitting and names in fitting:
            fitting = [at for at in fitting if at in (ids, names)]
        elif (
            not fitting
            or ids in fitting
            or (names in fitting and not both_nouns)
            or any(key.column == ids and key.by_number > keys[0].by_text for key in keys)
        ):
            return None
    if len({tuple(top.cells[at]) for at in fitting}) > 1:
        answers = [
            Answer(as_column("schools.school", top.headers[at]), f"by {top.headers[at]!r}")
            for at in sorted(fitting, key=lambda at: at != ids)
        ]
        question = Question(
            "the lists could name the schools by several columns. Which?", entry.name
        )
        raise InputError([question.answered_by(answers, as_before=answers[0])])
    if fitting and ids is not None and fitting[0] != ids:
        own, other = top.headers[fitting[0]], top.headers[ids]
        text = (
            f"column {own!r} in {entry.name} is read as the school; if that is {other!r}, "
            f"pass {column_flag('schools.school', other)}"
        )
        options = (as_column("schools.school", header) for header in (own, other))
        look.log.tell(Topic.COLUMN_FOUND, text, entry.name, own, *options)
    return fitting[0] if fitting else None


def _are_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and not all(map(str.isdecimal, cells))


def _ask_about_pairs(entry: Entry, top: Top, keys: Sequence[Key], references: References) -> None:
    """Ask whether two columns, such as a site and a subject, together name a school."""
    for pair in combinations(sorted(key.column for key in keys), 2):
        halves = [list(map(plain, top.column(at))) for at in pair]
        if len(set(zip(*halves, strict=True))) < len(top.rows):
            continue
        both = JOINED.join(top.headers[at] for at in pair)
        answers = []
        for other in (other for other in references.entries if other.name != entry.name):
            columns = references.look.columns(references.look.top(other)).values()
            first, second = (
                [text for text, cells in columns if cells and set(map(plain, cells)) <= set(half)]
                for half in halves
            )
            if first and len(first) == len(second):
                joined = list(map(JOINED.join, zip(first, second, strict=True)))
                is_long = references.look.has(other, "applications", "rank") and len(joined) == 1
                mapping = {f"choice_{place}": text for place, text in enumerate(joined, 1)}
                mapping = {"applications.school": joined[0]} if is_long else mapping
                options = {"columns": {"schools.school": both, **mapping}}
                answers.append(Answer(options, f"yes, and {other.name} names them so too"))
        if answers:
            example = " ".join(top.column(at)[0] for at in pair)
            cause = f"no one column tells the schools apart. Is {example!r} one school?"
            raise InputError([Question(cause, entry.name, column=both).answered_by(answers)])
