"""The files of a folder or the sheets of a workbook, and which table each is called."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from paretomatch._support.errors import InputError, Problem, Question, suggestion
from paretomatch._support.notices import Answer, as_file
from paretomatch.inputs.detect.files.exports import exported
from paretomatch.inputs.parse import preflib
from paretomatch.tabular.formats.book_kinds import OTHER_WORKBOOKS, XLSX, is_workbook
from paretomatch.tabular.formats.opening import SUFFIXES, UNREADABLE, open_table
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.languages import MAIN, folded, words

_TABLES = ("schools", "applications", "students", "priorities")
MAX_SHEETS = 200
LIMITS = "limits"
"""Unless an option names this table, it only counts if the schools refer to it."""


class Entry(NamedTuple):
    """A file or a sheet."""

    name: str
    stem: str
    """The file's or the sheet's name, without any suffix."""
    path: Path | None
    open: Callable[[Sequence[str]], RawTable]
    """Reads the table. Its argument names the sheets to look for, if the file is a workbook."""
    hidden: bool = False
    evidence: str = "it was given as this table"
    """Why it is the table that it was taken for."""

    @property
    def is_preflib(self) -> bool:
        """Whether the file holds orders in PrefLib's format, and no table."""
        return self.path is not None and self.path.suffix.lower() in preflib.SUFFIXES


@dataclass
class Catalogue:
    """What an input holds. An entry moves from `free` to `chosen` once its table is known."""

    place: str
    noun: str
    free: list[Entry] = field(default_factory=list)
    chosen: dict[str, Entry] = field(default_factory=dict)
    excluded: set[str] = field(default_factory=set)
    """Tables that the user said there are none of."""
    is_folder: bool = False
    ignores: Callable[..., bool] = lambda *names: False
    """Whether --ignore has one of some names."""
    originals: set[Path] = field(default_factory=set)
    """The xls and ods workbooks that lie beside their export. Their content is not looked at."""

    @property
    def is_lone(self) -> bool:
        """Whether the input is a single file, and no workbook."""
        return self.noun == "file" and not self.is_folder

    def take(self, table: str, entry: Entry, evidence: str) -> None:
        """Note which table an entry is."""
        # Of a workbook that is given for one table, the sheet with that table's name is meant.
        sheets = [table, *sorted(words(f"{table} table"))]
        self.chosen[table] = entry._replace(evidence=evidence, open=lambda _: entry.open(sheets))
        self.free = [each for each in self.free if each is not entry]

    def open(self, table: str) -> RawTable:
        """Return a chosen table, unread."""
        return self.chosen[table].open([table])

    def candidates(self) -> list[Entry]:
        """Return the free entries that could be input, with a workbook as its sheets."""
        found = []
        for entry in self.free:
            if folded(entry.stem) in words("no table"):
                continue
            sheets: list[Entry] = []
            if entry.path in self.originals:
                entry = entry._replace(open=_passed_over)
            elif self.is_folder and entry.path:
                with suppress(InputError, OSError):
                    if is_workbook(entry.path):
                        sheets = _sheets(entry.path, f"{entry.name}, sheet ")
            found += sheets if len(sheets) > 1 else [entry]
        taken = {entry.name for entry in self.chosen.values()}
        found = [entry for entry in found if not self.ignores(entry.name, entry.stem)]
        return [e for e in found if e.name not in taken and folded(e.stem) not in words("no table")]


def _passed_over(sheets: Sequence[str]) -> RawTable:
    raise InputError("a workbook is not read beside its own export")


def _sheets(path: Path, prefix: str = "") -> list[Entry]:
    from paretomatch.tabular.formats.workbook import Worksheet, hidden_sheets, sheet_names

    def opened(title: str, sheets: Sequence[str]) -> RawTable:
        return Worksheet(path, title)

    if len(sheet_names(path)) > MAX_SHEETS:
        raise InputError([Problem(f"has more than the limit of {MAX_SHEETS} sheets", path.name)])
    hidden = hidden_sheets(path)
    return [
        Entry(prefix + title, title, path, partial(opened, title), title in hidden)
        for title in sheet_names(path)
    ]


def file_entry(path: Path, stem: str) -> Entry:
    """Return a file as an entry."""
    return Entry(path.name, stem, path, partial(open_table, path))


