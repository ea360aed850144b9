"""Writes a market as input tables, and a small workbook to fill in."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.staging import staged
from paretomatch._support.types import NONE, PathLike
from paretomatch._support.words import plain_number
from paretomatch.model.data import Bound, MarketData
from paretomatch.model.policy.stated import POLICY_FILE
from paretomatch.model.shared_limits import SharedLimits
from paretomatch.model.source import Source
from paretomatch.report.tables.cells import (
    grade_column,
    priority_cells,
    student_grade_column,
    type_cells,
)
from paretomatch.tabular.formats.output import SHEET_ROWS, Cells, Sheet, write_workbook
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.ids import unescaped

TEMPLATE = "template.xlsx"

_INSTRUCTIONS = (
    "Replace the example rows on the other three sheets with your own, and keep the headers.",
    "schools: one row per school. For each type with a quota, a column floor_TYPE or ceiling_TYPE.",
    "A floor or ceiling is a number of seats or a percentage. Leave it blank for none.",
    "students: one row per student, with their schools best first. Add choice columns as needed.",
    "If you hold your own lottery, add a column lottery: the lower number wins.",
    "priorities: 1 beats 2. A student with no row for a school comes last there.",
    "Then run: paretomatch solve template.xlsx --out results",
)


def write_market(
    data: MarketData, source: Source, path: PathLike, *, force: bool, template: bool = False
) -> None:
    """Write a folder of CSV tables or a workbook, with any policy, for `Market.read`."""
    policy, sheets = data.policy.text if data.has_rules else None, market_sheets(data, source)
    write_input(sheets, policy, path, source.paths, force=force, template=template)


def market_sheets(data: MarketData, source: Source) -> dict[str, Sheet]:
    """Return a market's input tables, by name."""
    policy, data = data.has_rules, source.before_policy or data
    values = data.priority_values
    if data.priority_kind == "priority" and values[~np.isnan(values)].tolist() == [0, 1]:
        # A column of only 0 and 1 could also mean no and yes.
        own = None if data.student_priority is None else data.student_priority + 1
        data = replace(data, priority_values=values + 1, student_priority=own)
    sheets = {
        "schools": schools_sheet(data),
        "students": _students(data),
        "applications": _applications(data),
    }
    if policy and data.student_priority is not None:
        # A student's own priority stays with the student, as it also holds at an unlisted school.
        sheets["applications"].pop(data.priority_kind, None)
        sheets["students"][data.priority_kind] = Cells.numbers(data.student_priority)
    if (limits := data.limits) is not None:
        sheets["schools"][limits.noun.replace(" ", "_")] = Cells(limits.of_school, limits.names)
        sheets["limits"] = limits_sheet(limits)
    sheets["students"] |= student_grade_column(data)
    if data.fixed is not None:
        sheets["students"]["fixed"] = Cells(data.fixed.school, data.schools)
    for condition in (condition for condition in data.conditions if condition.name == "grades"):
        sheets["schools"]["grades"] = _cells_of(condition.of_schools)
        sheets["students"]["grade"] = _cells_of(condition.of_students)
    for table, columns in data.text_columns.items():
        taken = set(map(squeezed, sheets[table]))
        for name, column in columns.items():
            if squeezed(name) not in taken:
                sheets[table][name] = _cells_of(column)
                taken.add(squeezed(name))
    return sheets


def _cells_of(column: Column) -> Cells:
    return Cells(column.codes, [text or None for text in unescaped(column.texts)])


def write_input(
    sheets: Mapping[str, Sheet],
    policy: str | None,
    path: PathLike,
    inputs: Collection[PathLike] = (),
    *,
    force: bool,
    template: bool = False,
) -> None:
    """Write tables and a policy's text to a folder, or to a workbook and a file named after it."""
    target = Path(path)
    workbook = target.suffix.lower() == ".xlsx"
    policy_file = f"{target.stem}.{POLICY_FILE}" if workbook else POLICY_FILE
    folder = target.parent if workbook else target
    if policy is None and (folder / policy_file).exists():
        cause = "would apply to this market, which has no policy; remove it or choose another place"
        raise InputError([Problem(cause, str(folder / policy_file))])
    longest = max(len(cells.codes) for sheet in sheets.values() for cells in sheet.values())
    if workbook and longest > SHEET_ROWS:
        raise InputError(f"a sheet holds {SHEET_ROWS:,} rows; write this market to a folder")
    with staged(folder, inputs, force=force) as stage:
        if workbook:
            write_workbook(stage / target.name, sheets)
        for name, sheet in () if workbook else sheets.items():
            sheet.write_csv(stage / f"{name}.csv")
        if policy is not None:
            (stage / policy_file).write_bytes(policy.encode())
        if template:
            write_template(stage)


