"""The tables of a simulation. Each scenario has its own lists and priorities, so its own rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE
from paretomatch.experiments.engine.tally import Spread, Tally
from paretomatch.experiments.simulation.arms import Arm, measures_in
from paretomatch.model.assignment.sections import Sections
from paretomatch.report.tables.cells import (
    grade_column,
    priority_cells,
    rank_cells,
    reserve_cells,
    split_claims,
    student_grade_column,
    type_cells,
)
from paretomatch.tabular.formats.output import Cells, Sheet

_DECIMALS = 6


def _shares(counts: NDArray[Any], lotteries: int) -> tuple[Cells, Cells]:
    """Return counts as shares of the lotteries, and the standard errors of those."""
    distinct, codes = np.unique(counts, return_inverse=True)
    share = distinct / lotteries
    error = np.sqrt(share * (1 - share) / lotteries).round(_DECIMALS)
    return Cells(codes, share.tolist()), Cells(codes, error.tolist())


def _stacked(sheets: Sequence[Sheet]) -> Sheet:
    """Return one table after another. A column that a table lacks is blank there."""
    stacked = Sheet()
    for header in dict.fromkeys(header for sheet in sheets for header in sheet):
        labels: list[Any] = []
        starts: dict[int, int] = {}
        codes = []
        for sheet in sheets:
            cells = sheet.get(header) or Cells(np.full(len(sheet["scenario"].codes), NONE), ())
            if id(cells.labels) not in starts:
                starts[id(cells.labels)] = len(labels)
                labels += cells.labels
            codes.append(
                np.where(cells.codes == NONE, NONE, cells.codes + starts[id(cells.labels)])
            )
        stacked[header] = Cells(np.concatenate(codes), labels)
    return stacked


def _chances_of(index: int, arm: Arm, tally: Tally, lotteries: int) -> Sheet:
    """Each student's last row, with no school, is their chance of staying unassigned.

    A student with a fixed seat has that school there.
    """
    data = arm.data
    ends, owner = data.offsets[1:], data.applicants()

    def with_last_rows(values: NDArray[Any], last: Any) -> NDArray[Any]:
        return np.insert(values, ends, last)

    def shares(stage: str) -> tuple[Cells, Cells]:
        counts = tally.sums[f"{stage} {index}"]
        seated = np.bincount(owner, counts, len(ends)).astype(np.int64)
        return _shares(with_last_rows(counts, lotteries - seated), lotteries)

    student = with_last_rows(owner, np.arange(len(ends)))
    rank = with_last_rows(data.rank_of(owner, np.arange(len(owner), dtype=np.int32)), 0)
    (before, before_se), (after, after_se) = shares("baseline"), shares("improved")
    return Sheet(
        student=Cells(student, data.students),
        school=Cells(with_last_rows(data.school, data.fixed_schools), data.schools),
        baseline_chance=before,
        chance=after,
        baseline_se=before_se,
        se=after_se,
        rank=rank_cells(rank),
        scenario=Cells(np.zeros_like(student), [arm.name]),
        **student_grade_column(data, student),
    )


def _cutoffs_of(index: int, arm: Arm, tally: Tally, lotteries: int) -> Sheet:
    """A row for each class that was ever the last admitted; a blank class is nobody."""
    data, sections, rows = arm.data, Sections(arm.data), []
    for section in range(len(sections.school)):
        filled = tally.spread(index, "filled", section)
        for seen in sorted(tally.histograms[index, "last", section].items()):
            rows.append((section, *seen, filled.p05, filled.median, filled.p95))
    part, claims, count, least, median, most = np.array(rows, dtype=np.int64).reshape(-1, 6).T
    (share, error), (last, rest_of_last) = _shares(count, lotteries), split_claims(data, claims)
    sheet = Sheet(
        {
            "scenario": Cells(np.zeros_like(part), [arm.name]),
            "school": Cells(sections.school[part], data.schools),
            "type": type_cells(data, sections.type[part]),
            f"last_{data.priority_kind}": priority_cells(data, last),
            "chance": share,
            "se": error,
            "filled_p05": Cells.numbers(least),
            "filled_median": Cells.numbers(median),
            "filled_p95": Cells.numbers(most),
            **grade_column(data, sections.school[part]),
        }
    )
    if sections.pools is None:
        sheet["reserve"] = reserve_cells(data, sections.reserve[part])
    sheet |= rest_of_last
    return sheet


def _chances(arms: Sequence[Arm], tally: Tally, lotteries: int) -> Sheet:
    return _stacked([_chances_of(index, arm, tally, lotteries) for index, arm in enumerate(arms)])


def _cutoffs(arms: Sequence[Arm], tally: Tally, lotteries: int) -> Sheet:
    return _stacked([_cutoffs_of(index, arm, tally, lotteries) for index, arm in enumerate(arms)])


def _spreads(arms: Sequence[Arm], tally: Tally, lotteries: int) -> Sheet:
    """The change from "base" is taken lottery by lottery, which makes its error small."""
    rows = []
    for index, (name, *_) in enumerate(arms):
        for measure in measures_in(tally):
            change = tally.spread(index, measure, "change")
            figures = (*tally.spread(index, measure), change.mean, change.se)
            rows.append((name, measure, *(round(figure, _DECIMALS) for figure in figures)))
    return Sheet.of_rows(("scenario", "measure", *Spread._fields, "change", "change_se"), rows)


TABLES = {"chances": _chances, "spread": _spreads, "cutoffs": _cutoffs}
