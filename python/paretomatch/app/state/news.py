"""The declines, closures and appeals that are noted for the round after a match."""

import csv
import io
from dataclasses import dataclass, field

from paretomatch.app.state.folder import Folder
from paretomatch.app.state.runs import Run
from paretomatch.tabular.formats.output import Sheet
from paretomatch.tabular.values.ids import unescaped

NEXT_ROUND = "next-round"
_DECLINED, _ADMITTED, _CLOSED = "declined.csv", "admitted.csv", "closed.csv"


@dataclass
class Noted:
    """The news for the next round, stored as the tables that `update` takes."""

    folder: Folder
    declined: list[str] = field(default_factory=list)
    admitted: dict[str, str] = field(default_factory=dict)
    closed: list[str] = field(default_factory=list)

    @classmethod
    def after(cls, folder: Folder, run: Run) -> "Noted":
        """Return the news that has been noted since a run."""
        own = folder.within(NEXT_ROUND, run.name)
        declined, closed = ([row[0] for row in _rows(own, name)] for name in (_DECLINED, _CLOSED))
        return cls(own, declined, {row[0]: row[-1] for row in _rows(own, _ADMITTED)}, closed)

    def save(self) -> None:
        """Write the tables that have changed."""
        tables = {
            _DECLINED: (["student"], [[each] for each in self.declined]),
            _ADMITTED: (["student", "school"], [list(each) for each in self.admitted.items()]),
            _CLOSED: (["school"], [[each] for each in self.closed]),
        }
        for name, (headers, rows) in tables.items():
            if rows != _rows(self.folder, name):
                self.folder.write(name, b"".join(Sheet.of_rows(headers, rows).csv_blocks()))

    def arguments_for(self, run: Run) -> list[str]:
        """Copy the tables to a new run's folder, and return the flags of `update`."""
        flags = [f"--close={each}" for each in self.closed]
        for flag, name, rows in (
            ("--declined", _DECLINED, self.declined),
            ("--admit", _ADMITTED, self.admitted),
        ):
            if rows:
                run.folder.write(name, self.folder.path(name).read_bytes())
                flags += [flag, run.place(name)]
        return flags


def _rows(folder: Folder, name: str) -> list[list[str]]:
    if not (path := folder.path(name)).exists():
        return []
    text = path.read_bytes().decode("utf-8-sig", errors="replace")
    return [list(unescaped(row)) for row in csv.reader(io.StringIO(text, newline="")) if row][1:]
