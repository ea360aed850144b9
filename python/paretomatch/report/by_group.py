"""How each group of students fared, in one run or on average over many."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts, gather
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import plain_number
from paretomatch.inputs.groupings import Groups, groups_of
from paretomatch.model.groupings import Grouping
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.stated import Unit
from paretomatch.report.choices import ChoicesReceived
from paretomatch.report.disclosure import Disclosure

Totals = NDArray[np.int64]
"""A row for each group: the `COUNTS`, how many have a known distance, and its sum in metres."""

COUNTS = ("students", "first_choice", "first_three", "unassigned", "better_off")
WIDTH = len(COUNTS) + 2
_MARKS = WIDTH - 2
_COUNTED = np.insert(np.arange(1 << _MARKS)[:, None] >> np.arange(_MARKS) & 1, 0, 1, axis=1)
"""For each set of marks, as bits, what one such student adds to a group's counts."""
_DECIMALS = 4
_REST = "everyone else"


class GroupRow(NamedTuple):
    """One group, with its counts as they may be shown."""

    label: str
    counts: tuple[float, ...]
    distance: float | None
    """The average distance, among the students whose school is at a known distance."""
    left_out: bool
    """Whether the group is too small for a board's page to show."""


class GroupTable(NamedTuple):
    """The groups of one column or fact."""

    grouping: Grouping
    rows: list[GroupRow]
    unit: Unit | None
    """None if no distance is known."""


def totals(groups: Groups, got: ChoicesReceived, schools: Indices, students: Any = None) -> Totals:
    """Count one assignment. `students` are its own, as indices in the market of the `groups`."""
    students = np.arange(len(schools)) if students is None else students
    km = np.full(len(schools), np.nan)
    if groups.journeys is not None:
        km = groups.journeys.kilometres(students, schools)
    located = ~np.isnan(km)
    metres = np.where(located, km * 1000, 0).round()
    # Students with the same marks are counted together, which takes one pass for all counts.
    marks = np.packbits([*got.measures(), located], axis=0, bitorder="little")[0]
    parts = [np.zeros((0, WIDTH))]
    for grouping in groups.groupings:
        group, size = gather(grouping.group, students), len(grouping.labels)
        by_marks = counts(group * len(_COUNTED) + marks, size * len(_COUNTED))
        by_marks = by_marks.reshape(size, len(_COUNTED))
        parts.append(np.column_stack([by_marks @ _COUNTED, np.bincount(group, metres, size)]))
    return np.vstack(parts).astype(np.int64)


def tables(groups: Groups, summed: Totals, runs: int, show: Disclosure) -> list[GroupTable]:
    """Return the averages of some runs' totals."""
    found, start = [], 0
    for grouping in groups.groupings:
        own, start = summed[start : start + len(grouping.labels)], start + len(grouping.labels)
        unit = groups.journeys.unit if groups.journeys else None
        found.append(GroupTable(grouping, list(_rows(grouping, own, runs, show, unit)), unit))
    return found


def _rows(
    grouping: Grouping, summed: Totals, runs: int, show: Disclosure, unit: Unit | None
) -> Iterator[GroupRow]:
    labels = list(grouping.labels)
    if not show.exact and not grouping.is_fact:
        # A small group is not even named, since its name tells that it has a student.
        kept = summed[:, 0] >= show.step * runs
        labels = [*(label for label, large in zip(labels, kept, strict=True) if large), _REST]
        summed = np.vstack([summed[kept], summed[~kept].sum(axis=0)])
    true = summed[:, : len(COUNTS)]
    shown = (true / runs).round(_DECIMALS) if show.exact else show.table(true // runs)
    left_out = show.groups_left_out(summed[:, 0] / runs).tolist()
    for label, row, (located, metres), hidden in zip(
        labels, shown.tolist(), summed[:, -2:].tolist(), left_out, strict=True
    ):
        told = unit is not None and located and row[0] > 0 and show.allows_average(located // runs)
        distance = metres / located / 1000 / unit.km if unit and told else None
        distance = distance and round(distance, 3 if show.exact else 1)
        yield GroupRow(label, tuple(map(plain_number, row)), distance, hidden)


def group_figures(
    outcome: Outcome, by: Sequence[str] | None, min_count: int | None
) -> list[GroupTable]:
    """Return how the groups fared in one run."""
    whole = outcome.source.before_round or outcome.market
    if not (groups := groups_of(whole, outcome.source, by)).groupings:
        return []
    students = None
    if whole is not outcome.market:
        students = whole.student_texts.find(outcome.data.student_texts)
        assert (students != NONE).all()
    summed = totals(groups, ChoicesReceived.of(outcome), outcome.verdict.schools, students)
    return tables(groups, summed, 1, Disclosure.of(min_count))


def table_rows(found: Sequence[GroupTable], show: Disclosure) -> tuple[list[str], list[list[Any]]]:
    """Return the headers and the rows of groups.csv."""
    unit = found[0].unit if found else None
    headers = ["by", "group", *COUNTS, *([f"mean_distance_{unit.name}"] if unit else [])]
    rows = [
        [
            table.grouping.name,
            row.label,
            *(
                show.cell(int(n)) if show.hides(int(n)) and not show.exact else n
                for n in row.counts
            ),
            *([row.distance] if unit else []),
        ]
        for table in found
        for row in table.rows
    ]
    return headers, rows
