"""Tells ticked boxes from a ranked list. A form exports both as schools in one cell.

Ticks in a column per school could also say something else, such as where a sibling is.
"""

from collections.abc import Sequence
from itertools import combinations, permutations

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, as_column
from paretomatch._support.words import listing, wishes
from paretomatch.inputs.columns.answers import MOST_LEVELS, rating_of, refuses, split_list
from paretomatch.inputs.columns.questions import asks_for_a_wish, ranked_school
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.log import EVERY_COLUMN, cell_key, shortened
from paretomatch.tabular.table import Column, Table, times_used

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


def ask_about_grid(table: Table, schools: SchoolRegister) -> None:
    """Ask how to read a table without lists, if it has a column of words for each school."""
    own = [c for c in table.others if ranked_school(c.header, schools)[1] is not None]
    texts = sorted({text for column in own for text in times_used(column)}, key=_least_liked)
    if not texts or len(texts) > MOST_LEVELS:
        return
    answers = [Answer({"lists": "ratings"}, "each student likes what they ticked equally")]
    if not all(rating_of(text) >= 0 for text in texts):
        answers = [
            Answer(
                {"lists": "ratings", "read_as": _as_ratings(order)},
                f"from best to not at all, they mean {listing(map(repr, order))}",
            )
            for order in permutations(texts)
            if len(texts) > 1
        ]
    cause = f"no lists were found, but columns such as {shortened(own[0].header)!r} are schools"
    if answers:
        raise InputError([Question(cause, table.file).answered_by(answers)])


def _least_liked(text: str) -> tuple[bool, bool, int, str]:
    return refuses(text), not asks_for_a_wish(text), len(text), text


def _as_ratings(best_first: Sequence[str]) -> dict[str, str]:
    return {cell_key(EVERY_COLUMN, text): str(at) for at, text in enumerate(best_first[::-1])}
