"""Prepares the columns of a workbook, which Rust then writes."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._native import workbook_bytes
from paretomatch._support.errors import InputError, Problem

# xlsx stores U+0001 as _x0001_. The writer would garble a text in which two such codes touch.
_GARBLED = re.compile(r"_x[0-9A-Fa-f]{4}([\x00-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4})")
_LONGEST_EXACT_NUMBER = 10**15
_LABELS_MEASURED = 200
_WIDEST_COLUMN = 120


class SheetColumn(NamedTuple):
    """A column of one sheet: row i holds `labels[codes[i]]`, or nothing if the code is -1."""

    header: str
    codes: list[int]
    labels: list[str | float | None]
    as_text: bool
    """Whatever is typed into it stays text."""

    @property
    def width(self) -> int:
        """How many characters wide it is shown."""
        texts = [self.header, *map(str, self.labels[:_LABELS_MEASURED])]
        return min(max(map(len, texts)) + 4, _WIDEST_COLUMN)


def cell_value(value: Any) -> str | float | None:
    """Return a value as a cell holds it. A number that a spreadsheet would round becomes text."""
    if value is None or isinstance(value, bool | np.bool_):
        return None if value is None else bool(value)
    if isinstance(value, Integral) and abs(int(value)) < _LONGEST_EXACT_NUMBER:
        return int(value)
    if isinstance(value, float | np.floating) and not math.isinf(value):
        return None if math.isnan(value) else float(value)
    if _GARBLED.search(str(value)):
        raise InputError(f"a workbook cannot hold the text {str(value)[:40]!r}; write CSV instead")
    return str(value).encode(errors="backslashreplace").decode()


class ForPrint(NamedTuple):
    """How a sheet is printed: as wide as one page, with its header on each."""

    heading: str
    columns: int
    """How many of its first columns are printed."""


def write_sheets(
    path: Path, sheets: Mapping[str, Sequence[SheetColumn]], for_print: Mapping[str, ForPrint]
) -> None:
    """Write a workbook, and refuse what a spreadsheet would cut short."""
    try:
        content = workbook_bytes([(name, own, for_print.get(name)) for name, own in sheets.items()])
    except ValueError as error:
        raise InputError([Problem(f"{error} Write CSV instead", path.name)]) from None
    path.write_bytes(content)
