"""Decides how a table with a row per student holds the lists, once it is loaded.

The lists are the columns whose cells are schools, or whose headers have one. Headers then say in
which order such columns come, and `scale.py` tells ranks from ratings.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Topic, as_column
from paretomatch._support.reading import Shape
from paretomatch.inputs.columns.answers import (
    rank_in,
)
from paretomatch.inputs.columns.questions import (
    asks_for_a_fallback,
    says_choice,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import BY_HEADER, BY_HEADER_AND_CELLS, BY_OPTION, Draft
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.choice_columns import (
    columns_by_place,
    in_order,
    is_a_choice,
    names_schools,
    schools_in,
    unnumbered_lists,
)
from paretomatch.inputs.detect.lists.misnumbered import refuse_misnumbered
from paretomatch.inputs.detect.lists.rank_columns import RankColumns
from paretomatch.inputs.detect.lists.scale import Scale, scale_of_grid, scale_of_rows, two_readings
from paretomatch.inputs.detect.lists.ticks import ask_about_grid, holds_ticks
from paretomatch.inputs.parse.wide import is_scored, names_and_numbers
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table

_ALL_SCHOOLS = -1
"""The key of a column that has each student's whole list."""
_EITHER = "a guess, since the headers could also be schools"


class _Found(NamedTuple):
    """The columns that hold the lists: by place in the list, or by the index of their school."""

    shape: Shape
    evidence: str
    columns: dict[int, Column]


def decide_shape(table: Table, first_look: FirstLook, draft: Draft) -> None:
    """Note which columns of a table with a row per student hold the lists, and how."""
    schools, found = first_look.schools, _in_row_per_student(table, first_look, draft)
    places = found.columns if found and found.shape == "choices" else {}
    if all(draft.evidence(table.name, c, f"choice_{n}") != BY_OPTION for n, c in places.items()):
        refuse_misnumbered(places)
    for place, column in choice_columns(table).items():
        if places.get(place) is not column:
            draft.reconsider(table.name, f"choice_{place}")
    if found is None:
        if first_look.lists != "choices":
            ask_about_grid(table, schools)
        return
    draft.shape, draft.shape_evidence = found.shape, found.evidence
    for key, column in found.columns.items():
        if found.shape in ("ranks", "ratings") and key != _ALL_SCHOOLS:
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


def ask_about_any_schools(table: Table, schools: SchoolRegister) -> None:
    """Offer the columns of schools that only their headers kept from being the lists."""
    columns = [c for c in (*table.others, *table.rest) if names_schools(schools, c)]
    answers = [
        Answer(as_column("choices", column.header), f"they are in {shortened(column.header)!r}")
        for column in columns
    ]
    if answers:
        cause = "no lists were found, though some columns name schools. Which has them?"
        raise InputError([Question(cause, table.file).answered_by(answers)])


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


def _in_row_per_student(table: Table, look: FirstLook, draft: Draft) -> _Found | None:
    """Return the columns that hold the lists, if any."""
    schools, stated, tied, log = look.schools, look.lists, look.tied_lists, look.log
    if column := table.columns.get("choices"):
        scored = _as_scored(column, table, look)
        return scored or _Found("ticks" if tied else "one_cell", BY_OPTION, {_ALL_SCHOOLS: column})
    if table.others and not len(table.rows):
        return _Found(
            "choices", "the table has no rows, so any shape will do", {1: table.others[0]}
        )
    holds_choices, choices = partial(names_schools, schools), {}
    if stated in (None, "choices"):
        choices = columns_by_place(table, holds_choices, partial(schools_in, schools), log)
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
        draft.leave(
            table.name, (column.number for column in ranks.remarks), "it only adds to another"
        )
        log.problems.extend(ranks.faults, len(ranks.faults))
        evidence = BY_OPTION if stated else f"the headers are schools, and {scale.evidence}"
        return _Found("ratings" if scale.higher_wins else "ranks", evidence, ranks.by_school)
    columns = unnumbered_lists(table, schools)
    if len(columns) == 1 and not asks_for_a_fallback(columns[0].header):
        return _as_scored(columns[0], table, look) or _in_one_cell(columns[0], table, look)
    if len(columns) > 1 and stated in (None, "choices"):
        places = dict(enumerate(in_order(columns, table, schools), 1))
        return _Found("choices", "the cells name schools, and the headers are numbered", places)
    return None


def _as_scored(column: Column, table: Table, look: FirstLook) -> _Found | None:
    """Return the shape of a column of cells such as "Clay:4; Judo:2", if it is one."""
    if not is_scored(column, look.schools):
        return None
    names, numbers = names_and_numbers(column)
    ids = table.columns["student"].take(table.indices(names))
    scale = Scale(look.lists == "ratings", BY_OPTION)
    if look.lists is None:
        long = replace(table, columns={"student": ids, "school": names, "rank": numbers})
        scale = scale_of_rows(long, look.tied_lists) or Scale(False, BY_HEADER)
        look.log.questions += filter(None, [scale.question])
    evidence = f"the cells of one column give schools numbers, and {scale.evidence}"
    return _Found("ratings" if scale.higher_wins else "ranks", evidence, {_ALL_SCHOOLS: column})


def _in_one_cell(column: Column, table: Table, look: FirstLook) -> _Found | None:
    if look.lists not in (None, "choices"):
        return None
    ticks = holds_ticks(column, table, look.schools, look.tied_lists)
    read_as = "ticks, all liked equally" if ticks else "list, best first"
    text = (
        f"column {shortened(column.header)!r} in {column.file} is read as each student's {read_as}"
    )
    named = as_column("choices", column.header)
    options = [{**named, "tied_lists": True}, named] if ticks else [named]
    look.log.tell(Topic.COLUMN_FOUND, text, column.file, column.header, *options)
    evidence = "the cells of one column name schools"
    return _Found("ticks" if ticks else "one_cell", evidence, {_ALL_SCHOOLS: column})


def _scale(ranks: RankColumns, stated: str | None, tied: bool, log: Log) -> Scale:
    scale = Scale(stated == "ratings", BY_OPTION)
    if stated is None and ranks.has_maybes:
        return Scale(True, "the cells say yes, maybe or no")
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


def _first(columns: dict[int, Column]) -> str:
    return next(iter(columns.values())).header
