"""Remarks such as "(5 = most preferred)", which say whether a higher number is better."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from paretomatch.inputs.columns.answers import is_best, with_digits
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.table import MAX_CELL_LENGTH

_NUMBER_FIRST = re.compile(
    r"(?<!top )(\(?)\b(\d{1,3})\b\)? ?(=|(?:is|being|for|means|as|(?<!\) )(?:next )?to)\b)?"
    r"[:(\u2013-]? ?(?:i )?([^\d,;(]{1,30})"
)
_WORDS_FIRST = re.compile(r"\b([^\W\d]+) ?(?:(=) ?|\((?=\d{1,3}\)))(\d{1,3})\b(?! ?=)")


class _End(NamedTuple):
    """A number that a text calls the best or the worst."""

    is_plain: bool
    """Whether it can only be a legend, unlike the "5 (best first)" of "Rank 1-5 (best first)"."""
    is_best: bool
    number: int


def _ends(text: str) -> Iterator[_End]:
    for bracket, number, sign, remark in _NUMBER_FIRST.findall(text):
        if (best := is_best(remark)) is not None:
            yield _End(bool(bracket or sign), best, int(number))
    for word, sign, number in _WORDS_FIRST.findall(text):
        if (best := is_best(word)) is not None:
            yield _End(bool(sign), best, int(number))


def legend_in(text: str) -> bool | None:
    """Whether a higher number is better, if a text says so."""
    found = _ends(re.sub(r"\b1th\b", "first", with_digits(text[:MAX_CELL_LENGTH])))
    # For each end of the scale, the first plain mention counts.
    ends = {end.is_best: end for end in sorted(found, key=lambda end: not end.is_plain)[::-1]}
    says = {end.is_best == (end.number > 1) for end in ends.values()}
    sure = len(ends) == 2 or says == {False} or any(end.is_plain for end in ends.values())
    return says.pop() if len(says) == 1 and sure else None


def may_say_more_is_better(text: str) -> bool:
    """Whether a text is reason enough not to take numbers for ranks without asking."""
    said = legend_in(text)
    return bool(mentioned("more is better", text[:MAX_CELL_LENGTH])) if said is None else said
