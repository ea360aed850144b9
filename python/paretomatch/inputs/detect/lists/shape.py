"""Decides how the students' lists are laid out. Nothing else does.

1. The first rows show whether a row is an application or a student: `row_holds`.
2. With a row per student, the whole table shows whether its columns are places in the list,
   schools, or whole lists: `decide_shape`.
3. Where the cells are numbers, `scale.py` tells ranks from ratings.
"""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Literal, NamedTuple

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic, as_column
from paretomatch._support.reading import Shape
from paretomatch.inputs.columns.answers import (
    rank_in,
    split_list,
)
from paretomatch.inputs.columns.questions import (
    asked_choice,
    asks_for_a_wish,
    may_be_a_list,
    ranked_school,
    says_choice,
)
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import BY_HEADER, BY_HEADER_AND_CELLS, BY_OPTION, Draft
from paretomatch.inputs.detect.files.catalogue import Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.choice_columns import (
    columns_by_place,
    first_wishes,
    is_a_choice,
    names_schools,
    the_only,
)
from paretomatch.inputs.detect.lists.misnumbered import refuse_misnumbered
from paretomatch.inputs.detect.lists.rank_columns import RankColumns
from paretomatch.inputs.detect.lists.scale import Scale, scale_of_grid, scale_of_rows, two_readings
from paretomatch.inputs.detect.lists.ticks import holds_ticks, refuse_grid_of_ticks
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.layout.finding import filled_cells, gathered
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Table

Row = Literal["application", "student", "order"]
"""What one row of a table of lists is. An order is a line of a PrefLib file."""


_EITHER = "a guess, since the headers could also be schools"


class _Found(NamedTuple):
    """The columns that hold the lists: by place in the list, or by the index of their school."""

    shape: Shape
    evidence: str
    columns: dict[int, Column]


def row_holds(first_look: FirstLook, entry: Entry, table: str = "applications") -> Row | None:
    """Return what a row is, if an entry's first rows show lists."""
    if entry.is_preflib:
        return "order"
    _, long = first_look.header(entry, replace(schema_of("applications"), table=table))
    if long and not long.guessed:
        return "application"
    if first_look.has_choices(entry, table):
        return "student"
    schema = first_look.schema(table, wide=True)
    rows, header = first_look.header(entry, schema)
    wide = header and gathered(rows, header, schema.gathers)
    return "application" if long else "student" if wide else None


def may_hold_lists(first_look: FirstLook, entry: Entry) -> bool:
    """Whether a table might hold lists after all: it has one question, or no student column."""
    rows, header = first_look.header(entry, first_look.schema("applications", wide=True))
    if header:
        return any(map(asks_for_a_wish, rows[header.row])) and (
            len(rows) == 1 or any(map(first_look.schools.knows, chain(*rows)))
        )
    return any(
        asked_choice(cell) or ranked_school(cell, first_look.schools)[1] is not None
        for cell in first_look.headers(entry)[0]
        if len(cell) <= MAX_CELL_LENGTH
    )


def pairs_students_with_schools(first_look: FirstLook, entry: Entry) -> bool:
    """Whether an entry has several rows per student, each with a school, whatever else it lacks."""
    rows, header = first_look.header(entry, schema_of("priorities"))
    if header is None:
        return False
    cells = filled_cells(rows[header.row + 1 :])
    students, schools = (cells.get(header.claims[name][0], []) for name in ("student", "school"))
    return len(set(students)) < len(students) and any(map(first_look.schools.knows, schools))


def decide_rows(first_look: FirstLook, entry: Entry, draft: Draft) -> Row:
    """Return what a row of the table of applications is, and note any shape that follows."""
    row = row_holds(first_look, entry)
    if row is None:
        wide = may_hold_lists(first_look, entry) and not pairs_students_with_schools(
            first_look, entry
        )
        row = "student" if wide else "application"
    if row == "order":
        draft.shape, draft.shape_evidence = "preflib", "the file's name ends as PrefLib's do"
        draft.lists_guessed = True
    elif row == "application":
        draft.shape, draft.shape_evidence = "long", "no row holds a student's whole list"
    return row


