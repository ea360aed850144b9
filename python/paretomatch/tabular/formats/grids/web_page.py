"""The tables of a web page, which many school systems export under the name of a workbook."""

import re
from html.parser import HTMLParser

from paretomatch._support.errors import InputError, Problem
from paretomatch.tabular.formats.encoding import decode
from paretomatch.tabular.formats.grids.grid import Grids
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS
from paretomatch.tabular.log import Log

_CHARSET = re.compile(rb"<meta[^<>]{0,200}charset=[\"']?([-\w]{1,40})", re.IGNORECASE)
_ENDS_A_CELL = ("td", "th", "tr", "table")
_BREAKS = ("br", "p", "div", "li")


def read_web_page(content: bytes, file: str) -> Grids:
    """Return one sheet with the page's tables below each other, as a spreadsheet opens it."""
    declared = _CHARSET.search(content)
    log = Log(declared[1].decode() if declared else None)
    text = decode(content, file, log)
    if log.guessed_encoding not in (None, "cp1252"):
        cause = "is a web page that does not state its encoding"
    elif text.startswith("MIME-Version") or not re.search(r"<t[dh][\s>]", text, re.IGNORECASE):
        cause = "is XML or a web page without a plain table"
    elif not re.search(r"</table\s*>", text, re.IGNORECASE):
        cause = "is a web page whose table does not end, so rows may be missing"
    else:
        # Its numbers are text, in the notation of any country.
        page = _Page(Grids(content, file, writes_points=False))
        try:
            page.feed(text)
            page.close()
        except AssertionError as error:
            # This is how Python's parser reports a declaration that it does not know.
            raise ValueError(str(error)) from None
        return page.book
    raise InputError([Problem(f"{cause}; open it in a spreadsheet and save it as .xlsx", file)])


def _span(stated: str | None) -> int:
    return max(int(stated), 1) if stated and re.fullmatch(r"[0-9]{1,9}", stated) else 1


class _Page(HTMLParser):
    def __init__(self, book: Grids) -> None:
        super().__init__()
        self.book, self._grid = book, book.add_sheet("Sheet1")
        self._row, self._column, self._down, self._across = 0, 0, 1, 1
        self._pieces: list[str] | None = None
        self._covered_to: dict[int, int] = {}
        """For a column, the last row that a merged cell above takes up."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ENDS_A_CELL:
            self._end_cell()
        if tag == "table":
            self._covered_to.clear()
        elif tag == "tr":
            self._row, self._column = self._row + 1, 0
        elif tag in ("td", "th"):
            self._row, self._pieces = max(self._row, 1), []
            self._down, self._across = (_span(dict(attrs).get(k)) for k in ("rowspan", "colspan"))
            while self._covered_to.get(self._column, 0) >= self._row:
                self._column += 1
        elif tag in _BREAKS and self._pieces is not None:
            self._pieces.append("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in _ENDS_A_CELL:
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._pieces is not None and self.cdata_elem is None:
            self._pieces.append(re.sub(r"[ \t\r\n]+", " ", data))

    def _end_cell(self) -> None:
        if self._pieces is None:
            return
        row, column, bottom = self._row, self._column, self._row + self._down - 1
        if text := "".join(self._pieces).strip():
            self.book.fill(self._grid, text, row, column)
            self._grid.merge(row, bottom, column)
        self._pieces, self._column = None, column + self._across
        if bottom > row:
            self._covered_to |= dict.fromkeys(range(column, min(self._column, MAX_COLUMNS)), bottom)
