"""Numbers as their cell's format shows them."""

import re
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from paretomatch.tabular.formats.xlsx.archive import Element
from paretomatch.tabular.table import cell_text
from paretomatch.tabular.values.durations import timedelta_text

Shown = Callable[[float], str]

# A spreadsheet's own limit. It also bounds the patterns that search a format.
_MAX_FORMAT_LENGTH = 255


def number_formats(styles: list[Element], from_1904: bool) -> list[Shown]:
    """Return how each cell style shows a number, from the `numFmt` and `xf` elements."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = dict(BUILTIN_FORMATS)
    for parent, _, attributes in styles:
        if parent == "numFmts":
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
    used = [int(xf.attributes.get("numFmtId", 0)) for xf in styles if xf.parent == "cellXfs"]
    shown = {key: _shown(codes.get(key, "")[:_MAX_FORMAT_LENGTH], from_1904) for key in set(used)}
    return [shown[key] for key in used] or [cell_text]


def _shown(code: str, from_1904: bool) -> Shown:
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if is_date_format(code):
        epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        return partial(_date, partial(from_excel, epoch=epoch, timedelta=is_timedelta_format(code)))
    if "%" in re.sub(r'"[^"]*"|\\.', "", code):
        return lambda value: cell_text(float(f"{value * 100:.15g}")) + "%"
    if "%" in code:
        return lambda value: cell_text(value) + "%"
    if len(code) > 1 and not code.strip("0"):
        return lambda value: f"{int(value):0{len(code)}}" if value % 1 == 0 else cell_text(value)
    return cell_text


def _date(convert: Callable[[float], object], serial: float) -> str:
    try:
        return _moment_text(convert(serial))
    except (OverflowError, ValueError):
        return "#VALUE!"


def stored_date(text: str) -> str:
    """Return the text of a cell that stores its date or time in ISO 8601 already."""
    from openpyxl.utils.datetime import from_ISO8601

    return _moment_text(from_ISO8601(text[:_MAX_FORMAT_LENGTH]))


def _moment_text(value: object) -> str:
    return timedelta_text(value) if isinstance(value, timedelta) else cell_text(value)
