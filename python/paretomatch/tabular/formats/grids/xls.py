"""Reads an Excel 97 workbook, with xlrd."""

import io
from collections.abc import Sequence
from typing import Any

from paretomatch.tabular.formats.grids.grid import Grids
from paretomatch.tabular.formats.xlsx.number_formats import Shown, shown_by


def read_xls(content: bytes, file: str) -> Grids:
    """Return the sheets of a workbook, with each number as its format shows it."""
    import xlrd

    try:
        source = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except Exception as error:
        # xlrd meets a damaged file with any kind of error, failed assertions included.
        raise ValueError(str(error)) from None
    codes = {key: known.format_str or "" for key, known in source.format_map.items()}
    formats = shown_by([style.format_key for style in source.xf_list], codes, source.datemode == 1)
    book = Grids(content, file)
    for sheet in source.sheets():
        grid = book.add_sheet(sheet.name, hidden=sheet.visibility != 0)
        for row, cells in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(cells):
                if text := _text(cell, formats):
                    book.fill(grid, text, row, column)
        hidden = (row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden)
        grid.hidden_rows = [range(row, row + 1) for row in hidden]
        for above, bottom, left, _ in sheet.merged_cells:
            grid.merge(above + 1, bottom, left)
    return book


def _text(cell: Any, formats: Sequence[Shown]) -> str:
    import xlrd

    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return formats[int(cell.xf_index)](cell.value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
