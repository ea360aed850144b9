"""How an input was read: which file is which table, and what each column means and why."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from paretomatch._support.frozen import thawed
from paretomatch._support.notices import Notice

Shape = Literal["long", "choices", "ranks", "ratings", "one_cell", "ticks", "preflib"]


@dataclass(frozen=True)
class ColumnReading:
    """One column of a table."""

    number: int
    """The column's position from the left, counted from 1."""
    header: str
    meaning: str | None
    """Our name for it, such as student or choice_2; None if it is not used."""
    evidence: str
    """Why it has that meaning, or none. It quotes no cell."""
    also: tuple[str, ...] = ()
    """Further meanings, as when the email is also what identifies the student."""
    school: str | None = None
    """Where each school has a column, the school that this one is about."""

    @property
    def meanings(self) -> tuple[str, ...]:
        """Everything that the column is used as, its chief meaning first."""
        return () if self.meaning is None else (self.meaning, *self.also)


@dataclass(frozen=True)
class TableReading:
    """One table. If the input was refused, what was not worked out is None or empty."""

    table: str
    """schools, students, applications or priorities."""
    file: str
    evidence: str
    """Why the file was taken for this table."""
    header_row: int | None = None
    rows: int | None = None
    """How many rows of data were read."""
    columns: tuple[ColumnReading, ...] = ()


@dataclass(frozen=True)
class Reading:
    """All that was decided about an input. A market from dictionaries or arrays has no tables."""

    tables: tuple[TableReading, ...] = ()
    shape: Shape | None = None
    """How the students' lists are laid out."""
    shape_evidence: str | None = None
    notices: tuple[Notice, ...] = ()
    lists_guessed: bool = False
    """The lists' layout was guessed, so the user is shown one list to check."""

    def table(self, name: str) -> TableReading | None:
        """Return one table, if the input has it."""
        return next((table for table in self.tables if table.table == name), None)

    def to_dict(self) -> dict[str, Any]:
        """Return the reading as dictionaries and lists that `json` can write."""
        plain: dict[str, Any] = thawed(asdict(self))
        return plain