def decide_shape(table: Table, first_look: FirstLook, draft: Draft) -> None:
    """Note which columns of a table with a row per student hold the lists, and how."""
    schools = first_look.schools
    found = _in_row_per_student(
        table, schools, first_look.lists, first_look.tied_lists, first_look.log
    )
    places = found.columns if found and found.shape == "choices" else {}
    if all(draft.evidence(table.name, c, f"choice_{n}") != BY_OPTION for n, c in places.items()):
        refuse_misnumbered(places)
    for place, column in choice_columns(table).items():
        if places.get(place) is not column:
            draft.reconsider(table.name, f"choice_{place}")
    if found is None:
        if first_look.lists in (None, "ranks"):
            refuse_grid_of_ticks(table, schools)
        return
    draft.shape, draft.shape_evidence = found.shape, found.evidence
    for key, column in found.columns.items():
        if found.shape in ("ranks", "ratings"):
            evidence = f"its header names a school, and its cells are {found.shape}"
            draft.assign(table.name, column, found.shape[:-1], evidence, schools.ids[key])
        else:
            meaning = f"choice_{key}" if found.shape == "choices" else "choices"
            evidence = draft.evidence(table.name, column, meaning) or BY_HEADER_AND_CELLS
            draft.assign(table.name, column, meaning, evidence)
        draft.lists_guessed |= (
            evidence not in (BY_OPTION, BY_HEADER) and found.evidence != BY_OPTION
        )
    draft.lists_guessed |= found.evidence == _EITHER


def decide_long(table: Table, first_look: FirstLook, draft: Draft) -> None:
    """Note whether the numbers in a table with a row per application are ranks or ratings."""
    column, stated = table.columns["rank"], first_look.lists
    named = draft.evidence(table.name, column, "rank") == BY_OPTION
    if stated == "ratings":
        scale = Scale(True, BY_OPTION)
    elif not stated and column.header == "rating":
        # That is our own name for the column, as `Market.write` has it.
        scale, stated = Scale(True, BY_HEADER), "ratings"
    elif (
        stated
        or (named and not mentioned("asks for ratings", column.header))
        or (found := scale_of_rows(table, first_look.tied_lists)) is None
    ):
        return
    else:
        scale, draft.lists_guessed = found, True
        if scale.question is not None:
            first_look.log.questions.append(scale.question)
    if scale.higher_wins:
        draft.set_aside(table.name, "rank", "")
        draft.assign(table.name, column, "rating", scale.evidence)
        if not stated:
            text = (
                f"column {shortened(column.header)!r} in {table.file} is read as ratings, where "
                "more is better; --lists ratings confirms that"
            )
            first_look.log.tell(
                Topic.COLUMN_FOUND, text, table.file, column.header, {"lists": "ratings"}
            )


def _in_row_per_student(
    table: Table, schools: SchoolRegister, stated: str | None, tied: bool, log: Log
) -> _Found | None:
    """Return the columns that hold the lists, if any. `stated` is the value of --lists."""
    if column := table.columns.get("choices"):
        return _Found("ticks" if tied else "one_cell", BY_OPTION, {1: column})
    if table.others and not len(table.rows):
        return _Found(
            "choices", "the table has no rows, so any shape will do", {1: table.others[0]}
        )
    holds_choices, choices = partial(names_schools, schools), {}
    if stated in (None, "choices"):
        choices = columns_by_place(table, holds_choices, partial(_schools_in, schools), log)
    ranks = None if stated == "choices" else RankColumns(table, schools, stated == "ratings")
    evidence = "the headers are places in a list"
    if ranks and _could_be_either(choices, ranks.by_school, schools):
        if not all(c.where(partial(is_a_choice, schools)).all() for c in choices.values()):
            choices = {}
        elif not all(says_choice(column.header) for column in choices.values()):
            evidence = _EITHER
            _ask_if_they_differ(table, choices, ranks.by_school, schools, log)
    if choices:
        return _Found("choices", BY_OPTION if stated else evidence, choices)
    if ranks and ranks.by_school:
        scale = _scale(ranks, stated, tied, log)
        log.problems.extend(ranks.faults, len(ranks.faults))
        evidence = BY_OPTION if stated else f"the headers are schools, and {scale.evidence}"
        return _Found("ratings" if scale.higher_wins else "ranks", evidence, ranks.by_school)
    if stated in (None, "choices") and (column := _one_cell(table, schools)):
        ticks = holds_ticks(column, table, schools, tied)
        read_as = "ticks, all liked equally" if ticks else "list, best first"
        text = (
            f"column {shortened(column.header)!r} in {column.file} is read as each student's "
            f"{read_as}"
        )
        named = as_column("choices", column.header)
        options = [{**named, "tied_lists": True}, named] if ticks else [named]
        log.tell(Topic.COLUMN_FOUND, text, column.file, column.header, *options)
        return _Found(
            "ticks" if ticks else "one_cell", "the cells of one column name schools", {1: column}
        )
    return None


