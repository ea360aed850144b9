"""A plan's tables."""

import numpy as np

from paretomatch._support.reading import Reading
from paretomatch.experiments.planning.findings import Findings
from paretomatch.experiments.planning.trials import PLAN, SIZE, TODAY, WAITLISTS
from paretomatch.model.data import MarketData
from paretomatch.model.names import school_names
from paretomatch.report.tables.cells import grade_column
from paretomatch.report.tables.market import schools_sheet
from paretomatch.tabular.formats.output import Cells, Sheet
from paretomatch.tabular.languages import folded
from paretomatch.tabular.values.ids import unescaped


def seats_by_school(found: Findings) -> Sheet:
    """Return plan.csv."""
    data, budget, names = found.data, found.budget, school_names(found.data)
    costs = (budget.amount(n * cost) for n, cost in zip(found.ways[PLAN], budget.cost, strict=True))
    return Sheet(
        school=Cells.of(data.schools),
        **({"school_name": Cells.of(name or None for name in names)} if names else {}),
        **grade_column(data, np.arange(len(data.schools))),
        capacity=Cells.numbers(data.capacity),
        added=Cells.numbers(found.added),
        new_capacity=Cells.numbers(data.capacity + found.added),
        cost=Cells.of(costs),
        waiting_today=Cells.numbers(found.by_school("waiting")),
        students_today=Cells.numbers(found.by_school(f"students {TODAY}")),
        students_with_plan=Cells.numbers(found.by_school(f"students {PLAN}")),
        **{f"added_{way}": Cells.of(budget.seats(found.ways[way])) for way in (WAITLISTS, SIZE)},
    )


def gain_by_budget(found: Findings) -> Sheet:
    """Return plan-budgets.csv."""
    return Sheet.of_rows(("budget", "seats", "gain"), found.curve)


def schools_to_use(grown: MarketData, reading: Reading) -> Sheet:
    """Return schools.csv under the user's own headers, so that their options still fit it."""
    table = reading.table("schools")
    theirs = {
        folded(meaning): column.header
        for column in (table.columns if table else ())
        for meaning in column.meanings
        # Percentages have become numbers of seats.
        if column.header and "%" not in column.header
    }
    sheet = Sheet(
        {theirs.get(folded(name), name): own for name, own in schools_sheet(grown).items()}
    )
    for column in grown.text_columns.get("schools", {}).values():
        cells = Cells(column.codes, [text or None for text in unescaped(column.texts)])
        sheet.setdefault(column.header, cells)
    return sheet
