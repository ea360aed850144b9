"""Without a table of schools, they are the values that the lists share, or their headers."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import chain, combinations, takewhile
from typing import NoReturn

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer, Topic
from paretomatch._support.spelling import rare_slips
from paretomatch._support.words import counted, listing
from paretomatch.inputs.columns.answers import (
    NO_CHOICE,
    answered_rank,
    is_a_rank,
    means_no_rank,
    rating_of,
    scored_list,
)
from paretomatch.inputs.columns.questions import (
    asked_choice,
    asks_for_a_wish,
    last_part,
    says_choice,
)
from paretomatch.inputs.columns.rule_words import may_hold_a_rule, says
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.choice_columns import columns_by_place
from paretomatch.inputs.detect.lists.rows import level_words, row_holds
from paretomatch.inputs.detect.lists.scale import two_readings
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.inputs.parse.schools import Schools
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.layout.choices import numbered_choice
from paretomatch.tabular.layout.top import Top
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, times_used
from paretomatch.tabular.values.ids import clean_ids, loose_key
from paretomatch.tabular.values.moments import is_a_moment
from paretomatch.tabular.values.yes_no import says_no, says_yes

_Splitter = Callable[[str], list[str]]
"""Returns the names in a cell."""
_IN_HEADERS = "the headers"
_SCHOOLS_SHOWN = 30
_COLUMNS_COMPARED = 60


def schools_in_first_rows(catalogue: Catalogue, look: FirstLook) -> SchoolRegister:
    """Return the schools that only a file's top can tell: those of a grid, or of PrefLib."""
    named = catalogue.chosen.get("applications") or catalogue.chosen.get("students")
    for entry in [named] if named else catalogue.candidates():
        if entry.is_preflib and entry.path:
            return SchoolRegister(
                "school", Orders(entry.path, look.log.aside()).alternatives(), _IN_HEADERS
            )
        if look.lists != "choices" and (names := _grid(entry, look)):
            return SchoolRegister("school", names, _IN_HEADERS)
    return SchoolRegister("school", [], "the lists")


def _grid(entry: Entry, look: FirstLook) -> list[str]:
    """Return the schools of a table that has a column of numbers for each, if it has."""
    top, schema = look.top(entry, "students"), look.schema("students")
    if row_holds(look, entry) == "application":
        return []
    levels = level_words(top)

    def is_a_level(cell: str) -> bool:
        return is_a_rank(cell) or means_no_rank(cell) or cell in levels

    questions: dict[str, list[int]] = {}
    for at, (text, cells) in look.columns(top).items():
        if says_choice(text) and not look.lists:
            return []
        is_free = at not in top.lettered and (numbered_choice(text) or not schema.match(text))
        if cells and is_free and all(map(is_a_level, cells)):
            # Sentences that begin alike are one question.
            start = " ".join(text.split()[:3]) if text.count(" ") > 3 else ""
            start = "" if levels.issuperset(cells) else start
            questions.setdefault(last_part(text)[0] or start, []).append(at)
    question, own = max(questions.items(), key=lambda pair: len(pair[1]), default=("", []))
    if look.lists != "ratings" and not question and not levels:
        # An age, say, is too large to be the rank of one of these columns.
        own = [at for at in own if not any(rating_of(c) > len(own) for c in top.cells[at])]
    lists = [
        {at: rank for at in own if at < len(row) and (rank := answered_rank(row[at]))}
        for row in top.rows
    ]
    ranked = [one for one in lists if one and sorted(one.values()) == [*range(1, len(one) + 1)]]
    from_one = 2 * len(ranked) > sum(map(bool, lists)) and any(len(one) > 1 for one in ranked)
    headers = [top.headers[at] for at in own]
    places = [text for text in headers if asked_choice(text) or numbered_choice(text)]
    as_choices = 2 * len(places) > len(headers)
    levels &= {cell for at in own for cell in top.cells[at]}
    if len(own) < 2 or not (look.lists or from_one or levels or (question and not as_choices)):
        return []
    names = [last_part(text)[1] for text in headers]
    names = _what_differs(headers) if question and names == headers else names
    if as_choices and not look.lists:
        _ask_about_numbers(entry, top, dict(zip(own, names, strict=True)), lists, ranked)
    return names


def _what_differs(sentences: Sequence[str]) -> list[str]:
    """Return each sentence without the words that all begin and end with."""
    split = [re.findall(r"\w+|\W", text) for text in sentences]
    start, end = (
        len(list(takewhile(lambda words: len(set(words)) == 1, zip(*side, strict=False))))
        for side in (split, [own[::-1] for own in split])
    )
    return ["".join(own[start : len(own) - end]).strip() for own in split]


def _ask_about_numbers(
    entry: Entry,
    top: Top,
    names: dict[int, str],
    lists: list[dict[int, int]],
    ranked: list[dict[int, int]],
) -> None:
    example = next(one for one in ranked if len(one) > 1)
    row = top.rows[lists.index(example)]
    readings = {
        "choices": [f"school {row[at]}" for at in example],
        "ranks": [names[at] for at in sorted(example, key=example.__getitem__)],
    }
    why = "the cells could be the numbers of schools, or the ranks of the school in the header"
    student = next((cell for at, cell in enumerate(row) if cell and at not in names), "a student")
    raise InputError([two_readings(entry.name, top.headers[min(names)], student, readings, why)])


