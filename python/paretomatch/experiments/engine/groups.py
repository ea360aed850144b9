"""The outcomes by group, summed over an experiment's lotteries."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.arrays import pair_keys
from paretomatch._support.types import Indices
from paretomatch._support.words import printable
from paretomatch.experiments.engine.tally import Tally
from paretomatch.inputs.groupings import Groups
from paretomatch.model.groupings import Grouping
from paretomatch.report.by_group import WIDTH, GroupTable, table_rows, tables, totals
from paretomatch.report.choices import ChoicesReceived
from paretomatch.report.disclosure import Disclosure
from paretomatch.tabular.formats.output import Sheet

_PRINTED_GROUPS = 12
_PRINTED = ("students", "first choice", "first three", "no school", "better off")


def identity(groups: Groups, by: Sequence[str] | None) -> dict[str, Any]:
    """Return the groups that a resumed run must have too. Default groups follow from the market."""
    if by is None:
        return {}
    digest = sha256(repr([each.labels for each in groups.groupings]).encode())
    for grouping in groups.groupings:
        digest.update(grouping.group.astype("<i4").tobytes())
    return {"by": [list(by), digest.hexdigest()]}


class Counting:
    """Counts all groups in one pass, by counting each combination of groups and adding up."""

    def __init__(self, groups: Groups) -> None:
        self._cells, self._size = None, sum(len(each.labels) for each in groups.groupings)
        if not groups.groupings:
            return
        cell = np.zeros(len(groups.groupings[0].group), dtype=np.intp)
        for grouping in groups.groupings:
            keys = pair_keys(cell, grouping.group)
            _, member, cell = np.unique(keys, return_index=True, return_inverse=True)
        crossed = Grouping("", "", ("",) * len(member), cell.astype(np.int32))
        self._cells = groups._replace(groupings=(crossed,))
        starts = accumulate((len(each.labels) for each in groups.groupings), initial=0)
        # For each grouping, the row of the totals that each cell belongs to.
        self._rows = np.stack([next(starts) + each.group[member] for each in groups.groupings])

    def observe(self, tally: Tally, key: str | int, got: ChoicesReceived, schools: Indices) -> None:
        """Add one assignment to the sums of a rule or a scenario."""
        if self._cells is not None:
            sums = tally.array(f"groups {key}", self._size * WIDTH).reshape(-1, WIDTH)
            found = totals(self._cells, got, schools)
            for rows in self._rows:
                np.add.at(sums, rows, found)
            tally.observe((key, "groups"), 1)


class ByGroup(NamedTuple):
    """The tables by group, for each named rule or scenario."""

    sets: list[tuple[str, list[GroupTable]]]
    show: Disclosure
    averaged: bool

    @classmethod
    def of(
        cls, tally: Tally, sources: Sequence[tuple[str | int, str, Groups]], min_count: int | None
    ) -> "ByGroup":
        """Return the averages. Each source is a key of the tally, a name, and the groups."""
        show, sets, runs = Disclosure.of(min_count), [], 0
        for key, name, groups in sources:
            if runs := tally.runs((key, "groups")):
                summed = tally.sums[f"groups {key}"].reshape(-1, WIDTH)
                sets.append((name, tables(groups, summed, runs, show)))
        return cls(sets, show, runs > 1)

    def summary(self) -> dict[str, list[str]]:
        """Return the columns and facts that make the groups, if there are any."""
        return {"by": [table.grouping.name for table in self.sets[0][1]]} if self.sets else {}

    def sheet(self, first_column: str) -> Sheet:
        """Return the outcomes by group of all rules or scenarios as one table."""
        parts = [(name, *table_rows(own, self.show)) for name, own in self.sets]
        headers = dict.fromkeys(header for _, own, _ in parts for header in own)
        rows = [
            [name, *map(dict(zip(own, row, strict=True)).get, headers)]
            for name, own, table in parts
            for row in table
        ]
        return Sheet.of_rows([first_column, *headers], rows)

    def figure(self, count: float) -> str:
        """Return an average as it stands in a table."""
        return f"{count:,.{int(self.averaged)}f}" if self.show.exact else self.show.cell(int(count))

    def _cells(self, table: GroupTable, place: int) -> list[str]:
        _, (students, *counts), distance, _ = table.rows[place]
        far = f"{distance:.1f} {table.unit.name}" if table.unit and distance is not None else ""
        return [self.show.cell(int(students)), *map(self.figure, counts), far]

    def lines(self) -> Iterator[str]:
        """Yield a table to print for each grouping that is short enough."""
        for at, first in enumerate(self.sets[0][1] if self.sets else ()):
            if len(first.rows) > _PRINTED_GROUPS:
                continue
            table = [
                [f'By "{first.grouping.title}"', "", *_PRINTED, "distance" if first.unit else ""]
            ]
            for place, group in enumerate(first.rows):
                for number, (name, own) in enumerate(self.sets):
                    label = "" if number else f"  {group.label}"
                    table.append([label, name, *self._cells(own[at], place)])
            table = [list(map(printable, row)) for row in table]
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            yield ""
            for row_cells in table:
                words = map(str.ljust, row_cells[:2], widths)
                yield "  ".join([*words, *map(str.rjust, row_cells[2:], widths[2:])]).rstrip()


def outdated(summary: str, table: str, folder: Path) -> list[str]:
    """Name the table of groups if an earlier run wrote it, since it would contradict this one."""
    with suppress(OSError, ValueError, AttributeError):
        if json.loads((folder / summary).read_bytes()).get("by") and (folder / table).is_file():
            return [table]
    return []
