"""Decides from a table's first rows what one row is: an application, a student, or a choice."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Literal

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, as_column
from paretomatch.inputs.columns.answers import (
    MOST_LEVELS,
    is_a_rank,
    means_no_rank,
    mostly_schools,
    rating_of,
    refuses,
    says_maybe,
    scored_list,
    split_list,
)
from paretomatch.inputs.columns.questions import asked_choice, period_in, ranked_school
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.files.catalogue import Entry
from paretomatch.inputs.detect.first_look import CELLS_SAMPLED, FirstLook, shows_lists
from paretomatch.tabular.layout.finding import gathered
from paretomatch.tabular.layout.top import NO_HEADER, TURNED, Top
from paretomatch.tabular.log import shortened
from paretomatch.tabular.values.moments import is_a_moment

Row = Literal["application", "student", "order"]
"""What one row of a table of lists is. An order is a line of a PrefLib file."""

_LONG = ("student", "school", "rank")
_COLUMNS_TRIED = 30
_ANSWERS_SHOWN = 12


def has_choices(look: FirstLook, entry: Entry, table: str = "students") -> bool:
    """Whether an entry has choice columns by their headers. A bare number needs a student too."""
    doubts = look.header(entry, table, wide=True).doubts
    own = [doubt for name, doubt in doubts.items() if name.startswith("choice")]
    return bool(own) and ("student" in doubts or min(own) <= 0)


def row_holds(look: FirstLook, entry: Entry, table: str = "applications") -> Row | None:
    """Return what a row is, if both the headers and the cells of an entry show lists."""
    if entry.is_preflib:
        return "order"
    long = look.header(entry, "applications")
    is_long = long.claims.keys() >= set(_LONG)
    if is_long and not long.guessed:
        return "application"
    if has_choices(look, entry, table):
        return "student"
    top, header = look.top(entry, table, wide=True), look.header(entry, table, wide=True)
    is_wide = header.required and gathered(top, header, partial(shows_lists, look.schools))
    return "application" if is_long else "student" if is_wide else None


def naming_schools(look: FirstLook, top: Top) -> list[int]:
    """Return the columns whose first cells are schools."""
    columns = look.columns(top).items()
    return [at for at, (_, cells) in columns if mostly_schools(cells[:CELLS_SAMPLED], look.schools)]


def headed_by_schools(look: FirstLook, top: Top) -> list[int]:
    """Return the columns whose headers have a school."""
    return [
        at
        for at, (header, _) in look.columns(top).items()
        if at not in top.lettered
        if ranked_school(header, look.schools)[1] is not None or look.schools.named_in(header)
    ]


def level_words(top: Top) -> set[str]:
    """Return the few words that fill the columns of a grid, such as Yes, Maybe and No.

    A yes or a no alone answers some other question.
    """
    values = [{cell for cell in own if not is_a_rank(cell)} for own in top.cells.values()]
    telling = [own for own in values if any(refuses(cell) or says_maybe(cell) for cell in own)]
    found = {cell for own in telling if len(own) <= MOST_LEVELS for cell in own}
    is_a_scale = any(says_maybe(cell) or not rating_of(cell) >= 0 for cell in found)
    return found if is_a_scale and len(telling) > 1 else set()


def scored_column(look: FirstLook, entry: Entry, table: str) -> dict[str, int]:
    """Return a column that is headed like a score, but has cells such as "Clay:4; Judo:2"."""
    top, claims = look.top(entry, table, wide=True), look.header(entry, table, wide=True).claims
    own = [at for name in ("score", "priority") for at in claims.get(name, ())]
    scored = [at for at in own if any(map(scored_list, top.cells.get(at, ())[:1]))]
    return {"choices": scored[0]} if scored else {}


def may_hold_lists(look: FirstLook, entry: Entry) -> bool:
    """Whether an entry's cells or headers refer to the schools, or ask for a choice."""
    top = look.top(entry)
    if not look.schools.ids:
        return len(top.cells) > 1
    asks = any(asked_choice(header) for header, _ in look.columns(top).values())
    return bool(asks or naming_schools(look, top) or headed_by_schools(look, top))


def long_columns(look: FirstLook, entry: Entry) -> dict[str, int] | None:
    """Return the columns of a table that only its cells show to have a row per application.

    It is None for a table with a row per student. If the cells fit both, the user is asked.
    """
    top, claims = look.top(entry, "applications"), look.header(entry, "applications").claims
    if "student" in claims and "school" in claims:
        students = top.column(claims["student"][0])
        if len(set(students)) < len(students) or not top.rows:
            return {}
    readings = list(_long_readings(look, top, claims))
    if not readings or top.doubt is not None:
        return None
    distinct = {at for at, cells in top.cells.items() if len(set(cells)) == len(top.rows)}
    if len(readings) == 1 and distinct <= {*claims.get("school", ())}:
        return {name: at for name, at in zip(_LONG, readings[0], strict=True) if name not in claims}
    answers = []
    for reading in readings[:_ANSWERS_SHOWN]:
        headers = [top.headers[at] for at in reading]
        student, school, rank = (shortened(top.column(at)[0]) for at in reading)
        mapping = {f"applications.{name}": text for name, text in zip(_LONG, headers, strict=True)}
        options = {"files": {"applications": entry.name}} if entry.path and entry.stem else {}
        words = f"an application: student {student} gives school {school} a {rank}"
        answers.append(Answer({**options, "columns": mapping}, words))
    for at in dict.fromkeys(naming_schools(look, top) or (school for _, school, _ in readings)):
        words = f"a student, whose first choice is in column {shortened(top.headers[at])!r}"
        answers.append(Answer(as_column("choice_1", top.headers[at]), words))
    raise InputError([Question("what is this row?", entry.name, top.row + 2).answered_by(answers)])


