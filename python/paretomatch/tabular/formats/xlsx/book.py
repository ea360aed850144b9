"""What the sheets of a workbook share: their list, the strings and the number formats."""

import posixpath
from typing import NamedTuple

from paretomatch._support.errors import InputError
from paretomatch.tabular.formats.xlsx.archive import (
    Archive,
    Attributes,
    LocalNames,
    is_true,
    refusing_damage,
)
from paretomatch.tabular.formats.xlsx.escapes import unescaped
from paretomatch.tabular.formats.xlsx.number_formats import Shown, number_formats

_XLSXWRITER_CALC_ID = "124519"


class Tab(NamedTuple):
    """Where a sheet is stored, and whether it is on view."""

    part: str
    hidden: bool


class Lookups(NamedTuple):
    """What cells refer to by number."""

    strings: list[str]
    formats: list[Shown]


class _Link(NamedTuple):
    kind: str
    part: str


class Book:
    """A workbook as it was when opened, so that all reads of it agree."""

    def __init__(self, content: bytes, file: str) -> None:
        self.content, self.file = content, file
        self.archive = Archive(content, file)
        self.tabs: dict[str, Tab] = {}
        self.awaits_calculation = False
        self._from_1904 = False
        self._lookups: Lookups | InputError | None = None

        types = self.archive.elements("[Content_Types].xml", ("Override",))
        parts = {
            element.attributes.get("ContentType", ""): element.attributes.get(
                "PartName", ""
            ).lstrip("/")
            for element in types
        }
        main = next((p for t, p in parts.items() if t.endswith(".main+xml")), "xl/workbook.xml")
        links = self._links(main)
        linked = {link.kind: link.part for link in links.values()}
        declared = (part for kind, part in parts.items() if kind.endswith(".sharedStrings+xml"))
        self._strings_part = next(declared, linked.get("sharedStrings", ""))
        self._styles_part = linked.get("styles", "xl/styles.xml")
        elements = self.archive.elements(main, ("sheet", "workbookPr", "calcPr"))
        for parent, name, attributes in elements:
            if (parent, name) == ("sheets", "sheet"):
                self._add_tab(attributes, links)
            elif (parent, name) == ("workbook", "workbookPr"):
                self._from_1904 = is_true(attributes.get("date1904"))
            elif (parent, name) == ("workbook", "calcPr"):
                self.awaits_calculation = _awaits_calculation(attributes)
        if len({tab.part.lower() for tab in self.tabs.values()}) < len(self.tabs):
            raise ValueError("two sheets are stored in one part")

    def _links(self, main: str) -> dict[str, _Link]:
        folder, name = posixpath.split(main)
        part = posixpath.join(folder, "_rels", f"{name}.rels")
        links = {}
        for _, _, each in self.archive.elements(part, ("Relationship",)):
            target = posixpath.normpath(posixpath.join(folder, each.get("Target", "")))
            kind = each.get("Type", "").rpartition("/")[2]
            links[each.get("Id", "")] = _Link(kind, target.lstrip("/"))
        return links

    def _add_tab(self, attributes: Attributes, links: dict[str, _Link]) -> None:
        key = next((value for name, value in attributes.items() if name.endswith(":id")), "")
        # Old workbooks with macros list their modules as sheets that are stored nowhere.
        if not key or links[key].kind == "chartsheet":
            return
        title = unescaped(attributes["name"])
        if title in self.tabs:
            raise ValueError(f"two sheets are called {title}")
        self.tabs[title] = Tab(links[key].part, attributes.get("state") in ("hidden", "veryHidden"))

    def lookups(self) -> Lookups:
        """Return the shared strings and the formats, which are parsed once even if that fails."""
        if self._lookups is None:
            try:
                with refusing_damage(self.file):
                    self._lookups = Lookups(self._strings(), self._formats())
            except InputError as error:
                self._lookups = error
        if isinstance(self._lookups, InputError):
            raise InputError(self._lookups.problems)
        return self._lookups

    def _formats(self) -> list[Shown]:
        present = self._styles_part in self.archive
        styles = self.archive.elements(self._styles_part, ("numFmt", "xf")) if present else []
        return number_formats(styles, self._from_1904)

    def _strings(self) -> list[str]:
        strings: list[str] = []
        runs: list[str] = []
        pieces: list[str] = []
        local = LocalNames()
        phonetic = False

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal phonetic
            pieces.clear()
            if local[tag] == "rPh":
                phonetic = True

        def end(tag: str) -> None:
            nonlocal phonetic
            name = local[tag]
            if name == "t" and not phonetic:
                runs.append(unescaped("".join(pieces)))
                pieces.clear()
            elif name == "si":
                strings.append("".join(runs))
                runs.clear()
            elif name == "rPh":
                phonetic = False

        if self._strings_part in self.archive:
            self.archive.parse(self._strings_part, start, end, pieces.append)
        return strings


def _awaits_calculation(settings: Attributes) -> bool:
    """Whether the program that saved a workbook left its formulas for the next to calculate."""
    if is_true(settings.get("fullCalcOnLoad")) or not is_true(settings.get("calcCompleted", "1")):
        return True
    # In manual mode xlsxwriter asks for nothing, and still stores zeros.
    manual = not is_true(settings.get("calcOnSave", "1"))
    return manual and settings.get("calcId") == _XLSXWRITER_CALC_ID