def _scale(ranks: RankColumns, stated: str | None, tied: bool, log: Log) -> Scale:
    scale = Scale(stated == "ratings", BY_OPTION)
    if stated is None:
        try:
            scale = scale_of_grid(ranks.table, ranks.by_school, ranks.question, ranks.schools, tied)
        except InputError:
            # The ranks of an unknown school leave gaps, and that is then the fault to name.
            ranks.check_for_strays(log)
            if not ranks.faults:
                raise
            return Scale(False, "the cells are ranks")
        if scale.question is not None:
            log.questions.append(scale.question)
        _tell_of_grid(ranks.table.file, _first(ranks.by_school), scale, log)
    if not scale.higher_wins:
        ranks.check_for_strays(log)
    return scale


def _schools_in(schools: SchoolRegister, column: Column) -> object:
    """Return what is equal for two columns that name the same school in every row."""
    indices = list(map(schools.index_of, column.texts))
    return column.rows.tolist(), [indices[code] for code in column.codes.tolist()]


def _could_be_either(
    choices: dict[int, Column], ranks: dict[int, Column], schools: SchoolRegister
) -> bool:
    """With numbers for schools, a column "2" may be the second choice or the ranks of school 2."""
    filled = {column.number for column in choices.values() if len(column.codes)}
    if not filled or not filled <= {column.number for column in ranks.values()} or len(ranks) < 2:
        return False
    if len(ranks) == len(schools.ids) or not any(names_schools(schools, c) for c in ranks.values()):
        return True
    # Three choices among ten schools show themselves by a number greater than three.
    return all(c.where(lambda t: (rank_in(t) or 0) <= len(ranks)).all() for c in ranks.values())


def _ask_if_they_differ(
    table: Table,
    choices: dict[int, Column],
    ranks: dict[int, Column],
    schools: SchoolRegister,
    log: Log,
) -> None:
    whole = {column.number: table.whole(column) for column in (*choices.values(), *ranks.values())}
    for row in range(len(table.rows)):
        texts = {number: column.text(row).strip() for number, column in whole.items()}
        chosen = (schools.index_of(texts[column.number]) for column in choices.values())
        ranked = ((rank_in(texts[column.number]), school) for school, column in ranks.items())
        lists = {
            "choices": [each for each in chosen if each is not None],
            "ranks": [school for _, school in sorted((rank, s) for rank, s in ranked if rank)],
        }
        if all(lists.values()) and lists["choices"] != lists["ranks"]:
            wants = {name: [schools.ids[at] for at in each] for name, each in lists.items()}
            why = "the cells could be schools, or the ranks of the school in the header"
            student = table.columns["student"].text(row)
            log.questions.append(two_readings(table.file, _first(choices), student, wants, why))
            return


def _tell_of_grid(file: str, header: str, scale: Scale, log: Log) -> None:
    lists, best = (
        ("ratings", "higher numbers better") if scale.higher_wins else ("ranks", "rank 1 the best")
    )
    text = (
        f"{file} is read as a column per school, such as {shortened(header)!r}, "
        f"with {best}; --lists {lists} confirms that"
    )
    log.tell(Topic.COLUMN_FOUND, text, file, header, {"lists": lists})


def _one_cell(table: Table, schools: SchoolRegister) -> Column | None:
    def has_a_school(text: str) -> bool:
        return any(map(schools.knows, split_list(text, schools)))

    found = [c for c in table.others if may_be_a_list(c.header) and c.share(has_a_school) >= 0.5]
    found = found or first_wishes(table, partial(names_schools, schools))
    return the_only(found, "choices", id) if found else None


def _first(columns: dict[int, Column]) -> str:
    return next(iter(columns.values())).header
