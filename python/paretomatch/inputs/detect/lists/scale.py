"""Decides whether the numbers that students gave schools are ranks, or ratings where more wins.

The evidence is taken in this order: words in the cells, words in a column beside them, a legend in
the question, and then the numbers themselves with the question's verb.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer
from paretomatch._support.types import Indices, Numbers
from paretomatch._support.words import listing, wishes
from paretomatch.inputs.columns.answers import answered_rank, is_best, rating_in, with_digits
from paretomatch.inputs.columns.legends import legend_in, may_say_more_is_better
from paretomatch.inputs.columns.questions import beside_school
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import Column, Table

_TEXTS_LOOKED_AT = 200
_TIES_SHOWN = 3
_READINGS = {
    "choices": "choices: each cell names a school",
    "ranks": "ranks: 1 is best",
    "ratings": "ratings: higher is better",
}


class Scale(NamedTuple):
    """Which way the numbers run, and what shows it."""

    higher_wins: bool
    evidence: str
    question: Question | None = None
    """What to ask, if no word says which way they run and this is only the likelier reading."""


class _Cells(NamedTuple):
    """The numbers above 0, each with the index of its list."""

    owner: Indices
    value: Numbers
    named: Callable[[int], tuple[str, str]]
    """Takes an index among these, and returns that cell's student and school."""


def two_readings(
    file: str,
    column: str,
    student: str,
    lists: Mapping[str, Sequence[str]],
    why: str,
    has_ties: bool = False,
) -> Question:
    """Return the question on a table that gives a student other `lists` under each --lists."""
    shown = 5 if len({schools[0] for schools in lists.values()}) == 1 else 1
    answers, ways = [], []
    for name, schools in lists.items():
        # Equal ratings tie by themselves.
        ties = {"tied_lists": True} if has_ties and name == "ranks" else {}
        answers.append(Answer({"lists": name, **ties}, f"read them as {_READINGS[name]}"))
        ways.append(wishes(shortened(student), map(shortened, dict.fromkeys(schools[:shown]))))
    question = Question(f"{why}: either {' or '.join(ways)}", file, column=shortened(column))
    return question.answered_by(answers, as_before=answers[0])


def scale_of_grid(
    table: Table, columns: Mapping[int, Column], question: str, schools: SchoolRegister, tied: bool
) -> Scale:
    """Decide whether a column per school holds ranks or ratings. `tied` is --tied-lists."""
    owner = np.concatenate([table.indices(column) for column in columns.values()])
    school = np.repeat(list(columns), [len(column.codes) for column in columns.values()])
    value = np.concatenate(list(map(_numbers, columns.values())))
    given, ids = np.flatnonzero(value > 0), table.columns["student"]
    cells = _Cells(
        owner[given],
        value[given],
        lambda at: (ids.text(owner[given[at]]), schools.ids[int(school[given[at]])]),
    )
    return (
        _by_words([text for column in columns.values() for text in column.texts[:_TEXTS_LOOKED_AT]])
        or _by_neighbours(table, columns, schools)
        or _by_question_and_numbers(
            question, table.notes, cells, len(columns), next(iter(columns.values())), tied
        )
    )


def scale_of_rows(table: Table, tied: bool) -> Scale | None:
    """Decide whether a row per application has a rank or a rating; None if the header says rank."""
    column, ids, names = (table.columns[name] for name in ("rank", "student", "school"))
    plain = mentioned("asks for ranks", column.header) or folded(column.header) in words(
        "plain choice"
    )
    if plain and not may_say_more_is_better(column.header):
        return None
    owner, value = ids.codes, _numbers(column)
    if len(value) and np.array_equal(np.unique(owner[value == 0]), np.unique(owner)):
        # Programs count ranks from 0.
        value = value + 1
    given = np.flatnonzero(value > 0)
    cells = _Cells(
        owner[given], value[given], lambda at: (ids.text(given[at]), names.text(given[at]))
    )
    return _by_words(column.texts[:_TEXTS_LOOKED_AT]) or _by_question_and_numbers(
        column.header, table.notes, cells, len(names.texts), column, tied
    )


def _numbers(column: Column) -> Numbers:
    by_text = [answered_rank(text) or rating_in(text) for text in column.texts]
    return np.asarray(np.array(by_text, dtype=np.float64)[column.codes])


def _is_worded_rank(text: str) -> bool:
    """Unlike "2", the answer "2nd choice" cannot be a rating."""
    if answered_rank(text) is None:
        return False
    return bool(
        re.search(r"\dth", with_digits(text)) or mentioned("choice", text) or "rank" in folded(text)
    )


def _said_of_numbers(pairs: Sequence[tuple[float, str]]) -> bool | None:
    """Whether more is better, going by words such as "best" that stand with the numbers."""
    top = max((number for number, _ in pairs if number >= 0), default=0)
    said = {
        best == (number > 1)
        for number, remark in pairs
        if number >= 0 and (best := is_best(folded(remark[:100]))) is not None
        # "Very much" may be the second of five ranks, so only the ends of the scale count.
        if number <= 1 or number == top
    }
    return said.pop() if len(said) == 1 else None


def _by_words(texts: Sequence[str]) -> Scale | None:
    texts = list(dict.fromkeys(texts))[:_TEXTS_LOOKED_AT]
    if any(map(_is_worded_rank, texts)):
        return Scale(False, "the cells name places in a list")
    higher = _said_of_numbers([(rating_in(text), re.sub(r"^[\W\d]+", "", text)) for text in texts])
    return None if higher is None else Scale(higher, "the words in the cells say which end is best")