def _long_readings(
    look: FirstLook, top: Top, claims: dict[str, list[int]]
) -> Iterator[tuple[int, int, int]]:
    """Yield each student, school and rank under which nobody lists a school twice."""
    full = {
        at: cells for at, (_, cells) in look.columns(top).items() if len(cells) == len(top.rows)
    }
    full = dict(list(full.items())[:_COLUMNS_TRIED])
    numbers = [at for at in full if all(map(is_a_rank, full[at]))]
    repeating = [at for at in full if 1 < len(set(full[at])) <= 0.8 * len(full[at])]
    naming = naming_schools(look, top) if look.schools.ids else claims.get("school", repeating)
    in_words = [at for at in naming if not all(map(is_a_rank, top.cells.get(at, ())))]
    if (look.schools.ids and len(in_words) > 1) or len(headed_by_schools(look, top)) > 1:
        return
    schools = [at for at in (in_words or naming) if at in full]
    schools = [at for at in schools if not any(map(_is_a_list, full[at]))]
    # Words must not contradict the cells: a column "Grade" has no ranks.
    taken = {at for name, own in claims.items() if name not in _LONG for at in own}
    taken -= {at for name in ("student_name", "email") for at in claims.get(name, ())}
    fitting = [
        [at for at in columns if at in claims.get(name, columns) and at not in taken]
        for name, columns in zip(_LONG, (repeating, schools, numbers), strict=True)
    ]
    for student, school, rank in product(*fitting):
        pairs, ranks = (set(zip(full[student], full[at], strict=True)) for at in (school, rank))
        is_apart = len({student, school, rank}) == 3 and len(pairs) == len(top.rows)
        # Two columns with the same words are two choices.
        is_apart &= school in numbers or set(full[student]).isdisjoint(full[school])
        if is_apart and len(ranks) > len(set(full[student])):
            yield student, school, rank


def _is_a_list(cell: str) -> bool:
    return bool(re.search(r"[;|]", cell) or scored_list(cell))


def ask_if_turned(look: FirstLook, entry: Entry, top: Top, is_plain: bool) -> None:
    """Ask about a table that seems to have a column for each student.

    One that `is_plain` has headers that show lists, so only its first column can speak against it.
    """
    first = min(top.cells, default=0)
    labels = top.cells.get(first, [])
    file = entry.open(["students"]).name if labels else ""
    if len(set(labels)) < max(len(labels), 1) or look.renames.header_of(file) or len(top.cells) < 3:
        return
    if look.has(entry, "schools", "school", "capacity"):
        return
    rest = [cells for at, cells in top.cells.items() if at != first]
    are_choices = sum(bool(asked_choice(label[:200])) for label in labels) > 1
    is_grid = all(2 * sum(map(_fits_a_grid, cells)) >= len(cells) for cells in rest)
    by_school = sum(not label.isdecimal() and _has_a_school(look, label) for label in labels)
    if not look.schools.ids:
        # Without a table of schools, a grid reads either way unless a word names the students.
        unnamed = not look.has(entry, "students", "student") and first not in top.lettered
        # Ranks repeat among students, and not within one list.
        is_upright = not any(map(_has_repeats, (row[first + 1 :] for row in top.rows)))
        unnamed = unnamed and not (is_upright and any(map(_has_repeats, rest)))
        by_school = len(labels) if unnamed or says(top.headers[first], "options") else 0
    is_turned = are_choices or (is_grid and 2 * by_school >= len(labels))
    dated = [text for text in top.headers if period_in(text) and not is_a_moment(text)]
    # Periods repeat schools along a row too. But "Di Oak" and "Mo Ali" are students.
    has_periods = len(dated) > 1 and 2 * len(dated) > len(naming_schools(look, top))
    if not is_turned and not is_plain and not has_periods:
        corner = [row[:_COLUMNS_TRIED] for row in top.rows]
        is_turned = _repeats(look, corner) > 3 * _repeats(look, rest[:_COLUMNS_TRIED])
    if is_turned:
        name = shortened(top.headers[first + 1])
        answers = [
            Answer({"header": {file: TURNED}}, f"yes: {name!r} is a student"),
            Answer(
                {"header": {file: str(top.header_row or NO_HEADER)}},
                f"no: {shortened(labels[0])!r} is one",
            ),
        ]
        question = Question("does this table have a column for each student?", file)
        raise InputError([question.answered_by(answers, as_before=answers[1])])


def _has_repeats(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    return len(set(filled)) < len(filled)


def _fits_a_grid(cell: str) -> bool:
    return is_a_rank(cell) or means_no_rank(cell)


def _has_a_school(look: FirstLook, text: str) -> bool:
    return look.schools.knows(text) or look.schools.named_in(text) is not None


def _repeats(look: FirstLook, lines: Iterable[Sequence[str]]) -> int:
    """Count the schools that come twice in a row or a column, as none does in one list."""
    count = 0
    for line in lines:
        parts = [part for cell in line for part in split_list(cell[:500], look.schools)]
        own = [part for part in parts if not _fits_a_grid(part)]
        own = list(filter(look.schools.knows, parts)) if look.schools.ids else own
        count += len(own) - len(set(own))
    return count
