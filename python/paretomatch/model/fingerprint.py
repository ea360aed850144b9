"""Tells whether the records are still those that a run was given."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._native import write_rows
from paretomatch.model.data import MarketData
from paretomatch.model.optional_columns import TICKETS


def fingerprint(data: MarketData, read: Collection[tuple[str, str]], as_text: bool = True) -> str:
    """Return a SHA-256 of what decides seats and waitlists, with the optional columns `read`.

    Names, addresses and the order of rows can change without changing it, and so can the type
    of the schools' ids, unless they are not taken `as_text`.
    """
    from hashlib import sha256

    everyone = np.arange(len(data.students), dtype=np.int32)
    digest = sha256(write_rows([(everyone, data.student_texts)]))
    keys = replace(data, schools=tuple(map(str, data.schools))) if as_text else data
    names = (keys.school_keys, data.types, [*data.floors], [*data.ceilings])
    digest.update(ascii(names).encode())
    for values in _arrays(data):
        if values is None or values.dtype == object:
            digest.update(ascii(None if values is None else values.tolist()).encode())
        else:
            digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    for table, name in sorted({*read, TICKETS}):
        if column := data.text_column(table, name):
            digest.update(ascii([column.texts[code] for code in column.codes.tolist()]).encode())
    return digest.hexdigest()


def _arrays(data: MarketData) -> Iterator[Any]:
    yield from (data.capacity, data.offsets, data.school, data.priority)
    yield from () if data.level is None else (data.level,)
    yield from () if data.limits is None else data.limits[1:4]
    yield from () if data.fixed is None else (data.fixed.school,)
    yield data.type if len(data.types) > 1 else None
    yield from (bound.seats for bound in (*data.floors.values(), *data.ceilings.values()))
    yield from (data.student_lottery, data.application_lottery)
    yield data.grades.of_student if data.has_grades else None
    numbers = [data.priority_values]
    if (rules := data.policy_rules) is not None:
        yield from (rules.seats.ravel(), *rules.marks, rules.guaranteed, rules.tickets)
        numbers += rules.ranking.steps
        if (families := rules.families) is not None:
            # Families are numbered in the order of the rows, so each goes by its first member.
            _, first, index = np.unique(families.family, return_index=True, return_inverse=True)
            yield first[index].astype(np.int32)
            yield from (families.together, families.site, families.priority_if_offered)
    # A NaN has more than one form in bytes.
    yield from (v if v.dtype == object else np.nan_to_num(v, nan=np.inf) for v in numbers)
