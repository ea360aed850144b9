"""Gives a market that was built in Python the columns `consent` and `minimum`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems
from paretomatch.model.data import Id, MarketData
from paretomatch.model.optional_columns import CONSENT, MINIMUM, consenting, minimums
from paretomatch.tabular.table import Column, cell_text


def with_optional_columns(data: MarketData, consent: Any, sizes: Any) -> MarketData:
    """`consent` maps students to their answers, or lists those who say yes."""
    columns = {}
    if consent is not None:
        if isinstance(consent, str) or not isinstance(consent, Collection):
            raise InputError(f"consent must be a list or a dictionary of students, not {consent!r}")
        answers = consent if isinstance(consent, Mapping) else dict.fromkeys(consent, True)
        columns[CONSENT.table] = {CONSENT.name: _column("consent", data.students, answers)}
    if sizes is not None:
        if not isinstance(sizes, Mapping):
            raise InputError(f"minimums must be a dictionary, not {type(sizes).__name__}")
        columns[MINIMUM.table] = {MINIMUM.name: _column("minimums", data.schools, sizes)}
    if not columns:
        return data
    data = replace(data, text_columns=columns)
    # Whoever passes these means them to be used, so their faults need not wait.
    consenting(data, "all" if consent is None else "column")
    minimums(data)
    return data


def _column(argument: str, ids: Sequence[Id], values: Mapping[Any, Any]) -> Column:
    problems, known = Problems(), set(ids)
    # True and False would pass for the ids 1 and 0.
    unknown = [each for each in values if each not in known or isinstance(each, bool | np.bool_)]
    problems.extend((Problem(f"unknown id {each!r}", argument) for each in unknown), len(unknown))
    problems.raise_if_any()
    cells = [cell_text(values.get(each)) for each in ids]
    texts, codes = np.unique(np.array(cells, dtype=object), return_inverse=True)
    rows = np.arange(1, len(ids) + 1, dtype=np.int32)
    return Column("the arguments", argument, rows, codes.astype(np.int32), texts.tolist(), True)


def by_number(argument: str, values: Any, count: int) -> dict[int, Any] | None:
    """Return an array with an entry for each of `count` students or schools as a dictionary."""
    if values is None:
        return None
    if (shape := np.asarray(values, dtype=object).shape) != (count,):
        raise InputError(f"{argument} has shape {shape}, but needs ({count},)")
    return dict(enumerate(values))
