"""Numbers as people and programs in any country write them."""

import math
import re
import unicodedata
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import Coded, distinct
from paretomatch._support.notices import Answer, Topic
from paretomatch._support.types import Numbers
from paretomatch.tabular.log import Log, cell_key
from paretomatch.tabular.table import UNCALCULATED, Column, Mask
from paretomatch.tabular.texts import packed, passing
from paretomatch.tabular.values.yes_no import says_no, says_yes

MISSING = frozenset({"na", "n/a", "nan", "null", "<na>", "\\n"})
"""How programs write a missing value."""

_NO_NUMBER = MISSING | {"none", "-", "--", "\u2013", "\u2014", "."}
_PLAIN = re.compile(r"[-+]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:e[-+]?[0-9]{1,3})?")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"([-+]?[1-9][0-9]{0,2}([.,' ])(?:[0-9]{2,3}\2)*[0-9]{3})(?:(?!\2)[.,]([0-9]+))?"
)


# Far above the error of a few sums and products, far below any difference that is meant.
_FLOAT_NOISE = 1e-14
# No count has a fraction, so there the larger error of a difference can be allowed for too.
_COUNT_NOISE = 1e-12
# NumPy writes a float with this many digits. A number with more was never a float.
_FLOAT_DIGITS = 19
_TIED = "scores or priorities tied with one that differs only by rounding noise"
_DECIMAL_MARKS = ({"decimal": "."}, {"decimal": ","})


class Parsed(NamedTuple):
    """A column of numbers, by row or by distinct text."""

    values: Numbers
    """NaN where the cell is blank or wrong."""
    blank: Mask
    percent: Mask
    spellings: Texts
    """Each distinct text as Python would write the number."""

    def by_row(self, column: Column) -> "Parsed":
        """Return for each row what this has for each text."""
        marks = map(column.marked, (self.blank, self.percent))
        return Parsed(self.values[column.codes], next(marks), next(marks), self.spellings)


def parse_numbers(column: Column, log: Log, *, whole: bool = False) -> Parsed:
    """Parse seats or percentages, recording what is not a number. `whole` columns hold counts."""
    return _whole_but_for_noise(_parse_texts(column, log, whole)).by_row(column)


def _whole_but_for_noise(parsed: Parsed) -> Parsed:
    """Return 55.00000000000001, which is what =50*1.1 gives, as the 55 that it is shown as."""
    nearest = np.round(parsed.values) + 0.0
    noise = _COUNT_NOISE * np.clip(np.abs(nearest), 1, 1e6)
    close = np.abs(parsed.values - nearest) <= noise
    return parsed._replace(values=np.where(close, nearest, parsed.values))


def _parse_texts(column: Column, log: Log, whole: bool) -> Parsed:
    spellings = packed(column.texts)
    percent = np.zeros(len(spellings), dtype=bool)
    if (values := _plain_values(spellings)) is None:
        respelt, percent = _respell(column, log, whole)
        values = np.array([float(s) if _PLAIN.fullmatch(s) else math.nan for s in respelt])
        values[np.isinf(values)] = np.nan
        spellings = packed(respelt)
    blank = spellings.lengths() == 0

    def ambiguous(index: int) -> bool:
        return spellings[int(column.codes[index])] == "?"

    def cause(index: int) -> str:
        if ambiguous(index):
            return "could be a decimal or a number in thousands; choose with --decimal . or ,"
        return error_cause(column.text(index)) or "is not a number"

    wrong = column.marked(np.isnan(values) & ~blank)
    log.fault(column, wrong, cause, "no number", lambda index: _DECIMAL_MARKS * ambiguous(index))
    return Parsed(values, blank, percent, spellings)


def error_cause(text: str) -> str | None:
    """Say what is wrong with a cell that holds a spreadsheet's error, if it does."""
    if text == UNCALCULATED:
        return "is a formula without a saved value; open the workbook and save it again"
    known = re.fullmatch(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)", text.strip())
    return "is a spreadsheet's error; mend the formula or leave the cell blank" if known else None


def _plain_values(texts: Texts) -> Numbers | None:
    """Return the numbers, unless any text could need `_respell`."""
    values, lengths = texts.numbers(), texts.lengths()
    if (~np.isfinite(values) & (lengths > 0)).any():
        return None
    # None is longer than -999.999.
    doubtful = texts.having(b".") & (lengths <= 8)
    return None if passing(texts, doubtful, _EITHER_WAY.fullmatch).any() else values


