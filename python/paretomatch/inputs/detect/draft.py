"""A Reading while it is being worked out."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from paretomatch._support.notices import Notice
from paretomatch._support.reading import ColumnReading, Reading, Shape, TableReading
from paretomatch.inputs.columns.schemas import (
    FOR_POLICY,
    LENT_TO_POLICY,
    ROW_LIMITS,
    policy_meaning,
)
from paretomatch.inputs.detect.files.catalogue import Catalogue
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.finding import Layout
from paretomatch.tabular.layout.headers import BY_CELLS, LAST_RESORT, OTHER_LANGUAGE
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Table

BY_OPTION = "an option says so"
BY_HEADER = "its header"
BY_HEADER_AND_CELLS = "its header, and its cells name schools"
_BY_EVERYDAY_WORD = "its header is an everyday word for it, and no other is surer"
_BY_CELLS = "its cells"
_JOINED = "it is read together with another"
_BY_POLICY = "the policy or --by names it"
_UNKNOWN = "nothing shows a meaning for it"


class _Meaning(NamedTuple):
    evidence: str
    school: str | None = None


@dataclass
class _TableDraft:
    file: str
    headers: list[str]
    header_row: int | None = None
    rows: int | None = None
    meanings: dict[int, dict[str, _Meaning]] = field(default_factory=dict)
    """Each column's meanings, by the column's number. The chief meaning comes first."""
    why_unused: dict[int, str] = field(default_factory=dict)
    first_cells: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The first few cells of each column, by the column's index."""


class Sample(NamedTuple):
    """A column, with the filled ones among its first cells."""

    table: str
    file: str
    header: str
    cells: Sequence[str]
    meanings: tuple[str, ...]


class Draft:
    """Each decision is noted here as it is made, so that a refusal can show those before it."""

    def __init__(self) -> None:
        self.catalogue: Catalogue | None = None
        self.shape: Shape | None = None
        self.shape_evidence: str | None = None
        self.lists_guessed = False
        self._tables: dict[str, _TableDraft] = {}

    def found(self, table: str, file: str, layout: Layout, requested: Collection[str]) -> None:
        """Note the columns that a table's headers name. A policy has `requested` some."""
        top = layout.top
        self._tables[table] = _TableDraft(
            file, list(top.headers), top.header_row, first_cells=top.cells
        )
        parts = (part + 1 for own in top.composed.values() for part in own)
        self.leave(table, parts, _JOINED)
        for_policy = set(map(policy_meaning, requested))
        for meaning, index in layout.columns.items():
            doubt, own = layout.doubts[meaning], self._meanings(table, index + 1)
            usual = _BY_POLICY if meaning.startswith(FOR_POLICY) else BY_HEADER
            own[meaning] = _Meaning(
                BY_OPTION
                if doubt < 0
                else _BY_CELLS
                if doubt == BY_CELLS
                else _BY_EVERYDAY_WORD
                if LAST_RESORT <= doubt < OTHER_LANGUAGE
                else usual
            )
            if meaning in LENT_TO_POLICY and FOR_POLICY + meaning in for_policy:
                own[FOR_POLICY + meaning] = _Meaning(_BY_POLICY)

    def made(self, name: str, table: Table, evidence: str) -> None:
        """Note a table that no file has in this form."""
        headers = [column.header for column in table.columns.values()]
        self._tables[name] = _TableDraft(table.file, headers, rows=len(table.rows))
        for meaning, column in table.columns.items():
            self.assign(name, column, meaning, evidence)

    def loaded(self, table: Table) -> None:
        """Note how many rows of data a table has."""
        self._tables[table.name].rows = len(table.rows)

    def _meanings(self, table: str, number: int) -> dict[str, _Meaning]:
        return self._tables[table].meanings.setdefault(number, {})

    def evidence(self, table: str, column: Column, meaning: str) -> str | None:
        """Return why a column has a meaning, if it has."""
        found = self._meanings(table, column.number).get(meaning)
        return found.evidence if found else None

    def assign(
        self, table: str, column: Column, meaning: str, evidence: str, school: str | None = None
    ) -> None:
        """Give a column a meaning."""
        self._meanings(table, column.number)[meaning] = _Meaning(evidence, school)

    def set_aside(self, table: str, meaning: str, why: str) -> None:
        """Take a meaning from whichever column has it."""
        own = self._tables.get(table)
        for number, meanings in own.meanings.items() if own else ():
            if own and meanings.pop(meaning, None):
                own.why_unused[number] = why

    def is_undecided(self, table: str, number: int) -> bool:
        """Whether a column has no meaning, and was not set aside either."""
        own = self._tables.get(table)
        return bool(own and not own.meanings.get(number) and number not in own.why_unused)

    def reconsider(self, table: str, meaning: str) -> None:
        """Take a meaning from its column, which may still have another purpose."""
        for meanings in self._tables[table].meanings.values() if table in self._tables else ():
            meanings.pop(meaning, None)

    def name_to_ignore(self, table: str, header: str) -> str:
        """Return what --ignore calls a column. It needs its table if another has that header."""
        others = (own for name, own in self._tables.items() if name != table)
        shared = any(folded(header) in map(folded, own.headers) for own in others)
        return f"{table}.{header}" if shared else header

    def leave(self, table: str, numbers: Iterable[int], why: str) -> None:
        """Note why some columns are not used, so that nothing is asked about them."""
        self._tables[table].why_unused |= dict.fromkeys(numbers, why)

    def samples(self) -> Iterator[Sample]:
        """Yield every column that has a header, but those that the user asked us to ignore."""
        for name, own in self._tables.items():
            for index, header in enumerate(own.headers):
                used = tuple(own.meanings.get(index + 1, ()))
                if header and (used or own.why_unused.get(index + 1) not in (BY_OPTION, _JOINED)):
                    cells = [
                        text for cell in own.first_cells.get(index, ()) if (text := cell.strip())
                    ]
                    yield Sample(name, own.file, header[:MAX_CELL_LENGTH], cells, used)

    def reading(self, notices: tuple[Notice, ...] = ()) -> Reading:
        """Return what is decided so far."""
        chosen = self.catalogue.chosen if self.catalogue else {}
        tables = []
        for name in (name for name in ROW_LIMITS if name in self._tables or name in chosen):
            own = self._tables.get(name) or _TableDraft(chosen[name].name, [])
            why = chosen[name].evidence if name in chosen else "it is taken from the lists"
            columns = tuple(_column(own, number) for number in range(1, _width(own.headers) + 1))
            tables.append(TableReading(name, own.file, why, own.header_row, own.rows, columns))
        return Reading(tuple(tables), self.shape, self.shape_evidence, notices, self.lists_guessed)


def _width(headers: list[str]) -> int:
    return max((number for number, header in enumerate(headers, 1) if header), default=0)


def _column(table: _TableDraft, number: int) -> ColumnReading:
    header = table.headers[number - 1][:MAX_CELL_LENGTH]
    if not (meanings := table.meanings.get(number)):
        return ColumnReading(number, header, None, table.why_unused.get(number, _UNKNOWN))
    chief, *others = meanings
    school = next((meaning.school for meaning in meanings.values() if meaning.school), None)
    return ColumnReading(number, header, chief, meanings[chief].evidence, tuple(others), school)
