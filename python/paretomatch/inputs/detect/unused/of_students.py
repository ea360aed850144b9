"""Asks about unused columns of students and of applications."""

from collections.abc import Iterator
from difflib import get_close_matches
from itertools import count

import numpy as np

from paretomatch._support.notices import Answer, as_column
from paretomatch.inputs.columns.answers import NO_CHOICE, lists_schools, rating_in
from paretomatch.inputs.columns.cell_values import has_statuses, is_a_switch, left_out_by
from paretomatch.inputs.columns.questions import (
    asked_choice,
    beside_school,
    last_part,
    may_be_a_list,
    period_in,
    ranked_school,
)
from paretomatch.inputs.columns.rule_words import may_hold_a_rule, points_at_schools, says
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.unused.leftovers import Leftovers, Unused
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.table import Column, Mask, times_used
from paretomatch.tabular.values.yes_no import says_yes

_DECIDING = {
    "priority": "as the priority, where lower wins",
    "score": "as a score, where higher wins",
    "lottery": "as the lottery numbers",
    "tickets": "as the number of lottery tickets",
    "eligible": "as whether the student may attend",
    "type": "as the type of student",
}
_MOST_TEXTS = 50_000
"""A column with more distinct texts holds no schools, and no yes or no."""
_CELLS_SPLIT = 200


def ask_about_students(left: Leftovers) -> None:
    """Ask about each unused column that looks like a choice, fixed seat, priority or opt-out."""
    used = {column.header: column.meanings for column in left.draft.samples() if column.meanings}
    taken = {meaning for meanings in used.values() for meaning in meanings}
    places = (place for place in count(1) if f"choice_{place}" not in taken)
    first_free = next(place for place in count(1) if f"choice_{place}" not in taken)
    lists = [header for header in used if any(m.startswith("choice") for m in used[header])]
    periods = {found[0] for header in lists if (found := period_in(header))}
    for unused in [
        column for column in left.columns if column.table.name not in ("schools", "limits")
    ]:
        header, period = unused.header, period_in(unused.header)
        # "Chess - Text" only spells out the column "Chess".
        if not may_hold_a_rule(header) or last_part(header)[0] in used:
            continue
        if periods and period and period[0] not in periods:
            continue
        is_background = says(header, "class", "background") and not points_at_schools(header)
        if is_background or len(unused.column.texts) > _MOST_TEXTS:
            _ask_if_it_ranks(left, unused, taken)
        elif (rows := _rows_with_schools(left, unused)) is not None:
            if not _repeats_another(left, unused):
                _ask_about_schools(left, unused, int(rows.argmax()), places, first_free)
        elif not _ask_who_takes_part(left, unused):
            _ask_about_header(left, unused, taken)


def _rows_with_schools(left: Leftovers, unused: Unused) -> Mask | None:
    """Return which cells name a school, if they mostly do."""
    column, schools, telling = unused.column, left.schools, points_at_schools(unused.header)
    telling = telling or _never_repeats_a_choice(left, unused)
    split = len(column.texts) <= _CELLS_SPLIT or telling

    def names_one(text: str) -> bool:
        text = text.strip()
        # A number or a letter may be a school's id by chance.
        if not telling and (len(text) < 2 or text.isdecimal()):
            return False
        return schools.knows(text) or (split and lists_schools(text, schools))

    rows = column.where(names_one)
    given = np.count_nonzero(~column.where(lambda text: text.strip().lower() in NO_CHOICE))
    return rows if rows.any() and 2 * np.count_nonzero(rows) >= given else None


def _never_repeats_a_choice(left: Leftovers, unused: Unused) -> bool:
    """Whether a column has nothing but schools, and never one that its row has as a choice."""
    column, table = unused.column, unused.table
    if left.draft.shape != "choices" or not all(map(left.schools.knows, times_used(column))):
        return False
    own = np.array(column.texts, dtype=object)[column.codes]
    others = (
        table.whole(choice).take(table.indices(column)) for choice in choice_columns(table).values()
    )
    return not any(
        (np.array(other.texts, dtype=object)[other.codes] == own).any() for other in others
    )


def _repeats_another(left: Leftovers, unused: Unused) -> bool:
    column = unused.column
    others = (each for each in unused.table.by_number().values() if each.number != column.number)
    read = (
        column for column in others if not left.draft.is_undecided(unused.table.name, column.number)
    )
    return any(_same_schools(left, column, each) for each in read)


def _same_schools(left: Leftovers, column: Column, other: Column) -> bool:
    other = other.without_blanks()
    if len(other.texts) > _MOST_TEXTS or not np.array_equal(column.rows, other.rows):
        return False
    first, second = (
        np.array([left.schools.index_of(text.strip()) for text in each.texts], dtype=object)[
            each.codes
        ]
        for each in (column, other)
    )
    return None not in first and np.array_equal(first, second)