def _respell(column: Column, log: Log, whole: bool) -> tuple[list[str], Mask]:
    """Return each distinct text in Python's notation ('?' if ambiguous), and the percentages."""
    texts = [unicodedata.normalize("NFKC", text).strip().lower() for text in column.texts]
    missing = np.array([text in _NO_NUMBER for text in texts], dtype=bool)
    log.cells(Topic.BLANKS, "cells such as NA read as blank", column, column.marked(missing))
    percent = np.array([text.endswith("%") for text in texts], dtype=bool)
    marks: set[str] = set()
    spellings, unsure = [], []
    for index, text in enumerate(texts):
        text = re.sub(r"^'|^#(?=[0-9])|^=\"|\"$|(?<=[0-9])\s*(%|st|nd|rd|th)$", "", text)
        text = "" if missing[index] else text.replace("\u2212", "-").replace("\u2019", "'")
        text = re.sub(r"^\(([0-9.,]+)\)$|^([0-9.,]+)-$", r"-\1\2", text)
        if _EITHER_WAY.fullmatch(text) and not percent[index]:
            unsure.append(index)
        elif (grouped := _GROUPED.fullmatch(text)) and not percent[index]:
            text = re.sub(r"[.,' ]", "", grouped[1]) + ("." + grouped[3] if grouped[3] else "")
            marks |= {".": {","}, ",": {"."}}.get(grouped[2], set())
        elif _PLAIN.fullmatch(text.replace(",", ".")):
            marks |= {".", ","} & set(text)
            text = text.replace(",", ".")
        spellings.append(text)

    alike = (
        len(unsure) == sum(map(bool, spellings)) and len({spellings[i][-4] for i in unsure}) == 1
    )
    regrouped = np.zeros(len(texts), dtype=bool)
    for index in unsure:
        text = spellings[index]
        known = column.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        if known:
            is_decimal: bool | None = text[-4] == known
        else:
            is_decimal = None if marks else _is_decimal(text, whole, alike, column.writes_points)
        regrouped[index] = is_decimal is False and not column.decimal
        readings = {None: "?", True: text.replace(",", "."), False: text[:-4] + text[-3:]}
        spellings[index] = readings[is_decimal]
    what = "numbers read as having a thousands separator"
    log.cells(Topic.NUMBERS, what, column, column.marked(regrouped), *_DECIMAL_MARKS)
    return spellings, percent


def _is_decimal(text: str, whole: bool, alike: bool, writes_points: bool) -> bool | None:
    """Decide a number like 1,200 when nothing else in its column does; None if nothing can.

    `alike` says that all of the column is written this way.
    """
    point = text[-4] == "."
    if writes_points and not point:
        return False
    if not whole:
        # Written alike, the numbers are in the same order on either reading.
        return True if writes_points or alike else None
    if not text.endswith("000"):
        return False
    if alike:
        return True if writes_points else None
    return None if writes_points else False


def parse_whole(column: Column, log: Log, most: int, what: str) -> Parsed:
    """Parse counts or ranks; a wrong cell is recorded, and NaN."""
    return parse_whole_texts(column, log, most, what).by_row(column)


def parse_whole_texts(column: Column, log: Log, most: int, what: str) -> Parsed:
    """Parse counts or ranks, with a value for each distinct text and not for each row."""
    parsed = _whole_but_for_noise(_parse_texts(column, log, whole=True))
    values = parsed.values
    wrong = (values != np.floor(values)) | (values < 0) | (values > most) | parsed.percent
    log.fault(column, column.marked(wrong & ~np.isnan(values)), f"must be {what}")
    values[wrong] = np.nan
    return parsed


def holds_only_words(column: Column) -> bool:
    """Whether a column has words, such as B+ or House 4, and no number nor an attempt at one."""

    def is_a_word(text: str) -> bool:
        return text.strip()[:1].isalpha() and text.strip().lower() not in _NO_NUMBER

    def is_blank(text: str) -> bool:
        return text.strip().lower() in {"", *_NO_NUMBER}

    # Most columns are numbers, and show it at once.
    if len(column.codes) and column.text(0)[:1].isdecimal():
        return False
    words = column.where(is_a_word)
    return bool(words.any() and (words | column.where(is_blank)).all())


def _without_total(column: Column) -> Column:
    """Return a quiz's "5 / 10" as 5, if all are out of the same total."""
    if not column.mentions(b"/"):
        return column
    parts = [text.partition(" / ") for text in column.texts]
    totals = {
        total.strip() for mark, _, total in parts if mark.strip().lower() not in {"", *_NO_NUMBER}
    }
    if len(totals) != 1 or not totals.pop().isdecimal():
        return column
    return replace(column, texts=[mark for mark, _, _ in parts])


