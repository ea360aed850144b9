"""What a cell says of who may attend: grades such as 6-8, other values, and who takes part."""

import math
import re
from typing import NamedTuple

import numpy as np

from paretomatch.inputs.columns.rule_words import says
from paretomatch.tabular.languages import any_of, folded, without_accents, words
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Mask
from paretomatch.tabular.values.ids import loose_key
from paretomatch.tabular.values.numbers import MISSING
from paretomatch.tabular.values.yes_no import says_no, says_yes

OLDEST_GRADE = 20
_BEFORE_FIRST = {
    **dict.fromkeys(("k", "kg", "kindergarten", "kinder", "reception"), 0),
    "tk": -1,
    **dict.fromkeys(("pk", "pre k", "prek", "pre kindergarten", "prekindergarten"), -2),
}
_NOUN = rf"(?:{any_of('grade word', 'class', 'grades')}|ages?|[yg])"
_NUMBER = re.compile(rf"(?:{_NOUN}\.? ?)?(\d{{1,3}})(?:st|nd|rd|th|\.)?(?: ?{_NOUN})?")
_CLASS = re.compile(rf"(?:{_NOUN}\.? ?)?(\d{{1,2}}) ?[a-z]{{1,3}}\d?")
_BETWEEN_VALUES = re.compile(rf"[;,|/&]|\+(?= ?\d)| {any_of('and')} (?=\w*\d)|(?<=\d) (?=\d)")
_BETWEEN_ENDS = re.compile(rf"[-\u2013\u2014]|\.\.+| {any_of('range')} ")
_AND_ABOVE = re.compile(rf"(.+?) ?(?:\+| {any_of('and above')})")
_UP_TO = re.compile(rf"{any_of('up to', 'range')} (.+)")


class Admitted(NamedTuple):
    """What a school's cell allows."""

    values: frozenset[str]
    ranges: tuple[tuple[float, float], ...]


def value_key(text: str) -> str:
    """Return what is left of a value without case, accents, spacing or a float's .0."""
    return folded(loose_key(text))


def _key(text: str) -> str:
    """A table of clubs says Girls where a table of pupils says F."""
    key = value_key(text[:MAX_CELL_LENGTH])
    return next((sex for sex in ("female", "male") if key in words(sex)), key)


def own_values(text: str) -> set[str]:
    """Return the values in a student's cell."""
    return {key for part in text.split(";") if (key := _key(part)) and key not in MISSING}


def _number(text: str) -> int | None:
    key = value_key(text[:100])
    found = _NUMBER.fullmatch(key)
    return int(found[1]) if found else _BEFORE_FIRST.get(re.sub(rf"^{_NOUN} ", "", key))


def own_number(text: str) -> int | None:
    """Return a student's grade or age: 7 for "Year 7" and for the class "7b", and 0 for K."""
    if (number := _number(text)) is not None:
        return number
    found = _CLASS.fullmatch(value_key(text[:100]))
    return int(found[1]) if found else None


def _range(text: str) -> tuple[float, float] | None:
    if (number := _number(text)) is not None:
        return number, number
    if (found := _AND_ABOVE.fullmatch(text)) and (number := _number(found[1])) is not None:
        return number, math.inf
    if (found := _UP_TO.fullmatch(text)) and (number := _number(found[1])) is not None:
        return -math.inf, number
    # Every dash is tried, since "Pre-K-2" has two.
    for mark in _BETWEEN_ENDS.finditer(text[:100]):
        first, last = _number(text[: mark.start()]), _number(text[mark.end() :])
        if first is not None and last is not None:
            return min(first, last), max(first, last)
    return None


def admitted_by(text: str, header: str) -> Admitted | None:
    """Return what a school's cell allows; None if it is open to all.

    Under a header such as "Min age" or "Max grade", a number is one end of a range.
    """
    text = " ".join(without_accents(text[:MAX_CELL_LENGTH]).split())
    if text in MISSING | {"", "-"} or folded(text) in words("open to all"):
        return None
    if (number := _number(text)) is not None and says(header, "least") != says(header, "most"):
        ends = (number, math.inf) if says(header, "least") else (-math.inf, number)
        return Admitted(frozenset(), (ends,))
    parts = [part.strip() for part in _BETWEEN_VALUES.split(text) if part.strip()]
    ranges = {part: _range(part) for part in parts}
    # A value may have a comma or a slash of its own.
    whole = own_values(text) if any(each is None for each in ranges.values()) else set()
    values = whole | {_key(part) for part in parts if ranges[part] is None}
    return Admitted(frozenset(values), tuple(filter(None, ranges.values())))


def _holds_word(text: str, section: str) -> bool:
    return folded(text[:100]) in words(section)


def is_a_switch(column: Column) -> bool:
    """Whether every filled cell says yes or no, or a word such as Withdrawn."""
    return has_statuses(column) or bool(column.where(_is_yes_no_or_blank).all())


def _is_yes_no_or_blank(text: str) -> bool:
    return says_yes(text) or says_no(text) or text.strip().lower() in MISSING | {""}


def has_statuses(column: Column) -> bool:
    """Whether some cell has a word such as Withdrawn or Cancelled, and nothing else."""
    return bool(column.where(lambda text: _holds_word(text, "drops out")).any())


def left_out_by(column: Column, yes_stays: bool) -> Mask:
    """Return the rows that take no part. `column` has its blank cells too.

    A blank means the opposite of the only answer that is given, and otherwise that the row stays.
    """
    yes, no = column.where(says_yes), column.where(says_no)
    out = column.where(lambda text: _holds_word(text, "drops out"))
    if not yes_stays:
        return np.asarray(out | yes)
    return np.asarray(out | no | (~column.filled() & (yes.any() and not (no | out).any())))
