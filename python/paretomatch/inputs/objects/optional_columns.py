"""Gives a market that was built in Python the columns that only some runs read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems
from paretomatch.model.data import Id, MarketData
from paretomatch.model.growth import ROOM, SEAT_COST, max_new_seats, seat_costs
from paretomatch.model.optional_columns import CONSENT, MINIMUM, consenting, minimums
from paretomatch.tabular.table import Column, cell_text

_BY_SCHOOL = {"minimums": MINIMUM, "room": ROOM, "seat_cost": SEAT_COST}


def with_optional_columns(data: MarketData, consent: Any, **by_school: Any) -> MarketData:
    """Add consent and columns by school. `consent` is a mapping, or lists those who say yes."""
    columns: dict[str, dict[str, Column]] = {}
    if consent is not None:
        if isinstance(consent, str) or not isinstance(consent, Collection):
            raise InputError(f"consent must be a list or a dictionary of students, not {consent!r}")
        answers = consent if isinstance(consent, Mapping) else dict.fromkeys(consent, True)
        columns[CONSENT.table] = {CONSENT.name: _column("consent", data.students, answers)}
    for argument, values in by_school.items():
        if values is not None and not isinstance(values, Mapping):
            raise InputError(f"{argument} must be a dictionary, not {type(values).__name__}")
        if values is not None:
            table, name = _BY_SCHOOL[argument]
            columns.setdefault(table, {})[name] = _column(argument, data.schools, values)
    if not columns:
        return data
    data = replace(data, text_columns=columns)
    # Whoever passes these means them to be used, so their faults need not wait.
    consenting(data, "all" if consent is None else "column")
    minimums(data)
    seat_costs(data, max_new_seats(data))
    return data


def _column(argument: str, ids: Sequence[Id], values: Mapping[Any, Any]) -> Column:
    problems, known = Problems(), set(ids)
    # True and False would pass for the ids 1 and 0.
    unknown = [
        value for value in values if value not in known or isinstance(value, bool | np.bool_)
    ]
    problems.extend((Problem(f"unknown id {each!r}", argument) for each in unknown), len(unknown))
    problems.raise_if_any()
    return column_of(argument, [values.get(each) for each in ids])


def column_of(header: str, values: Sequence[Any]) -> Column:
    """Return values as a column of text, in which None is blank."""
    cells = list(map(cell_text, values))
    texts, codes = np.unique(np.array(cells, dtype=object), return_inverse=True)
    rows = np.arange(1, len(cells) + 1, dtype=np.int32)
    return Column("the arguments", header, rows, codes.astype(np.int32), texts.tolist(), True)


def by_number(argument: str, values: Any, count: int) -> dict[int, Any] | None:
    """Return an array with an entry for each of `count` students or schools as a dictionary."""
    if values is None:
        return None
    if (shape := np.asarray(values, dtype=object).shape) != (count,):
        raise InputError(f"{argument} has shape {shape}, but needs ({count},)")
    return dict(enumerate(values))