def find_tables(
    path: Path, files: Mapping[str, str], lone_file: bool, ignores: Callable[..., bool]
) -> Catalogue:
    """Return the tables that have a telling name; `files` names any that are called otherwise.

    With `lone_file`, no table of schools is needed. `ignores` says whether --ignore has a name.
    """
    for table in files.keys() - {*_TABLES, LIMITS}:
        raise InputError(f"there is no table {table!r}{suggestion(table, (*_TABLES, LIMITS))}")
    if path.is_dir():
        found = [
            file_entry(each, each.stem)
            for each in sorted(path.iterdir())
            if each.suffix.lower() in (*SUFFIXES, *preflib.SUFFIXES)
            if not each.name.startswith((".", "~$")) and not ignores(each.name, each.stem)
        ]
        paths = [path / entry.name for entry in found]
        books = [each for each in paths if each.suffix.lower() in XLSX]
        # An xls or ods workbook only stands for its folder if the rest cannot be a whole input.
        if not books and len(found) <= (1 if lone_file else 2):
            books = list(filter(is_workbook, paths))
        has_schools = any(_names(entry.stem, "schools", exactly=False) for entry in found)
        if len(books) == 1 and (len(found) == 1 or not (has_schools or files)):
            with suppress(InputError) if len(found) > 1 else nullcontext():
                book = find_tables(books[0], files, lone_file, ignores)
                if len(found) == 1 or "schools" in book.chosen:
                    return book
        given = [name for name in files.values() if name and (path / name).is_file()]
        found = [entry for entry in found if entry.name not in given]
        found += [file_entry(path / name, "")._replace(name=name) for name in dict.fromkeys(given)]
        catalogue = Catalogue(str(path), "file", found, is_folder=True, originals=exported(paths))
    elif is_workbook(path):
        catalogue = Catalogue(path.name, "sheet", _sheets(path))
    else:
        return Catalogue(str(path), "file", chosen={"applications": file_entry(path, path.stem)})
    catalogue.ignores = ignores
    catalogue.free = [entry for entry in catalogue.free if not ignores(entry.name, entry.stem)]
    left_out = [name for name in (*_TABLES[2:], LIMITS) if ignores(name, files.get(name, ""))]
    _choose(catalogue, {**files, **dict.fromkeys(left_out, "")})
    return catalogue


def names_in(path: Path) -> list[str]:
    """Return the files and the sheets that `--file` could name in a folder or a workbook."""
    books = [
        each for each in (sorted(path.iterdir()) if path.is_dir() else [path]) if each.is_file()
    ]
    names = [book.name for book in books]
    for book in filter(is_workbook, books):
        with suppress(InputError):
            names += [entry.name for entry in _sheets(book)]
    return names


def _names(stem: str, table: str, exactly: bool, language: str | None = MAIN) -> bool:
    """Whether a name is the table's; if not `exactly`, 'Schools 2027' and 'Data - Schools' are."""
    name = re.sub(r"\.(csv|tsv)$", "", folded(stem))
    if exactly:
        return name in words(f"{table} table", language)
    own = [word for word in re.findall(r"[^\W\d]+", name) if word not in ("school", "student")]
    return [each for each in _TABLES if words(f"{each} table", language).intersection(own)] == [
        table
    ]


def could_each_be(names: str, entries: list[Entry], table: str, catalogue: Catalogue) -> Problem:
    """Return the question which of several entries is one table."""
    answers = (Answer(as_file(table, entry.name), f"it is {entry.name}") for entry in entries)
    return Question(f"{names} could each be {table}", catalogue.place).answered_by(answers)


def _choose(catalogue: Catalogue, given: Mapping[str, str]) -> None:
    entries, problems = catalogue.free, []
    free = [entry for entry in entries if entry.name not in given.values()]
    for table in (*_TABLES, *([LIMITS] if LIMITS in given else [])):
        if table in given:
            found = [entry for entry in entries if entry.name == given[table]]
            found = found or [
                entry for entry in entries if folded(entry.name) == folded(given[table])
            ]
            if not given[table]:
                catalogue.excluded.add(table)
            elif not found:
                here = ", ".join(entry.name for entry in entries[:20]) or "none"
                noun = catalogue.noun
                cause = f"has no {noun} {given[table]!r} for {table}; the {noun}s here are {here}"
                problems.append(Problem(cause, catalogue.place))
        else:
            tables = [entry for entry in free if not entry.is_preflib]
            found = [entry for entry in tables if folded(entry.stem) == table]
            found = found or [entry for entry in tables if _names(entry.stem, table, True)]
            found = found or [entry for entry in tables if _names(entry.stem, table, False)]
            # A spreadsheet in these formats often lies beside its own export.
            for suffixes in (UNREADABLE, OTHER_WORKBOOKS):
                found = [e for e in found if not e.name.lower().endswith(suffixes)] or found
            found = [entry for entry in found if not entry.hidden] or found
        if len(found) > 1:
            both = " and ".join(entry.name for entry in found)
            problems.append(could_each_be(both, found, table, catalogue))
        elif found:
            catalogue.take(table, found[0], "an option says so" if table in given else "its name")
    if problems:
        raise InputError(problems)
    if "schools" in catalogue.chosen and catalogue.chosen.keys() & {"applications", "students"}:
        return
    # A word such as "Wahlen" may be in any file's name, so only a whole name counts.
    for table in (t for t in _TABLES if t not in catalogue.chosen and t not in given):
        found = [e for e in catalogue.free if not e.hidden and _names(e.stem, table, True, None)]
        if len(found) == 1:
            catalogue.take(table, found[0], "its name")
