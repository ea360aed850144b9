"""Writes a workbook straight into its zip, so that no record passes through another file."""

import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts, write_sheet_rows
from paretomatch._support.errors import InputError, Problem
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS, MAX_TEXT_LENGTH
from paretomatch.tabular.formats.xlsx.escapes import as_xml

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-"

_FONT = '<sz val="11"/><name val="Calibri"/><family val="2"/>'
_PLAIN = 'fillId="0" borderId="0"'
_STYLES = (
    f"<styleSheet {_MAIN}>"
    f'<fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    f'<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" {_PLAIN}/></cellStyleXfs>'
    f'<cellXfs count="4"><xf numFmtId="0" fontId="0" {_PLAIN} xfId="0"/>'
    f'<xf numFmtId="0" fontId="1" {_PLAIN} xfId="0" applyFont="1"/>'
    f'<xf numFmtId="49" fontId="0" {_PLAIN} xfId="0" applyNumberFormat="1"/>'
    f'<xf numFmtId="1" fontId="0" {_PLAIN} xfId="0" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
# Indices among the cellXfs above.
_BOLD, _AS_TEXT, _ALL_DIGITS = 1, 2, 3

_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    '<selection pane="bottomLeft" activeCell="A1" sqref="A1"/></sheetView></sheetViews>'
)
_CELLS_AT_ONCE = 1 << 15
_QUICK_PACKING = 3
_TRUTHS = (bool, np.bool_)


class PageColumn(NamedTuple):
    """A column of one sheet: row i holds `labels[codes[i]]`, or nothing if the code is -1."""

    header: str
    codes: NDArray[Any]
    labels: Sequence[Any]
    as_text: bool
    """Whatever is typed into it stays text."""


def write_pages(path: Path, pages: Mapping[str, Sequence[PageColumn]]) -> None:
    """Write a sheet for each page, with a bold header that stays in view."""
    parts = [f"worksheets/sheet{number}.xml" for number in range(1, len(pages) + 1)]
    known: dict[tuple[int, bool], Texts] = {}

    def contents(column: PageColumn) -> Texts:
        """Sheets share their longest lists of labels, such as that of the students."""
        key = id(column.labels), column.as_text
        if key not in known:
            known[key] = Texts(_content(label, column.as_text) for label in column.labels)
        return known[key]

    with (
        path.open("wb") as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=_QUICK_PACKING) as archive,
    ):
        for name, xml in _fixed_parts(list(pages), parts).items():
            _add(archive, name, [xml], large=False)
        for part, (title, columns) in zip(parts, pages.items(), strict=True):
            try:
                _add_sheet(archive, f"xl/{part}", columns, list(map(contents, columns)))
            except _DoesNotFit as error:
                raise InputError([Problem(str(error), f"{path.name}, sheet {title}")]) from None


class _DoesNotFit(Exception):
    """Refuse what a spreadsheet would cut short."""


def _add(archive: zipfile.ZipFile, name: str, pieces: Iterable[str], large: bool) -> None:
    with archive.open(name, "w", force_zip64=large) as stream:
        for piece in chain([_DECLARATION], pieces):
            stream.write(piece.encode())


def _fixed_parts(titles: list[str], parts: list[str]) -> dict[str, str]:
    linked = [*(("worksheet", part) for part in parts), ("styles", "styles.xml")]
    overrides = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{_TYPES}officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, part in [("sheet.main", "workbook.xml"), *linked]
    )
    sheets = "".join(
        f'<sheet name="{as_xml(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
            f'<Default Extension="rels" ContentType="{_TYPES}package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
        ),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(linked),
        "xl/styles.xml": _STYLES,
    }


def _relationships(linked: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for number, (kind, part) in enumerate(linked, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _add_sheet(
    archive: zipfile.ZipFile, name: str, columns: Sequence[PageColumn], contents: list[Texts]
) -> None:
    if len(columns) > MAX_COLUMNS:
        raise _DoesNotFit(f"a sheet holds {MAX_COLUMNS:,} columns; write CSV instead")
    # Some programs cannot open zip64, so it is only used where the sheet may need it.
    size = 0
    for column, xml in zip(columns, contents, strict=True):
        lengths = np.append(xml.lengths(), 0)
        size += int(lengths[column.codes].sum()) + 50 * len(column.codes)
    _add(archive, name, _sheet_xml(columns, contents), large=size > zipfile.ZIP64_LIMIT * 0.9)


def _sheet_xml(columns: Sequence[PageColumn], contents: list[Texts]) -> Iterator[str]:
    letters = list(map(_letters, range(len(columns))))
    length = len(columns[0].codes)
    yield f'<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{length + 1}"/>{_FROZEN_HEADER}'
    yield "<cols>"
    for number, column in enumerate(columns, 1):
        width = min(max(len(str(each)) for each in [column.header, *column.labels[:200]]) + 4, 120)
        style = f' style="{_AS_TEXT}"' if column.as_text else ""
        yield f'<col min="{number}" max="{number}" width="{width}" customWidth="1"{style}/>'
    yield "</cols><sheetData>"
    top = np.zeros(1, dtype=np.int32)
    yield write_sheet_rows(1, letters, [(top, Texts([_text(c.header, _BOLD)])) for c in columns])
    step = _CELLS_AT_ONCE // len(columns)
    for start in range(0, length, step):
        codes = (column.codes[start : start + step].astype(np.int32) for column in columns)
        yield write_sheet_rows(start + 2, letters, list(zip(codes, contents, strict=True)))
    yield "</sheetData></worksheet>"


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _content(value: Any, as_text: bool) -> str:
    """Return a cell's XML from after its address, or nothing if it is blank."""
    if value is None:
        return ""
    if isinstance(value, str):
        return _text(value, _AS_TEXT if as_text else 0)
    if isinstance(value, _TRUTHS):
        return f' t="b"><v>{int(value)}</v></c>'
    # A spreadsheet rounds a number from the 16th digit on, and shows 11 digits with an exponent.
    if isinstance(value, (int, Integral)) and abs(whole := int(value)) < 10**15:
        style = f' s="{_ALL_DIGITS}"' if abs(whole) >= 10**10 else ""
        return f"{style}><v>{whole}</v></c>"
    if isinstance(value, float | np.floating) and not math.isinf(value):
        return "" if math.isnan(value) else f"><v>{float(value)!r}</v></c>"
    return _text(str(value), _AS_TEXT if as_text else 0)


def _text(text: str, style: int) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        cause = f"{text[:20]!r}... is longer than a cell's {MAX_TEXT_LENGTH:,} characters"
        raise _DoesNotFit(f"{cause}; write CSV instead")
    styled = f' s="{style}"' if style else ""
    if not text:
        return f"{styled}/>"
    space = ' xml:space="preserve"' if text.split() != [text] else ""
    return f'{styled} t="inlineStr"><is><t{space}>{as_xml(text)}</t></is></c>'
