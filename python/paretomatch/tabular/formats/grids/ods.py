"""One pass over the XML of an OpenDocument spreadsheet.

No library fits. calamine reads an error as a blank, and gives neither merged cells nor the text
that a cell shows, which has the zeros of an id such as 007. odfdo takes four times as long.
"""

from paretomatch._support.errors import InputError, Problem
from paretomatch.tabular.formats.grids.grid import Grid, Grids
from paretomatch.tabular.formats.grids.ods_values import value_text
from paretomatch.tabular.formats.xlsx.archive import Archive, Attributes, LocalNames

_ROW_GROUPS = ("table-header-rows", "table-rows", "table-row-group")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
# One short tag can stand for any number of spaces, and no id depends on so many.
_MAX_SPACES = 100

# The elements that lead to a cell's text. All others, such as comments and drawings, are skipped.
_INSIDE = {
    "": ("document-content",),
    "document-content": ("automatic-styles", "body"),
    "automatic-styles": ("style",),
    "style": ("table-properties",),
    "body": ("spreadsheet",),
    "spreadsheet": ("table",),
    **dict.fromkeys(("table", *_ROW_GROUPS), ("table-row", *_ROW_GROUPS)),
    "table-row": ("table-cell", "covered-table-cell"),
    "table-cell": ("p", "h"),
}
_NO_TEXT = ("annotation", "note", "frame", "ruby-text")


def read_ods(archive: Archive, content: bytes, file: str) -> Grids:
    """Return the sheets of a workbook."""
    reader = _Reader(Grids(content, file))
    archive.parse("content.xml", reader.start, reader.end, reader.text)
    return reader.book


def _count(attributes: Attributes, name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise ValueError(f"{name} is {count}")
    return count


class _Reader:
    def __init__(self, book: Grids) -> None:
        self.book, self._grid = book, Grid(book.file, False)
        self._local = LocalNames()
        self._open, self._skipped = [""], 0
        self._style = ""
        self._hiding_styles: set[str] = set()
        self._row, self._down, self._column = 1, 1, 0
        self._cell: Attributes = {}
        self._paragraphs: list[list[str]] = []

    def start(self, tag: str, prefixed: Attributes) -> None:
        name, in_text = self._local[tag], self._open[-1] == "p"
        wanted = name not in _NO_TEXT if in_text else name in _INSIDE.get(self._open[-1], ())
        if self._skipped or not wanted:
            self._skipped += 1
            return
        attributes = {self._local[key]: value for key, value in prefixed.items()}
        self._open.append("p" if in_text or name == "h" else name)
        if in_text:
            count = min(int(attributes.get("c", 1)), _MAX_SPACES)
            self._paragraphs[-1].append(_SPACES.get(name, "") * count)
        elif name in ("p", "h"):
            self._paragraphs.append([])
        elif name in ("table-cell", "covered-table-cell"):
            self._cell, self._paragraphs = attributes, []
        elif name == "table-row":
            self._down, self._column = _count(attributes, "number-rows-repeated"), 0
            if attributes.get("visibility") in ("collapse", "filter"):
                self._grid.hidden_rows.append(range(self._row, self._row + self._down))
        elif name == "table":
            title = attributes.get("name", f"Sheet{len(self.book.tabs) + 1}")
            hidden = attributes.get("style-name") in self._hiding_styles
            self._grid, self._row = self.book.add_sheet(title, hidden), 1
        elif name == "style":
            self._style = attributes.get("name", "")
        elif name == "table-properties" and attributes.get("display") == "false":
            self._hiding_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._open[-1] == "p" and not self._skipped:
            self._paragraphs[-1].append(text)

    def end(self, tag: str) -> None:
        if self._skipped:
            self._skipped -= 1
        elif (name := self._open.pop()) == "table-row":
            self._row += self._down
        elif name in ("table-cell", "covered-table-cell"):
            across = _count(self._cell, "number-columns-repeated")
            # Whatever a merged range covers is out of sight.
            if name == "table-cell":
                self._add_cell(across)
            self._column += across

    def _add_cell(self, across: int) -> None:
        row, column = self._row, self._column
        shown = "\n".join(map("".join, self._paragraphs)) if self._paragraphs else None
        try:
            text = value_text(self._cell, shown)
        except (ValueError, LookupError, OverflowError):
            cause = f"the cell in column {column + 1} cannot be read; is the workbook damaged?"
            raise InputError([Problem(cause, self._grid.place, row)]) from None
        if text:
            self.book.fill(self._grid, text, row, column, self._down, across)
            if (spanned := _count(self._cell, "number-rows-spanned")) > 1:
                for index in range(column, column + across):
                    self._grid.merge(row, row + spanned - 1, index)