def listed_schools(
    table: Table | None, catalogue: Catalogue, look: FirstLook, draft: Draft
) -> Table:
    """Return a table of the schools that the lists name."""
    texts, aside = list(look.schools.ids), look.log.aside()
    if table is not None and not texts:
        splitters: dict[Column, _Splitter] = {}
        for column in _columns_of_lists(table, aside):
            refuse_long_cells(column, aside)
            ids = clean_ids(column, aside)
            cells = [ids[code] for code in distinct(column.codes).tolist()]
            splitters[column] = _whole_cell if "school" in table.columns else _splitter(cells)
            texts += [name for cell in cells for name in splitters[column](cell)]
        _ask_about_misspellings(splitters, look.log)
    names = sorted({loose_key(text): text for text in sorted(texts, reverse=True)}.values())
    names = [text for text in names if text and text.lower() not in NO_CHOICE]
    if table is None or not names:
        cause = "has no schools table, and no choice columns to take the schools from"
        advice = "; give the folder that holds all tables" if catalogue.is_lone else ""
        raise InputError([Problem(f"{cause}; {look.seen(catalogue)}{advice}", catalogue.place)])
    draft.lists_guessed |= look.schools.source == _IN_HEADERS
    if look.capacity is not None:
        text = (
            f"with no schools table, the {counted(len(names), 'school')} in the lists each get "
            f"{counted(look.capacity, 'seat')}: {_shown(names)}"
        )
        look.log.tell(Topic.SCHOOLS_FROM_LISTS, text, table.file)
    index = np.arange(len(names), dtype=np.int32)
    return Table(
        "the lists", {"school": Column("the lists", "school", index + 1, index, names, True)}
    )


def _shown(names: Sequence[str]) -> str:
    more = ["more"] if len(names) > _SCHOOLS_SHOWN else []
    return listing([*map(shortened, names[:_SCHOOLS_SHOWN]), *more])


def ask_for_seats(
    schools: Schools, lists: Table | None, catalogue: Catalogue, look: FirstLook
) -> NoReturn:
    """Ask how many seats the schools have, where nothing says so."""
    names = list(schools.register.ids)
    students = len(distinct(lists.columns["student"].codes)) if lists else 0
    seats = -(-students // max(len(names), 1))
    place, cause = schools.table.file, "has no column capacity. Add one"
    if "schools" not in catalogue.chosen:
        place = catalogue.place
        cause = (
            f"has no schools table; {look.seen(catalogue)}. Give the folder that holds one, "
            "name it with --file schools=NAME"
        )
    even = Answer({"capacity": seats}, f"share the students out evenly among {_shown(names)}")
    question = Question(f"{cause}, or give all the same --capacity N", place)
    raise InputError([question.answered_by([even])])


def _whole_cell(cell: str) -> list[str]:
    return [cell.strip()]


def _splitter(cells: Collection[str]) -> _Splitter:
    """Return what splits the cells of a column, given its distinct ones.

    A comma may be part of a name, so it only separates what comes again in other cells.
    """
    listed = (cell for cell in cells if "," in cell)
    uses = Counter(part.strip() for cell in listed for part in cell.split(","))
    marks = r"[;|\n,]" if 2 * sum(count > 1 for count in uses.values()) > len(uses) else r"[;|\n]"

    def names_in(cell: str) -> list[str]:
        parts = [name for name, _ in scored_list(cell)] or re.split(marks, cell)
        return [part.strip() for part in parts if part.strip()]

    return names_in


def _columns_of_lists(table: Table, log: Log) -> list[Column]:
    """Return the columns that a word calls lists, or else those that share their values."""
    if column := table.columns.get("school") or table.columns.get("choices"):
        return [column]
    if worded := columns_by_place(table, lambda column: len(column.codes), id, log):
        # Any other columns of schools are asked about as further choices.
        return list(worded.values())
    named = {column.number for column in table.columns.values()}
    free = [
        column
        for number, column in sorted(table.by_number().items())[:_COLUMNS_COMPARED]
        if number not in named and may_hold_a_rule(column.header) and len(column.texts) < 50_000
    ]
    values = {column: _possible_schools(column) for column in free}
    sharing = {
        column
        for a, b in combinations(free, 2)
        if 2 * len(values[a] & values[b]) >= max(min(len(values[a]), len(values[b])), 1)
        for column in (a, b)
    }
    if sharing:
        return [column for column in free if column in sharing]
    free = [column for column in free if not says(column.header, "class", "background")]
    wished = [c for c in free if asks_for_a_wish(c.header) or says(c.header, "list header")]
    return wished or [column for column in free if values[column]]


def _possible_schools(column: Column) -> set[str]:
    cells = times_used(column)
    parts = set(chain.from_iterable(map(_splitter(cells), cells)))
    no_names = is_a_rank, means_no_rank, says_yes, says_no, is_a_moment
    return {loose_key(part) for part in parts if not any(test(part) for test in no_names)}


def _ask_about_misspellings(columns: Mapping[Column, _Splitter], log: Log) -> None:
    """A misspelt school would get seats of its own."""
    uses: Counter[str] = Counter()
    for column, names_in in columns.items():
        for cell, count in times_used(column).items():
            uses.update(dict.fromkeys(names_in(cell), count))
    for rare, meant in rare_slips(uses, uses):
        for column, names_in in columns.items():
            if (rows := column.where(partial(_has, rare, names_in))).any():
                index = int(rows.argmax())
                cell = column.text(index).strip()
                mended = re.sub(
                    rf"(?<!\w){re.escape(rare)}(?!\w)", meant.replace("\\", r"\\"), cell
                )
                cause = f"would be a school of its own. Is it {meant!r}?"
                log.ask_if_meant(cause, column, index, mended)


def _has(name: str, names_in: _Splitter, cell: str) -> bool:
    return name in names_in(cell)