def _parse_comparable(column: Column, log: Log) -> Parsed:
    """Parse numbers whose order counts. Beside plain numbers, 50% could be 50 or 0.5."""
    parsed = _parse_texts(column, log, whole=False)
    if not parsed.percent.any():
        return parsed
    used = Coded(parsed.values, column.codes).used() & ~np.isnan(parsed.values)
    values, percent = parsed.values[used], parsed.percent[used]
    plain = np.abs(values[~percent & (values != 0)])
    fractions = np.where(percent, np.round(values / 100, 14), values)
    one, other = (np.unique(each, return_inverse=True)[1] for each in (values, fractions))
    if not len(plain) or np.array_equal(one, other):
        return parsed
    marked = column.marked(parsed.percent & used)
    # Beside 90%, a plain 85 is far too large to be a fraction.
    if plain.min() > 2 * max(np.abs(fractions[percent]).max(), 1):
        log.cells(
            Topic.NUMBERS, "percentages among plain numbers read without the sign", column, marked
        )
        return parsed
    row = int(marked.argmax())
    value = parsed.values[column.codes[row]]
    cause = (
        f"could be {value:g} or {value / 100:g} beside plain numbers such as {plain.min():g}, "
        "which changes the order; write all as percentages, or none"
    )
    log.fault(column, np.arange(len(marked)) == row, cause)
    return parsed


def parse_priorities(column: Column, log: Log) -> Coded:
    """Parse priorities or scores, tying those that differ only by floating-point noise."""
    parsed = Coded(_parse_comparable(_without_total(column), log).values, column.codes)
    by_text = np.where(parsed.used(), parsed.values, np.nan)
    if len(column.codes) and np.isnan(by_text).all():
        notice = Topic.IDLE_RULE.notice(
            "priority or score columns left blank", column.file, column.header
        )
        log.count(notice, f"{column.header} in {column.file}")
    too_long = column.marked(np.abs(by_text) >= 2**53)
    log.fault(column, too_long, "has too many digits to compare exactly")
    tied = _tied(by_text)
    if tied is by_text:
        return parsed
    log.cells(Topic.NOISE, _TIED, column, column.marked(~np.isnan(tied) & (tied != by_text)))
    return Coded(tied, column.codes)


def without_noise(numbers: NDArray[Any], column: Column, log: Log) -> NDArray[Any]:
    """Return the numbers of `parse_lottery`, tying those that differ only by rounding noise."""
    if numbers.dtype == object and any(
        abs(number) >= 2**53 or len(number.as_tuple().digits) > _FLOAT_DIGITS for number in numbers
    ):
        return numbers
    floats = numbers.astype(np.float64)
    if (tied := _tied(floats)) is floats:
        return numbers
    log.cells(Topic.NOISE, _TIED, column, ~np.isnan(tied) & (tied != floats))
    return tied


def _tied(values: Numbers) -> Numbers:
    """Return the shortest of close values in place of each; the array itself if none are close."""
    filled = ~np.isnan(values)
    rising = distinct(values[filled])
    gaps = np.diff(rising)
    close = (gaps <= _FLOAT_NOISE * np.abs(rising[1:])) & (gaps < 0.5)
    if not close.any():
        return values
    groups = np.cumsum(np.concatenate([[0], ~close]))
    snapped = rising.copy()
    for group in distinct(groups[1:][close]).tolist():
        members = slice(*np.searchsorted(groups, [group, group + 1]))
        snapped[members] = min(rising[members].tolist(), key=lambda value: len(repr(value)))
    tied = values.copy()
    tied[filled] = snapped[np.searchsorted(rising, values[filled])]
    return tied


def parse_lottery(column: Column, log: Log) -> tuple[NDArray[Any], Mask]:
    """Return lottery numbers with all their digits, and which cells are blank."""
    parsed = _parse_comparable(column, log).by_row(column)
    if parsed.spellings.lengths().max(initial=0) <= 15 or np.isnan(parsed.values).all():
        return parsed.values, parsed.blank
    plain = [Decimal(text if _PLAIN.fullmatch(text) else 0) for text in parsed.spellings]
    if all(number == Decimal(repr(float(number))) and number < 2**53 for number in plain):
        return parsed.values, parsed.blank
    return np.array(plain, dtype=object)[column.codes], parsed.blank


def parse_eligible(column: Column, log: Log) -> Mask:
    """Parse yes and no. A blank is yes, unless it could be the column's way to say no."""
    yes = column.where(says_yes)
    no = column.where(says_no)
    blank = column.where(lambda text: not text.strip() or text.strip().lower() in MISSING)
    log.fault(column, ~(yes | no | blank), "must be yes or no")
    if yes.any() and not no.any():
        log.fault(column, blank, "is blank where others say yes, so it could mean no; write either")
    elif yes.any() and blank.any():
        texts = {column.texts[code] for code in np.unique(column.codes[blank]).tolist()}
        keys = sorted(cell_key(column.header, text) for text in texts)
        as_yes, as_no = (
            Answer({"read_as": dict.fromkeys(keys, word)}, f"a blank is {word}")
            for word in ("yes", "no")
        )
        cause = "is blank, where other rows say yes or no; may the student attend?"
        log.ask(cause, column, int(blank.argmax()), as_yes, as_no, as_before=as_yes)
    return ~no
