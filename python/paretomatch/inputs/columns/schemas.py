"""The tables of a market, each with the columns that are declared for it."""

from collections.abc import Callable, Collection
from dataclasses import replace

from paretomatch.inputs.columns.bound_headers import match_bound
from paretomatch.inputs.columns.declared import (
    INPUT_COLUMNS,
    ROOM,
    SCHOOL,
    SEAT_COST,
    SHARED_LIMIT,
    InputColumn,
)
from paretomatch.model.data import MAX_APPLICATIONS, MAX_SCHOOLS, MAX_STUDENTS
from paretomatch.tabular.layout.choices import numbered_choice
from paretomatch.tabular.layout.headers import Match, Schema, doubts_of, squeezed
from paretomatch.tabular.values.ids import clean_ids

ROW_LIMITS = {
    "schools": MAX_SCHOOLS,
    "students": MAX_STUDENTS,
    "applications": MAX_APPLICATIONS,
    "priorities": MAX_APPLICATIONS,
    "limits": MAX_SCHOOLS,
}
FOR_POLICY = "policy "
"""How the meaning of a column begins that is only read because a policy names it."""
LENT_TO_POLICY = ("grade", "priority")
"""A policy finds these under any of their usual headers, also where they are not applied."""
_ALSO_OF_STUDENTS = (ROOM.name, SEAT_COST.name)
"""Columns of the schools' table whose names a policy may also use for another table's column."""
_SERIES: dict[str, Callable[[str], Match | None]] = {
    "schools": match_bound,
    "students": numbered_choice,
}


def policy_meaning(name: str) -> str:
    """Return the meaning under which a table holds a column that a policy calls `name`."""
    declared = INPUT_COLUMNS.get(name) or INPUT_COLUMNS.get(squeezed(name))
    if declared and (declared.on_request or declared.as_text or declared.name == "type"):
        return declared.name
    return FOR_POLICY + squeezed(name)


def schema_of(table: str, requested: Collection[str] = ()) -> Schema:
    """Return the columns of one table, with those that a policy has `requested`."""
    keys = dict.fromkeys(map(policy_meaning, requested))
    own = [
        column
        for column in INPUT_COLUMNS.values()
        if table in column.tables and (not column.on_request or column.name in keys)
    ]
    if table == "priorities" and SHARED_LIMIT.name in keys:
        # A supervisor's ranking stands under their name, where a school's would.
        either = replace(SCHOOL, spellings=(*SCHOOL.spellings, "shared limit"))
        own = [either if column is SCHOOL else column for column in own]
    own += [
        InputColumn(
            key, ((squeezed(key.removeprefix(FOR_POLICY)),),), clean_ids, (table,), shared=True
        )
        for key in keys
        if key not in INPUT_COLUMNS or (key in _ALSO_OF_STUDENTS and table != "schools")
        if key.removeprefix(FOR_POLICY) not in LENT_TO_POLICY
    ]
    return Schema(
        table,
        {
            column.name: doubts_of(
                column.spellings_in.get(table, column.spellings), column.last_resorts
            )
            for column in own
        },
        [column.name for column in own if column.required],
        _SERIES.get(table, lambda header: None),
        # A student's own only count if no application has one, so only then can they clash.
        rivals=[] if table == "students" else [("priority", "score")],
        incidental=("priority", "score") if table == "students" else (),
        stand_ins={"student": ("last_name", "first_name")},
        shared=[column.name for column in own if column.shared],
        asked_for=keys,
        reserved=INPUT_COLUMNS.keys(),
        contested=("capacity",),
        unlimited=("choices",),
        advice={"capacity": ", or give every school the same with --capacity N"}
        if table != "limits"
        else {},
    )
