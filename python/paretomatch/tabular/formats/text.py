"""Tables in delimited text files."""

import re
from codecs import BOM_UTF8
from collections import Counter
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np

from paretomatch._native import Reader, first_rows
from paretomatch._support.errors import Problem
from paretomatch._support.threads import allowed_threads, reporting
from paretomatch._support.types import Indices
from paretomatch.tabular.formats.encoding import Inspection, decode
from paretomatch.tabular.formats.limits import CountedTable, filled_lines, is_too_wide, searchable
from paretomatch.tabular.formats.raw import CHANGED, Encoded, RawTable, version_of
from paretomatch.tabular.layout.claims import Header, best_header
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, MAX_COLUMNS, Renames, Schema
from paretomatch.tabular.layout.surveys import with_one_survey_header
from paretomatch.tabular.log import Log

MAX_FILE_BYTES = 16 << 30
BLOCK_BYTES = 1 << 22
"""A file is read a block at a time, and each thread takes a piece of that at a time."""
PIECE_BYTES = 1 << 17

_GLIMPSE_BYTES = 1 << 20
_SAMPLE_CHARACTERS = 1 << 22


class TextFile(CountedTable):
    """Delimited text in any usual encoding. Plain UTF-8 is never in memory as a whole."""

    def __init__(self, path: Path, first_bytes: int = -1) -> None:
        self.path, self.name, self._first_bytes = path, path.name, first_bytes
        self._decoded: str | None = None
        self._separator = ""
        self._plain: bool | None = None
        self._lines, self._version = 0, (0, 0, 0)
        self._filled_lines = 0
        self._heads: dict[str, list[list[str]]] = {}

    def glimpse(self) -> RawTable:
        return TextFile(self.path, _GLIMPSE_BYTES)

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        if self._first_bytes < 0:
            self._inspect(limit)
        if not self._heads or not (self._plain or self._decoded):
            sample, self._heads = self._sample(log), {}
            declared = re.match(r'"?sep=([ -~\t])"?[,;\t]*[\r\n]', sample, re.IGNORECASE)
            for separator in [declared[1]] if declared else ",;\t|":
                # Separators that do not occur all give the same rows, so one of them will do.
                head = first_rows(sample, separator, HEADER_SEARCH_ROWS)
                if head not in self._heads.values():
                    self._heads[separator] = head

        def header_of(head: list[list[str]], or_any: bool = True) -> tuple[int, Header]:
            rows = with_one_survey_header(searchable(head), schema, renames)
            return best_header(rows, schema, renames, or_any=or_any)

        def merit(separator: str) -> tuple[int, int, int]:
            head = self._heads[separator]
            row, best = header_of(head, or_any=False)
            if best.required:
                return best.required, best.known, len(head[row])
            # The right separator splits the most rows into equally many cells.
            widths = Counter(len(row) for row in head if len(row) > 1)
            width, rows = max(widths.items(), key=lambda pair: pair[::-1], default=(1, 0))
            return 0, rows, width

        self._separator = max(self._heads, key=merit)
        self.writes_points = self._separator == ","
        head = self._heads[self._separator]
        if not any(map(is_too_wide, head)):
            return head
        row, best = header_of(head, or_any=False)
        row = row if best.required else list(map(is_too_wide, head)).index(True)
        if not is_too_wide(head[row]):
            return head
        if self._first_bytes >= 0:
            # A glimpse still shows which table this is, so that reading it gives the refusal.
            return searchable(head)
        raise self.refuse(f"has more than the limit of {MAX_COLUMNS:,} columns", row + 1)

    def _sample(self, log: Log) -> str:
        if self._plain:
            with self.path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                return file.read(_SAMPLE_CHARACTERS)
        self._decoded = decode(self._bytes(), self.name, log)
        return self._decoded[:_SAMPLE_CHARACTERS]

    def _bytes(self) -> bytes:
        with self.path.open("rb") as file:
            raw = file.read(self._first_bytes)
        # A glimpse ends with a line, and not within a character.
        cut = len(raw) == self._first_bytes and b"\0" not in raw
        return raw[: raw.rfind(b"\n") + 1 or None] if cut else raw

    def _inspect(self, limit: int) -> None:
        """Refuse a file that is too large, and find out whether it must be decoded first."""
        if (size := self.path.stat().st_size) > MAX_FILE_BYTES:
            raise self.refuse(f"is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        if self._plain is None or (size > 2 * limit and not self._lines):
            inspection, self._lines, self._version = Inspection(), 0, version_of(self.path)
            with self.path.open("rb") as file:
                while block := file.read(2 * PIECE_BYTES):
                    inspection.see(block)
                    if size > 2 * limit:
                        ends = np.frombuffer(block, np.uint8) == ord("\n")
                        self._lines += int(np.count_nonzero(ends))
                        self._check_lines(limit)
            self._plain = inspection.plain
        self._check_lines(limit)

    def _check_lines(self, limit: int) -> None:
        # Telling blank lines apart is slower, so it waits until there are too many lines.
        if self._lines - HEADER_SEARCH_ROWS > limit:
            count = self._filled_lines or filled_lines(self.path, limit + HEADER_SEARCH_ROWS)
            self.check_rows(count - HEADER_SEARCH_ROWS, limit)
            self._filled_lines = max(count, 1)

    def _opened(self) -> BinaryIO:
        """Return the text as UTF-8, without a mark."""
        if not self._plain:
            text, self._decoded = self._decoded or "", None
            return BytesIO(text.encode(errors="backslashreplace"))
        file = self.path.open("rb")
        file.seek(len(BOM_UTF8) if file.read(len(BOM_UTF8)) == BOM_UTF8 else 0)
        return file

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        width = self.width or max(map(len, self._heads[self._separator]))
        threads = allowed_threads()
        reader = Reader(self._separator, header + 1, width, wanted)
        try:
            with self._opened() as file:
                start, size = file.tell(), file.seek(0, SEEK_END)
                read = reporting(file.read, size - file.seek(start))
                while block := read(BLOCK_BYTES):
                    reader.read(block, PIECE_BYTES, threads)
            rows, columns, overlong = reader.finish()
        except ValueError as error:
            if (row := error.args[0]) is None:
                raise self.refuse(CHANGED) from None
            raise self.refuse("a quotation mark opens and does not close", row) from None
        if self._plain and version_of(self.path) != self._version:
            raise self.refuse(CHANGED)
        cause = f"has more cells than the header's {width}; put quotes around text with a "
        found = (Problem(cause + repr(self._separator), self.name, int(row)) for row in overlong)
        log.problems.extend(found, len(overlong))
        return rows, [Encoded(*column) for column in columns]
