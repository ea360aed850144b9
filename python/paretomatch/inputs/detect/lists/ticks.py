"""Tells ticked boxes from a ranked list. A form exports both as schools in one cell.

Ticks in a column per school could also say something else, such as where a sibling is.
"""

from itertools import combinations

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer, as_column
from paretomatch._support.words import listing, wishes
from paretomatch.inputs.columns.answers import split_list
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.lists.rank_columns import RankColumns
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import Column, Table

# Ticks come in the form's own order. Among so many pairs, real rankings would disagree on one.
_PAIRS_IN_ONE_ORDER = 12
_CELLS_LOOKED_AT = 500


def holds_ticks(column: Column, table: Table, schools: SchoolRegister, tied_lists: bool) -> bool:
    """Whether a column's schools are in no order of preference. Refuse it if that is unclear."""
    if mentioned("asks for ranks", column.header):
        return False
    if tied_lists:
        return True
    cells = range(min(len(column.codes), _CELLS_LOOKED_AT))
    lists = {at: each for at in cells if len(each := split_list(column.text(at), schools)[:20]) > 1}
    pairs = [pair for each in lists.values() for pair in combinations(each, 2)]
    seen = set(pairs)
    one_order = not any(pair[::-1] in seen for pair in seen)
    repeats = len(pairs) - len(seen)
    if one_order and mentioned("asks for ticks", column.header):
        return bool(lists)
    if one_order and repeats >= _PAIRS_IN_ONE_ORDER:
        at, own = next(iter(lists.items()))
        student = shortened(table.columns["student"].text(table.indices(column)[at]))
        cause = (
            f"looks like ticked boxes: either {student} likes {listing(own[:3])} equally, "
            f"or {wishes(student, own[:3])}"
        )
        ticked = Answer({"tied_lists": True}, "they are ticks, all liked equally")
        ranked = Answer(as_column("choices", column.header), "they are in order, best first")
        question = Question(cause, column.file, column=shortened(column.header))
        raise InputError([question.answered_by([ticked, ranked])])
    return False


def refuse_grid_of_ticks(table: Table, schools: SchoolRegister) -> None:
    """Say how to read a table without lists, if it has a column of ticks for each school."""
    try:
        ticked = RankColumns(table, schools, rated=True).by_school
    except InputError:
        # There are several such sets, and so the option would not help.
        return
    if ticked:
        header = shortened(next(iter(ticked.values())).header)
        cause = (
            f"no lists were found, but columns such as {header!r} hold ticks; if each student "
            "likes the schools that they ticked equally, pass --lists ratings"
        )
        raise InputError([Problem(cause, table.file).offering([{"lists": "ratings"}])])
