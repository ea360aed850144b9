"""Finds the xls and ods workbooks that lie beside their own CSV or xlsx export."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from paretomatch._support.errors import InputError
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.data import MAX_APPLICATIONS
from paretomatch.tabular.formats.book_kinds import OTHER_WORKBOOKS, is_workbook
from paretomatch.tabular.formats.opening import UNREADABLE, open_table
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log


def exported(files: Sequence[Path]) -> set[Path]:
    """Return the workbooks that share their name, or a sheet's headers, with another format."""
    books = {file for file in files if file.suffix.lower() in OTHER_WORKBOOKS}
    others = [file for file in files if file.suffix.lower() not in (*OTHER_WORKBOOKS, *UNREADABLE)]
    stems = {folded(other.stem) for other in others}
    found = {book for book in books if folded(book.stem) in stems}
    if books - found and (headers := {row for other in others for row in _headers(other)}):
        found |= {book for book in books - found if headers & _headers(book)}
    return found


def _tables(path: Path) -> list[RawTable]:
    if is_workbook(path):
        from paretomatch.tabular.formats.workbook import Worksheet, sheet_names

        return [Worksheet(path, title) for title in sheet_names(path)]
    return [open_table(path, ()).glimpse()]


def _headers(path: Path) -> set[tuple[str, ...]]:
    """Return, for each table in a file, the first row that is more than a title."""
    found, schema = set(), schema_of("students")
    with suppress(InputError, OSError):
        for table in _tables(path):
            head = table.head(schema, Renames({}), Log(), MAX_APPLICATIONS)
            rows = (tuple(folded(cell[:100]) for cell in row if cell.strip()) for row in head)
            found.add(next((row for row in rows if len(row) > 1), ()))
    return found - {()}