def limits_sheet(limits: SharedLimits) -> Sheet:
    """Return the table of shared limits, as it is read."""
    return Sheet(
        limit=Cells.of(limits.names),
        capacity=Cells.numbers(limits.capacity),
        within=Cells(limits.within, limits.names),
    )


def _bound_cells(bound: Bound) -> Cells:
    percents = [np.nan] * len(bound.seats) if bound.percent is None else bound.percent.tolist()
    return Cells.of(
        f"{plain_number(percent)}%" if percent == percent else None if seats == NONE else seats
        for seats, percent in zip(bound.seats.tolist(), percents, strict=True)
    )


def schools_sheet(data: MarketData) -> Sheet:
    """Return the schools with their seats, bounds and grades, as they are read."""
    sheet = Sheet(school=Cells.of(data.schools), capacity=Cells.numbers(data.capacity))
    for side, bounds in (("floor", data.floors), ("ceiling", data.ceilings)):
        sheet |= {f"{side}_{data.types[type]}": _bound_cells(b) for type, b in bounds.items()}
    sheet |= grade_column(data, np.arange(len(data.schools)))
    return sheet


def _students(data: MarketData) -> Sheet:
    sheet = Sheet(student=Cells(np.arange(len(data.students)), data.students))
    if data.student_type is not None:
        sheet["type"] = type_cells(data, data.student_type)
    if data.student_lottery is not None:
        sheet["lottery"] = Cells.numbers(data.student_lottery)
    return sheet


def _applications(data: MarketData) -> Sheet:
    student = data.applicants()
    sheet = Sheet(
        student=Cells(student, data.students),
        school=Cells(data.school, data.schools),
    )
    rank = data.rank_of(student, np.arange(len(student), dtype=np.int32))
    # Equal ratings tie without an option, so tied lists read back as they are.
    if data.level is None:
        sheet["rank"] = Cells.numbers(rank)
    else:
        sheet["rating"] = Cells.numbers(rank.max() + 1 - rank)
    if not np.isnan(data.priority_values).all():
        sheet[data.priority_kind] = priority_cells(data, data.priority, None)
    if data.student_type is None:
        sheet["type"] = type_cells(data, data.type)
    if data.application_lottery is not None:
        sheet["lottery"] = Cells.numbers(data.application_lottery)
    if (refused := _marked_not_eligible(data)).any():
        sheet["eligible"] = Cells(refused.astype(np.int32), ("yes", "no"))
    return sheet


def _marked_not_eligible(data: MarketData) -> Mask:
    """Leave out what the columns fixed and grades say already."""
    student = data.applicants()
    refused = (data.priority == NONE) & (data.fixed_schools[student] == NONE)
    for condition in (condition for condition in data.conditions if condition.name == "grades"):
        refused &= condition.admits(student, data.school)
    return np.asarray(refused)


def write_template(folder: Path) -> None:
    """Write a district of eight students, in the form that is easiest to type."""
    schools = [("East", 2, "50%"), ("North", 2, "50%"), ("South", 2, None), ("West", 2, 1)]
    students = [
        ("001", "other", "North", "East", "South"),
        ("002", "other", "East", "North", "South"),
        ("003", "low_income", "North", "West", None),
        ("004", "low_income", "East", "South", "West"),
        ("005", "other", "North", "East", "West"),
        ("006", "low_income", "West", "North", None),
        ("007", "other", "East", "West", "South"),
        ("008", "other", "West", "South", None),
    ]
    priorities = [("001", "East", 1), ("002", "North", 1), ("003", "North", 2), ("008", "West", 2)]
    sheets = {
        "read me": Sheet.of_rows(["How to fill in this workbook"], [(s,) for s in _INSTRUCTIONS]),
        "schools": Sheet.of_rows(("school", "capacity", "floor_low_income"), schools),
        "students": Sheet.of_rows(
            ("student", "type", "choice_1", "choice_2", "choice_3"), students
        ),
        "priorities": Sheet.of_rows(("student", "school", "priority"), priorities),
    }
    write_workbook(folder / TEMPLATE, sheets, text_columns=("student", "school", "choice"))
