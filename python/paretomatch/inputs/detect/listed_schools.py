"""Where there is no table of schools, takes the schools from the lists."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch._support.spelling import rare_slips
from paretomatch._support.words import counted, listing
from paretomatch.inputs.columns.answers import NO_CHOICE, answered_rank, means_no_rank, rating_in
from paretomatch.inputs.columns.questions import asked_choice, last_part, says_choice
from paretomatch.inputs.columns.schemas import ROW_LIMITS, schema_of
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.choice_columns import columns_by_place
from paretomatch.inputs.detect.lists.scale import two_readings
from paretomatch.inputs.detect.lists.shape import may_hold_lists, row_holds
from paretomatch.inputs.parse.preflib import Orders
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.layout.choices import numbered_choice
from paretomatch.tabular.layout.finding import filled_cells
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Table, times_used
from paretomatch.tabular.values.ids import clean_ids, loose_key


def schools_in_headers(catalogue: Catalogue, first_look: FirstLook) -> list[str]:
    """Return the schools of a table that has a column of numbers for each, if there is one."""
    named = catalogue.chosen.get("applications") or catalogue.chosen.get("students")
    for entry in [named] if named else catalogue.candidates():
        if first_look.lists != "choices" and (names := _grid(entry, first_look)):
            return names
    return []


def _grid(entry: Entry, first_look: FirstLook) -> list[str]:
    schema = schema_of("students")
    rows, header = first_look.header(entry, schema)
    if header is None or row_holds(first_look, entry) == "application":
        return []
    headers, body = [" ".join(text.split()) for text in rows[header.row]], rows[header.row + 1 :]
    first_cells = filled_cells(body)
    questions: dict[str, list[int]] = {}
    for at, cells in sorted(first_cells.items()):
        text = headers[at][:MAX_CELL_LENGTH] if at < len(headers) else ""
        numbers = [answered_rank(c) or rating_in(c) for c in cells if not means_no_rank(c)]
        if says_choice(text) and not first_look.lists:
            return []
        if (
            text
            and (numbered_choice(text) or not schema.match(text))
            and all(n >= 0 for n in numbers)
        ):
            questions.setdefault(last_part(text)[0], []).append(at)
    question, own = max(questions.items(), key=lambda each: len(each[1]), default=("", []))
    if first_look.lists != "ratings" and not question:
        # An age, say, is too large to be the rank of one of these columns.
        own = [at for at in own if not any(rating_in(c) > len(own) for c in first_cells[at])]
    lists = [
        {at: rank for at in own if at < len(row) and (rank := answered_rank(row[at]))}
        for row in body
    ]
    ranked = [
        each for each in lists if sorted(each.values()) == list(range(1, len(each) + 1)) and each
    ]
    count_from_one = 2 * len(ranked) > sum(map(bool, lists)) and any(
        len(each) > 1 for each in ranked
    )
    names = [last_part(headers[at])[1] for at in own]
    as_choices = any(asked_choice(headers[at]) or numbered_choice(headers[at]) for at in own)
    if len(own) < 2 or not (first_look.lists or count_from_one or (question and not as_choices)):
        return []
    if as_choices and not first_look.lists:
        example = next(each for each in ranked if len(each) > 1)
        row = body[lists.index(example)]
        readings = {
            "choices": [f"school {row[at]}" for at in example],
            "ranks": [names[own.index(at)] for at in sorted(example, key=example.__getitem__)],
        }
        why = "the cells could be the numbers of schools, or the ranks of the school in the header"
        student = row[header.claims["student"][0]]
        raise InputError([two_readings(entry.name, headers[own[0]], student, readings, why)])
    return names


def listed_schools(
    catalogue: Catalogue, first_look: FirstLook, draft: Draft, in_headers: list[str]
) -> Table:
    """Return a table of the schools that the lists name."""
    name = "applications" if "applications" in catalogue.chosen else "students"
    entry, aside, texts = catalogue.chosen.get(name), first_look.log.aside(), list(in_headers)
    row = entry and not in_headers and row_holds(first_look, entry, name)
    if entry and not in_headers and not row and may_hold_lists(first_look, entry):
        row = "student"
    if entry and entry.path and row == "order":
        texts = Orders(entry.path, aside).alternatives()
    elif entry and row:
        schema = (
            first_look.schema_of_lists(entry, name) if row == "student" else first_look.schema(name)
        )
        raw = catalogue.open(name)
        layout = raw.layout(schema, first_look.renames, aside, ROW_LIMITS[name])
        draft.found(name, raw.name, layout, first_look.requested)
        table = raw.load(layout, schema, first_look.renames, aside)
        columns = [table.columns["school"]] if "school" in table.columns else []
        listed = []
        for column in (
            columns or columns_by_place(table, lambda c: len(c.codes), id, aside).values()
        ):
            refuse_long_cells(column, aside)
            ids = clean_ids(column, aside)
            texts += [ids[code] for code in distinct(column.codes).tolist()]
            listed.append(column)
        _ask_about_misspellings(listed, first_look.log)
    names = sorted({loose_key(text): text for text in sorted(texts, reverse=True)}.values())
    names = [text for text in names if text and text.lower() not in NO_CHOICE]
    if not names:
        cause = "has no schools table, and no choice columns to take the schools from"
        raise InputError([Problem(f"{cause}; {first_look.seen(catalogue)}", catalogue.place)])
    draft.lists_guessed |= bool(in_headers)
    shown = listing([*map(shortened, names[:30]), *(["more"] if len(names) > 30 else [])])
    text = (
        f"with no schools table, the {counted(len(names), 'school')} in the lists each get "
        f"{counted(first_look.capacity or 0, 'seat')}: {shown}"
    )
    first_look.log.tell(Topic.SCHOOLS_FROM_LISTS, text, entry.name if entry else None)
    index = np.arange(len(names), dtype=np.int32)
    return Table(
        "the lists", {"school": Column("the lists", "school", index + 1, index, names, True)}
    )


def _ask_about_misspellings(columns: Sequence[Column], log: Log) -> None:
    """A misspelt school would get seats of its own."""
    uses: Counter[str] = Counter()
    for column in columns:
        uses.update(times_used(column))
    for rare, meant in rare_slips(uses, uses):
        for column in columns:
            if (rows := column.where(partial(_is, rare))).any():
                cause = f"would be a school of its own. Is it {meant!r}?"
                log.ask_if_meant(cause, column, int(rows.argmax()), meant)


def _is(text: str, cell: str) -> bool:
    return cell.strip() == text
