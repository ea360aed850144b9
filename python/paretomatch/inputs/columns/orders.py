"""Priorities that are words, or yes and no, and so have no order until the user gives one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import permutations

from paretomatch._support.errors import Problem, suggestion
from paretomatch._support.notices import Answer, ignoring
from paretomatch.inputs.columns.answers import NO_CHOICE, is_best
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.columns.rule_words import says
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, times_used
from paretomatch.tabular.values.numbers import holds_only_words
from paretomatch.tabular.values.yes_no import says_no, says_yes

_MOST_WORDS = 12
_EVERY_ORDER_UP_TO = 3


def stated_order(orders: Mapping[str, str], name: str) -> list[str]:
    """Return what --order lists for a column, first to last."""
    text = next((value for key, value in orders.items() if folded(key) == folded(name)), "")
    return [part.strip() for part in text.split(";") if part.strip()]


def _key(text: str) -> str:
    return "1" if says_yes(text) else "0" if says_no(text) else value_key(text[:MAX_CELL_LENGTH])


def in_order(column: Column, order: list[str], higher_wins: bool, log: Log) -> Column:
    """Return the column with numbers for its words. A cell with none of them comes last."""
    numbers = range(len(order), 0, -1) if higher_wins else range(1, len(order) + 1)
    places = dict(zip(map(_key, order), map(str, numbers), strict=True))
    own = [set(map(_key, text.split(";"))) for text in column.texts]
    present = set().union(*own)
    for word in order:
        if _key(word) not in present and (near := suggestion(word, present - places.keys())):
            cause = f"has no {word!r}, which --order lists{near}"
            log.problems.add(Problem(cause, column.file, column=column.header))
    texts = [next((places[key] for key in places if key in keys), "") for keys in own]
    return replace(column, texts=texts)


def ask_for_order(column: Column, meaning: str, stated: bool, name: str, log: Log) -> bool:
    """Ask if the column needs an order, and return whether it does.

    An option has `stated` its meaning, which says which way numbers run. `name` is for --ignore.
    """
    ignore = ignoring(name, "do not use it")
    if holds_only_words(column):
        cause = "does not say by a number who comes first. In which order do its values come?"
        answers = [_answer(column, order) for order in _orders(column)]
        if not answers:
            cause = "has too many different words to be a priority; give it numbers"
        log.ask(cause, column, int(column.filled().argmax()), *answers, ignore)
        return True
    if meaning == "score" or stated or len(column.texts) > _MOST_WORDS:
        return False
    if {value_key(text) for text in times_used(column)} - NO_CHOICE != {"0", "1"}:
        return False
    cause = "has only 0 and 1, which could mean no and yes, or first and second. Which comes first?"
    one, zero = (_answer(column, order) for order in (("1", "0"), ("0", "1")))
    log.ask(cause, column, int(column.where(says_yes).argmax()), one, zero, ignore, as_before=zero)
    return True


def _answer(column: Column, order: tuple[str, ...]) -> Answer:
    first, *rest = order
    words = ", then ".join([f"{first} comes first", *rest])
    return Answer({"order": {column.header: ";".join(order)}}, words)


def _orders(column: Column) -> Iterator[tuple[str, ...]]:
    """Yield orders of a column's words, the likeliest first. "None" and "no" stay last."""
    uses: dict[str, tuple[str, int]] = {}
    for text, count in times_used(column).items():
        for word in filter(None, map(str.strip, text.split(";"))):
            spelling, earlier = uses.get(_key(word), (word, 0))
            uses[_key(word)] = spelling, earlier + count
    if len(uses) > _MOST_WORDS:
        return
    if uses.keys() == {"1", "0"}:
        yield from permutations((uses["1"][0], uses["0"][0]))
        return

    def likely_place(word: str, count: int) -> tuple[int, bool, int, str]:
        best = is_best(folded(word))
        # Letters are grades. Otherwise a priority is the stronger, the fewer have it.
        return (
            {True: 0, None: 1, False: 2}[best],
            not says(word, "first claim"),
            count * (len(word) > 2),
            word,
        )

    kept = [each for key, each in uses.items() if key != "0" and key not in NO_CHOICE]
    likeliest = tuple(word for word, _ in sorted(kept, key=lambda each: likely_place(*each)))
    if len(likeliest) > _EVERY_ORDER_UP_TO:
        yield from (likeliest, likeliest[::-1])
    elif likeliest:
        yield from permutations(likeliest)
