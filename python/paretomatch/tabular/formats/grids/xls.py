"""An Excel 97 workbook: calamine's values, with the formats and errors of its records."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from paretomatch.tabular.formats.grids.compound import workbook_stream
from paretomatch.tabular.formats.grids.grid import Grid, Grids
from paretomatch.tabular.formats.grids.xls_records import Marks, read_marks
from paretomatch.tabular.formats.shown import moment_text
from paretomatch.tabular.formats.xlsx.number_formats import Shown

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_xls(content: bytes, file: str) -> Grids:
    """Return the sheets of a workbook."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = Grids(content, file)
    formats, marks = read_marks(workbook_stream(content))
    with _calamine_errors():
        source = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for tab, own in zip(source.sheets_metadata, marks, strict=True):
            if tab.typ == SheetTypeEnum.WorkSheet:
                grid = book.add_sheet(tab.name, tab.visible != SheetVisibleEnum.Visible)
                _fill(book, grid, source.get_sheet_by_name(tab.name), own, formats)
    return book


@contextmanager
def _calamine_errors() -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # A panic in Rust is no Exception, and its class cannot be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise


def _fill(
    book: Grids, grid: Grid, sheet: "CalamineSheet", marks: Marks, formats: Sequence[Shown]
) -> None:
    values = sheet.to_python(skip_empty_area=False)
    for (row, column), style in marks.styles.items():
        value = marks.errors.get((row, column))
        if value is None and row < len(values) and column < len(values[row]):
            stored = values[row][column]
            if isinstance(stored, int | float) and not isinstance(stored, bool):
                value = formats[style](stored)
            else:
                value = moment_text(stored)
        if value:
            book.fill(grid, value, row + 1, column)
    grid.hidden_rows = [range(row + 1, row + 2) for row in marks.hidden_rows]
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        grid.merge(top + 1, bottom + 1, left)
