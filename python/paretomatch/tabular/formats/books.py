"""Opens a workbook in any format. Programs call many things .xls, so there the content decides."""

from pathlib import Path
from weakref import WeakValueDictionary

from paretomatch._support.errors import InputError, Problem
from paretomatch.tabular.formats.book_kinds import BINARY, OTHER_WORKBOOKS, ZIP
from paretomatch.tabular.formats.grids.grid import Grids
from paretomatch.tabular.formats.grids.ods import read_ods
from paretomatch.tabular.formats.grids.xls import read_xls
from paretomatch.tabular.formats.xlsx.archive import Archive, check_size, refusing_damage
from paretomatch.tabular.formats.xlsx.book import Book

_in_use: WeakValueDictionary[Path, Book | Grids] = WeakValueDictionary()
_latest: list[Book | Grids] = []
"""Keeps a workbook parsed while its sheets are looked at one after the other."""


def open_book(path: Path) -> Book | Grids:
    """Return the workbook in a file, without parsing again one that has not changed."""
    size = path.stat().st_size
    check_size(size, size, path.name)
    content = path.read_bytes()
    book = _in_use.get(path)
    # A file's size and time can stay the same when it is saved anew.
    if book is None or book.content != content:
        book = _in_use[path] = _parsed(content, path)
    _latest[:] = [book]
    return book


def _parsed(content: bytes, path: Path) -> Book | Grids:
    file, suffix = path.name, path.suffix.lower()
    if suffix not in OTHER_WORKBOOKS:
        with refusing_damage(file):
            return Book(content, file)
    with refusing_damage(file, suffix[1:]):
        if content.startswith(BINARY):
            book = read_xls(content, file)
        elif not content.startswith(ZIP):
            cause = "is a web page or XML; open it in a spreadsheet and save it as .xlsx"
            raise InputError([Problem(cause, file)])
        elif "[Content_Types].xml" in (archive := Archive(content, file)):
            return Book(content, file)
        else:
            book = read_ods(archive, content, file)
        if not book.tabs:
            raise ValueError("it has no sheets")
        return book


def release_latest() -> None:
    """Let the latest workbook leave memory as soon as none of its sheets is in use."""
    _latest.clear()
