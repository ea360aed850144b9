"""Opens a table in any format."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeGuard

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.types import PathLike
from paretomatch.tabular.formats.book_kinds import OTHER_WORKBOOKS, XLSX, is_workbook
from paretomatch.tabular.formats.frames import Frame, ParquetFile
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.formats.text import TextFile
from paretomatch.tabular.languages import folded

_PARQUET = (".parquet", ".pq")
UNREADABLE = (".xlsb", ".numbers")
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *_PARQUET, *XLSX, *OTHER_WORKBOOKS, *UNREADABLE)


@contextmanager
def input_path(path: PathLike) -> Iterator[Path]:
    """Yield the path, and turn a failure to read under it into an InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file or folder, not {type(path).__name__}")
    try:
        Path(path).stat()
        yield Path(path)
    except OSError as error:
        place = os.fspath(error.filename or path)
        raise InputError([Problem(f"cannot be read: {error.strerror or error}", place)]) from None


def is_path(given: object) -> TypeGuard[PathLike]:
    """Whether a table is given as a file."""
    return isinstance(given, str | os.PathLike)


def is_table(given: object) -> bool:
    """Whether something is a path or a frame."""
    return is_path(given) or hasattr(type(given), "columns")


def name_of(given: object, argument: str) -> str:
    """Return what a message calls a table: its path, or else the `argument` that holds it."""
    return os.fspath(given) if is_path(given) else argument


@contextmanager
def opened(given: Any, words: Sequence[str]) -> Iterator[RawTable]:
    """Yield the table in a file or a frame. The first of `words` names a frame in messages."""
    if is_path(given):
        with input_path(given) as file:
            yield open_table(file, words)
    else:
        yield given if isinstance(given, RawTable) else Frame(given, f"the {words[0]} frame")


def open_table(path: Path, words: Sequence[str]) -> RawTable:
    """Return the table in a file; in a workbook, the only sheet or the one named by `words`."""
    suffix = path.suffix.lower()
    if suffix in UNREADABLE:
        raise InputError([Problem("this format is not read; save it as .xlsx or CSV", path.name)])
    if path.is_dir():
        raise InputError([Problem("is a folder, where a table is needed", str(path))])
    if suffix in _PARQUET:
        return ParquetFile(path)
    if not is_workbook(path):
        return TextFile(path)
    from paretomatch.tabular.formats.workbook import Worksheet, hidden_sheets, sheet_names

    sheets, hidden = sheet_names(path), hidden_sheets(path)
    visible = [title for title in sheets if title not in hidden] or sheets
    # A hidden sheet is read only if it alone has the name, and then with a warning.
    named = [title for title in (*visible, *sheets) if folded(title) in words]
    unnamed = [title for title in visible[1:] if not re.fullmatch(r"\D+\d", title)]
    if not sheets or (not named and unnamed):
        cause = f"has the sheets {', '.join(sheets)}; call the one to read {words[0]}"
        raise InputError([Problem(cause, path.name)])
    return Worksheet(path, (named or visible)[0])
