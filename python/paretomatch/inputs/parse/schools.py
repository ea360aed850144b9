"""The schools table: capacities, floors and ceilings."""

from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.bound_headers import bound_header
from paretomatch.inputs.columns.declared import parse_capacity
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.parse.student_types import StudentTypes
from paretomatch.model.bounds import Side, bound_faults, resolved
from paretomatch.model.data import MAX_CAPACITY, Bound
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Table
from paretomatch.tabular.values.numbers import parse_numbers

MAX_BOUNDS = 20_000_000


def bounded_types(table: Table) -> set[str]:
    """Return the folded types that have a floor or ceiling column."""
    return {name.partition("_")[2] for name in table.series}


class Schools(NamedTuple):
    """The table's rows, in which a wrong or repeated one has a capacity of NONE."""

    table: Table
    register: SchoolRegister
    row_school: Indices
    capacity: Indices

    @classmethod
    def read(
        cls, table: Table, log: Log, capacity: int | None = None, noun: str = "school"
    ) -> "Schools":
        """Read ids, names and seats; `capacity` serves the schools that are given none."""
        ids = table.columns["school"]
        if "grade" in table.columns or "period" in table.columns:
            # Whether a school may come twice is only known once those columns are read.
            register, index = SchoolRegister.of_mentions(noun, ids, log)
            log.fault(ids, index == NONE, f"the {noun} is missing")
        else:
            register, index = SchoolRegister.of_rows(noun, ids, log)
        if (names := table.columns.get("school_name")) and names.header != ids.header:
            given = zip(index.tolist(), map(names.text, range(len(index))), strict=True)
            register.names = {
                at: name
                for at, name in given
                if at != NONE and 0 < len(name.strip()) <= MAX_CELL_LENGTH
            }
        if "capacity" not in table.columns:
            return cls(table, register, index, np.full(len(index), capacity or 0, dtype=np.int32))
        column = table.columns["capacity"]
        if capacity is not None and column.filled().all():
            text = f"--capacity is not applied: {table.file} gives every school its own"
            log.tell(Topic.OVERRULED, text, table.file, column.header)
        return cls(table, register, index, parse_capacity(column, log, capacity))

    def bounds(self, types: StudentTypes, log: Log) -> tuple[dict[int, Bound], dict[int, Bound]]:
        """Read floors and ceilings by row, once the students' types are known."""
        found: dict[Side, dict[int, Bound]] = {"floor": {}, "ceiling": {}}
        floor_columns = {}
        if len(self.table.series) * len(self.capacity) > MAX_BOUNDS:
            cause = f"schools times floor and ceiling columns is past the limit of {MAX_BOUNDS:,}"
            raise InputError([Problem(cause, self.table.file)])
        for name, filled in self.table.series.items():
            (prefix, _, type_id), column = name.partition("_"), self.table.whole(filled)
            side: Side = "floor" if prefix == "floor" else "ceiling"
            parts = bound_header(column.header)
            in_percent = bool(parts and parts[2]) or "%" in column.header
            index = types.index(parts[1] if parts and type_id not in types else type_id)
            found[side][index] = resolved(read_seats(column, in_percent, log), side, self.capacity)
            if side == "floor":
                floor_columns[index] = column
        causes: dict[int, dict[int, str]] = {}
        for row, index, cause in bound_faults(
            self.capacity, found["floor"], found["ceiling"], types.names()
        ):
            causes.setdefault(index, {}).setdefault(row, cause)
        for index, by_row in causes.items():
            wrong = np.isin(np.arange(len(self.capacity)), list(by_row))
            log.fault(floor_columns[index], wrong, by_row.__getitem__)
        types.ask_about_typos({*found["floor"], *found["ceiling"]})
        return found["floor"], found["ceiling"]


def read_seats(column: Column, in_percent: bool, log: Log) -> Bound:
    """Read a column of seats or percentages."""
    parsed = parse_numbers(column, log, whole=not in_percent)
    values, percent = parsed.values, parsed.percent | in_percent
    given = ~np.isnan(values)
    bad_share = given & percent & ((values < 0) | (values > 100))
    log.fault(column, bad_share, "must be from 0% to 100%")
    if in_percent and 0 < values[given].max(initial=0) <= 1:
        unsure = given & ~parsed.percent & (values > 0)
        log.fault(column, unsure, "could be a fraction or a percentage; write it like 20%")
    bad_count = (
        given & ~percent & ((values != np.floor(values)) | (values < 0) | (values > MAX_CAPACITY))
    )
    log.fault(column, bad_count, "must be a whole number of seats, or a percentage like 20%")
    seats = np.where(given & ~percent & ~bad_count, values, NONE).astype(np.int32)
    return Bound(seats, np.where(percent & ~bad_share, values, np.nan))
