"""The text that a workbook's number or date stands for, whatever the workbook's format."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from typing import Self

from paretomatch.tabular.table import cell_text
from paretomatch.tabular.values.durations import timedelta_text

_AROUND_DIGITS = re.compile(r"([^0-9]*+)([0-9](?:.*[0-9])?)([^0-9]*)")
_UNIT_OR_ORDINAL = re.compile(r"\s.*|st|nd|rd|th|\.?[ºª°]|e|er|re|[eè][mr]e")
_WITH_OFFSET = re.compile(r"(.*:[0-9.]+|[0-9]{4}-[0-9]{2}-[0-9]{2})(Z|[-+][0-9]{2}(?::?[0-9]{2})?)")
_MAX_DATE_LENGTH = 255


class Code(str):
    """A number that its format shows as a code, such as S0043."""

    number: str
    """What the cell holds in a column of numbers."""

    def __new__(cls, shown: str, number: str) -> Self:
        code = super().__new__(cls, shown)
        code.number = number
        return code


def may_be_a_code(value: float) -> bool:
    """Whether a number is whole and not negative, and has lost no digits."""
    return value >= 0 and (isinstance(value, int) or (value.is_integer() and value < 2**53))


def whole_number_text(value: int, shown: str) -> str:
    """Return a number with the zeros and letters that it is shown with, but without a unit."""
    number, parts = str(value), _AROUND_DIGITS.fullmatch(shown.strip())
    if not parts or number not in re.sub(r"[^0-9]", "", parts[2]):
        return number
    before, digits, after = parts.groups()
    if any(unicodedata.category(sign) == "Sc" for sign in before + after):
        return number
    # The ends of "30 seats" and "2nd" are no part of an id.
    text = before + digits + ("" if _UNIT_OR_ORDINAL.fullmatch(after) else after)
    if text.lstrip("0") == number.lstrip("0"):
        return text
    is_code = digits.lstrip("0") != number.lstrip("0") or re.search(r"[^\W\d]|#", text)
    return Code(text, number) if is_code else digits


def percent_text(fraction: float) -> str:
    """Return 0.07 as 7%, without the noise that multiplying adds."""
    return cell_text(float(f"{fraction * 100:.15g}")) + "%"


def moment_text(value: object) -> str:
    """Return a date, a time or a duration in ISO 8601."""
    return timedelta_text(value) if isinstance(value, timedelta) else cell_text(value)


def stored_date(text: str) -> str:
    """Return the text of a cell that stores its date or time in ISO 8601 already."""
    from openpyxl.utils.datetime import from_ISO8601

    text = text[:_MAX_DATE_LENGTH].strip()
    if not (zoned := _WITH_OFFSET.fullmatch(text)):
        return moment_text(from_ISO8601(text))
    # openpyxl would drop the offset, and with it the order of times in different zones.
    local = from_ISO8601(zoned[1])
    if isinstance(local, date) and not isinstance(local, datetime):
        local = datetime.combine(local, time())
    if not isinstance(local, datetime | time):
        raise ValueError(f"{text!r} is no date")
    return local.isoformat() + zoned[2]
