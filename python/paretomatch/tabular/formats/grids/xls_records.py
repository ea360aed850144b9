"""What calamine drops from an xls workbook's records: number formats, errors and hidden rows.

The same pass refuses sizes for which calamine would ask for all memory, which ends the process.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from paretomatch.tabular.formats.xlsx.number_formats import Shown, shown_by

_BEGIN, _END, _PASSWORD, _DATE_MODE, _SHEET = 0x809, 0x0A, 0x2F, 0x22, 0x85
_FORMAT, _STYLE, _STRINGS, _DIMENSIONS, _MERGED = 0x41E, 0xE0, 0xFC, 0x200, 0xE5
_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _BOOLEAN_OR_ERROR, _NUMBERS, 0x203, 0x27E, 0xFD, 0x204, 0xD6}
_ROW, _ROW_IS_HIDDEN = 0x208, 0x20
_EXCEL_97 = 0x600
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ROWS, _COLUMNS = 65_536, 256
# calamine keeps every cell between a sheet's corners, filled or not.
_FREE_AREA = 1 << 23
_AREA_PER_CELL = 16


@dataclass
class Marks:
    """One sheet's cells, by row and column from 0."""

    styles: dict[tuple[int, int], int] = field(default_factory=dict)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    area: int = 0


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of the part that begins at an offset, without the charts within it."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            if kind != _END:
                raise ValueError("a sheet is missing")
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def read_marks(stream: bytes) -> tuple[list[Shown], list[Marks]]:
    """Return how each style shows a number, and the marks of each sheet in the file's order."""
    codes, used, starts, from_1904, version = {}, [], [], False, 0
    for kind, data in _records(stream, 0):
        number = int.from_bytes(data[:2], "little")
        if kind == _PASSWORD:
            raise ValueError("it has a password; save a copy without one")
        if kind == _BEGIN:
            version = number
        elif kind == _DATE_MODE:
            from_1904 = number == 1
        elif kind == _FORMAT:
            codes[number] = _format_code(data, version)
        elif kind == _STYLE:
            used.append(int.from_bytes(data[2:4], "little"))
        elif kind == _SHEET:
            starts.append(int.from_bytes(data[:4], "little"))
        elif kind == _STRINGS and int.from_bytes(data[4:8], "little") > len(stream):
            raise ValueError("it counts more texts than it has")
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets are stored in one place")
    sheets = [_sheet_marks(stream, start) for start in starts]
    cells = sum(len(each.styles) for each in sheets)
    if sum(each.area for each in sheets) > _FREE_AREA + _AREA_PER_CELL * cells:
        raise ValueError("it has cells far from its tables; delete them, or save it as .xlsx")
    return shown_by(used, codes, from_1904), sheets


def _format_code(data: bytes, version: int) -> str:
    if version < _EXCEL_97:
        return data[3 : 3 + data[2]].decode("cp1252", "replace")
    length, wide = int.from_bytes(data[2:4], "little"), data[4] & 1
    return data[5 : 5 + (length << wide)].decode("utf-16-le" if wide else "latin-1", "replace")


def _sheet_marks(stream: bytes, start: int) -> Marks:
    marks = Marks()
    for kind, data in _records(stream, start):
        if kind == _DIMENSIONS:
            top, bottom, left, right = struct.unpack_from("<IIHH" if data[13:] else "<4H", data)
            if max(top, bottom) > _ROWS + 1 or max(left, right) > _COLUMNS + 1:
                raise ValueError("a sheet is larger than the format allows")
        elif kind == _MERGED and len(data) < 2 + 8 * int.from_bytes(data[:2], "little"):
            raise ValueError("it counts more merged ranges than it has")
        elif kind == _ROW and int.from_bytes(data[12:13], "little") & _ROW_IS_HIDDEN:
            marks.hidden_rows.append(int.from_bytes(data[:2], "little"))
        elif kind in _CELLS:
            row, column, style = struct.unpack_from("<3H", data)
            marks.styles[row, column] = style
            if kind == _NUMBERS:
                for offset, (style,) in enumerate(struct.iter_unpack("<H4x", data[4:-2])):
                    marks.styles[row, column + offset] = style
            elif kind == _BOOLEAN_OR_ERROR and data[7]:
                marks.errors[row, column] = _ERRORS.get(data[6], "#VALUE!")
            elif kind == _FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:
                marks.errors[row, column] = _ERRORS.get(data[8], "#VALUE!")
    if marks.styles:
        height, width = (max(each) + 1 for each in zip(*marks.styles, strict=True))
        if width > _COLUMNS:
            raise ValueError("a sheet is larger than the format allows")
        marks.area = height * width
    return marks
