"""An OpenDocument cell's text, from the value that it stores and the text that it shows."""

import re
from datetime import datetime, timedelta

from paretomatch.tabular.formats.shown import (
    may_be_a_code,
    moment_text,
    percent_text,
    stored_date,
    whole_number_text,
)
from paretomatch.tabular.formats.xlsx.archive import Attributes, is_true
from paretomatch.tabular.table import UNCALCULATED, cell_text
from paretomatch.tabular.values.numbers import error_cause

_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")
_AMOUNT = re.compile(
    r"[^0-9]*+(?P<whole>[1-9][0-9]{0,2}(?:[.,'\u2019\xa0\u202f][0-9]{2,3})+?|[0-9]+?)"
    r"(?P<decimals>[.,]0+)?[^0-9]*"
)
_DAY_ZERO = datetime(1899, 12, 30)
_LONGEST_DURATION = timedelta(days=3650)
_MAX_SHOWN_LENGTH = 255


def value_text(cell: Attributes, shown: str | None) -> str:
    """Return a cell's text. `shown` is None if the cell has no paragraph."""
    kind = cell.get("value-type")
    if kind in ("float", "currency", "percentage") and "value" in cell:
        return _number_text(kind, cell["value"], (shown or "")[:_MAX_SHOWN_LENGTH])
    if kind == "date":
        return stored_date(cell["date-value"])
    if kind == "time":
        return _time_text(cell["time-value"])
    if kind == "boolean":
        return str(is_true(cell["boolean-value"].lower()))
    if "formula" in cell and kind is None and shown is None:
        return UNCALCULATED
    text = cell.get("string-value") or shown or ""
    return _error_text(text) if kind == "error" else text


def _error_text(shown: str) -> str:
    """Return an error cell's text. LibreOffice translates errors, and adds some, like Err:502."""
    return shown if error_cause(shown) else "#VALUE!"


def _number_text(kind: str, stored: str, shown: str) -> str:
    if shown == stored and kind != "percentage" and stored.isdecimal():
        return stored
    value = int(stored) if stored.isdecimal() else float(stored)
    if kind == "percentage":
        return percent_text(value)
    if "%" in shown and (digits := re.search(r"[0-9]+(?:[.,][0-9]+)?", shown)):
        # The sign may be mere text in the format, and then the number is not multiplied.
        seen = float(digits[0].replace(",", "."))
        scaled = abs(seen - abs(value) * 100) < abs(seen - abs(value))
        return percent_text(value) if scaled else cell_text(value) + "%"
    if re.fullmatch(r"Err:[0-9]+", shown) or error_cause(shown.replace("###", "")):
        return _error_text(shown)
    if kind == "currency" or not may_be_a_code(value) or _is_amount(shown, int(value)):
        return cell_text(value)
    return whole_number_text(int(value), shown)


def _is_amount(shown: str, value: int) -> bool:
    """Whether a whole number is shown with thousands, decimals, a fraction or an exponent."""
    if re.search(r"[0-9][eE][-+][0-9]", shown) or re.fullmatch(rf" *{value}/1 *", shown):
        return True
    if not (found := _AMOUNT.fullmatch(shown)):
        return False
    return bool(found["decimals"] or not found["whole"].isdecimal())


def _time_text(stored: str) -> str:
    if not (found := _DURATION.fullmatch(stored)):
        raise ValueError(f"{stored!r} is no duration")
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
    length = timedelta(days=days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
    if not found[1] and not length.days:
        return moment_text((_DAY_ZERO + length).time())
    # A timestamp of which only the time is shown is stored as the hours since day zero.
    if not found[1] and length > _LONGEST_DURATION:
        return moment_text(_DAY_ZERO + length)
    return moment_text(-length if found[1] else length)