def _beside(
    table: Table, columns: Mapping[int, Column], schools: SchoolRegister
) -> Iterator[tuple[int, float, str]]:
    """Yield a row, a number in it, and the text beside that in a column like "Chess - Text"."""
    for other in table.others:
        found = beside_school(other.header, schools)
        if found and (own := columns.get(found[0])) and own is not other:
            _, here, there = np.intersect1d(own.rows, other.rows, return_indices=True)
            for at, beside in zip(here[:_TEXTS_LOOKED_AT], there, strict=False):
                yield int(own.rows[at]), rating_in(own.text(at)), other.text(beside)


def _by_neighbours(
    table: Table, columns: Mapping[int, Column], schools: SchoolRegister
) -> Scale | None:
    found = sorted(each for each in _beside(table, columns, schools) if each[1] >= 0)
    ranks = [(row, n, answered_rank(text) or 0) for row, n, text in found if _is_worded_rank(text)]
    steps = {
        next_rank < rank
        for (row, number, rank), (next_row, higher, next_rank) in pairwise(ranks)
        if row == next_row and number < higher and rank != next_rank
    }
    remarks = list({(number, re.sub(r"^[\W\d]+", "", text)) for _, number, text in found})
    higher = steps.pop() if len(steps) == 1 else None if ranks else _said_of_numbers(remarks)
    return None if higher is None else Scale(higher, "the words beside the numbers say so")


def _by_question_and_numbers(
    question: str, notes: Sequence[str], cells: _Cells, width: int, column: Column, tied: bool
) -> Scale:
    """`width` is the number of schools, and `column` the place for a refusal."""
    if (higher := legend_in(question)) is not None:
        return Scale(higher, "the question says which end is best")
    order = np.lexsort((cells.value, cells.owner))
    owner, value = cells.owner[order], cells.value[order]
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    count = np.diff(starts, append=len(owner))
    asks_ranks = mentioned("asks for ranks", question)
    asks_ratings = not asks_ranks and mentioned("asks for ratings", question)
    doubted = any(map(may_say_more_is_better, (question, *notes[:_TEXTS_LOOKED_AT])))
    if count.max(initial=0) < 2:
        return Scale(
            bool(asks_ratings), "no list has two schools, so the direction does not matter"
        )

    least, most, total = value[starts], value[starts + count - 1], np.add.reduceat(value, starts)
    shared_out = len(set(most.tolist())) > 1 and np.ptp(total) < 1e-6
    # Small numbers may well add up to the same by chance.
    shared_out = shared_out and total[0] >= 10 and most.max() > width
    # Ranks begin at 1 however short the list, while points such as 3, 2, 1 begin at the top.
    from_top = np.mean(most == most.max()) > np.mean(least == 1)
    has_ties = ((np.diff(owner) == 0) & (np.diff(value) == 0)).any()
    with_gaps = (least == 1).all() and most.max() <= width and not has_ties and not asks_ratings
    as_ranks = (np.mean((least == 1) & (most == count)) >= 0.5 or with_gaps) and not from_top
    # Everybody's numbers end at 5, though there are four schools.
    past_the_end = np.ptp(most) == 0 and most[0] > width and (least == 1).all()
    as_points = len(count) > 1 and ((from_top and np.ptp(most) == 0) or past_the_end)
    first = int(np.argmax(least < most))
    own = order[starts[first] : starts[first] + count[first]]

    def likelier(higher_wins: bool, why: str, is_said: object) -> Scale:
        if is_said or not (least < most).any():
            return Scale(higher_wins, why)
        return Scale(higher_wins, why, _either_way(cells, own, column, bool(has_ties), higher_wins))

    if shared_out and not asks_ranks:
        return likelier(True, "each student's numbers add up to the same", asks_ratings)
    if asks_ranks and not (shared_out or as_points or doubted):
        return Scale(False, "the question asks for ranks")
    if as_ranks != bool(asks_ratings) and not shared_out and not (as_ranks and doubted):
        why = "the numbers count up from 1" if as_ranks else "the question asks for ratings"
        in_titles = any(
            mentioned("asks for ranks", each) for each in (column.file, *notes[:_TEXTS_LOOKED_AT])
        )
        return likelier(not as_ranks, why, asks_ratings or tied or in_titles)
    # With --tied-lists the user speaks of ranks, which is believed if the numbers can be ranks.
    may_be_ranks = np.mean((least == 1) & (most <= width)) >= 0.5 and not (doubted or as_points)
    if has_ties and (asks_ratings or (tied and may_be_ranks) or (least == most).all()):
        return Scale(bool(asks_ratings), "some numbers are equal, which neither direction allows")
    raise InputError([_either_way(cells, own, column, bool(has_ties), not may_be_ranks)])


def _either_way(
    cells: _Cells, own: NDArray[np.intp], column: Column, has_ties: bool, higher_first: bool
) -> Question:
    """Return the question that shows both readings of one list, whose cells are `own`."""
    values = cells.value[own]
    ends = {"ranks": own[values == values.min()], "ratings": own[values == values.max()]}
    lists = {
        name: [listing((cells.named(at)[1] for at in best[:_TIES_SHOWN].tolist()), "or")]
        for name, best in sorted(ends.items(), reverse=higher_first)
    }
    why = "nothing shows whether 1 is best or more is better"
    student = cells.named(int(own[0]))[0]
    return two_readings(column.file, column.header, student, lists, why, has_ties)