def _ask_about_schools(
    left: Leftovers, unused: Unused, index: int, places: Iterator[int], first_free: int
) -> None:
    header, ids = unused.header, left.loaded.schools.table.columns["school"]
    fixed = unused.read_as("fixed", "each student gets that school, listed or not")
    first = Answer(
        {"prefer_match": {ids.header: header}}, "each student comes first at that school"
    )
    cause = "names schools, but is not used. What is it for?"
    if says(header, "keep apart"):
        cause = "names schools to avoid; take them off the lists, or use paretomatch arrange"
        left.ask(unused, cause, index=index)
    elif says(header, "decided") and not (left.has_policy and says(header, "first claim")):
        left.ask(unused, cause, fixed, left.ignore(unused), first, index=index)
    elif not may_be_a_list(header) or says(header, "first claim"):
        if left.may_rank:
            answers = [first] if says(header, "first claim") else [left.ignore(unused), first]
            left.ask(unused, cause, *answers, index=index)
    elif left.draft.shape == "choices":
        asked = asked_choice(header)
        place = asked.number if asked and asked.as_a_choice else next(places)
        choice = Answer(as_column(f"choice_{place}", header), f"it is choice {place}")
        # With several such columns, any of them may come next.
        sooner = [Answer(as_column(f"choice_{first_free}", header), f"it is choice {first_free}")]
        choices = [choice, *sooner] if place != first_free and not asked else [choice]
        if says(header, "backup", "choice", "wish"):
            left.ask(unused, cause, *choices, fixed, index=index)
        elif not left.has_policy:
            left.ask(unused, cause, left.ignore(unused), *choices, fixed, index=index)
    elif not left.has_policy or says(header, "backup", "choice", "wish"):
        cause += " If it holds further choices, add those to the lists"
        left.ask(unused, cause, left.ignore(unused), fixed, first, index=index)


def _ask_who_takes_part(left: Leftovers, unused: Unused) -> bool:
    header, whole = unused.header, unused.table.whole(unused.column)
    by_header = says(header, "takes part", "drops out") and len(header_words(header)) <= 8
    if not has_statuses(whole) and not (by_header and is_a_switch(whole)):
        return False
    yes_stays = not says(header, "drops out")
    if (out := left_out_by(whole, yes_stays)).any():
        answer = unused.read_as("include" if yes_stays else "exclude", "leave those students out")
        student = unused.table.columns["student"].text(index := int(out.argmax()))
        cause = (
            f"seems to say that {student} takes no part, but is not used. Should they be left out?"
        )
        left.log.ask(cause, whole, index, answer, left.ignore(unused))
    return True


def _ask_about_header(left: Leftovers, unused: Unused, taken: set[str]) -> None:
    header, column = unused.header, unused.column
    if ranked_school(header, left.schools)[1] is not None and not asked_choice(header):
        if beside_school(header, left.schools) is None:
            as_ranks = Answer(
                {"lists": "ranks"}, "the columns of schools hold the lists, with 1 best"
            )
            left.ask(
                unused, "is headed by a school, but is not used", left.ignore(unused), as_ranks
            )
    elif says(header, "friend", "keep apart") and not is_a_switch(column):
        left.ask(
            unused, "cannot be applied here; paretomatch arrange keeps students together or apart"
        )
    elif (asked := asked_choice(header)) and asked.as_a_choice and may_be_a_list(header):
        if not column.where(lambda text: text.strip().lower() in NO_CHOICE).all():
            left.ask(
                unused, "is headed like a choice, but names no schools; if it is one, correct it"
            )
    else:
        _ask_if_it_ranks(left, unused, taken)


def _ask_if_it_ranks(left: Leftovers, unused: Unused, taken: set[str]) -> None:
    header, column = unused.header, unused.column
    if meant := _misspelt_meaning(unused, taken):
        answer = unused.read_as(meant, f"use it {_DECIDING[meant]}")
        left.ask(unused, f"is not used, though it looks like the column {meant}", answer)
        return
    if not left.may_rank or len(np.unique(unused.table.whole(column).codes)) < 2:
        return
    cause = "looks like a priority, but is not used. Should it decide who comes first?"
    if says(header, "first claim") and is_a_switch(column) and column.where(says_yes).any():
        index = int(column.where(says_yes).argmax())
        answer = unused.read_as("priority", "")
        answer = Answer(
            {**answer, "order": {header: column.text(index).strip()}}, "yes comes first"
        )
        left.ask(unused, cause, answer, index=index)
    elif says(header, "higher wins", "lower wins") and _holds_numbers(column):
        meanings = ("score", "priority") if says(header, "higher wins") else ("priority", "score")
        left.ask(unused, cause, *(unused.read_as(m, f"use it {_DECIDING[m]}") for m in meanings))


def _holds_numbers(column: Column) -> bool:
    return column.share(lambda text: rating_in(text.strip().lstrip("-")) >= 0) >= 0.9


def _misspelt_meaning(unused: Unused, taken: set[str]) -> str | None:
    """Return the meaning that a header such as "Lotery" or "Lottery draw 2027" is close to."""
    if {"priority", "score"} & taken:
        taken = taken | {"priority", "score"}
    absent = [name for name in _DECIDING if name not in taken]
    absent = [name for name in absent if name in schema_of(unused.table.name).spellings]
    own = header_words(unused.header)
    for word in (each for each in own if 2 < len(each) < 20):
        for meaning in get_close_matches(word, absent, 1, 0.8):
            if meaning == "lottery" and says(unused.header, "count"):
                return "tickets"
            # Beside other words, only the lottery is beyond doubt: "Blood type" is no type.
            if len(own) == 1 or (meaning == "lottery" and _holds_numbers(unused.column)):
                return meaning
    return None
