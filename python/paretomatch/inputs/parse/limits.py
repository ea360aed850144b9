"""The table of shared limits, and the schools' column that refers to it."""

from dataclasses import replace

import numpy as np

from paretomatch._support.errors import Problem
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.declared import SHARED_LIMIT, parse_capacity
from paretomatch.inputs.parse.schools import Schools
from paretomatch.model.shared_limits import DEEPEST, SharedLimits, too_deep
from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import Register, loose_key


def _noun(header: str) -> str | None:
    return next((word for word in header_words(header) if word in words("limit noun")), None)


def read_limits(table: Table, schools: Schools, log: Log) -> SharedLimits | None:
    """Return the limits, with `of_school` by the rows of the schools."""
    if (column := schools.table.columns.get(SHARED_LIMIT.name)) is None:
        cause = (
            f"no column names a limit of {table.file}; name it with --column shared_limit=HEADER"
        )
        log.problems.add(Problem(cause, schools.table.file))
        return None
    noun, ids = _noun(column.header) or "shared limit", table.columns["limit"]
    register, row = Register.of_rows(noun, ids, log)
    capacity, within = np.full((2, len(register.ids) + 1), NONE, dtype=np.int32)
    capacity[row] = parse_capacity(table.columns["capacity"], log)
    if outer := table.columns.get("within"):
        within[row] = register.find(outer, log).clip(min=NONE)
        cause = f"puts this limit within itself, or within more than {DEEPEST - 1} others"
        if (wrong := np.append(too_deep(within[:-1]), False)[row]).any():
            log.fault(outer, wrong, cause)
            return None
    of_school = register.find(column, log).clip(min=NONE)
    limits = SharedLimits(
        tuple(register.ids), capacity[:-1], within[:-1], of_school, noun, table.file
    )
    return limits if limits.names else None


def schools_or_limits(column: Column, schools: Schools, limits: SharedLimits, log: Log) -> Indices:
    """Return what each cell names, with the limits numbered after the schools.

    A name that both have is the school's, unless the header is a word such as supervisor.
    """
    index = {loose_key(str(name)): at for at, name in enumerate(limits.names)}
    of_limits = _noun(column.header) or folded(column.header) == "shared limit"
    named = [
        NONE
        if not of_limits and schools.register.index_of(text) is not None
        else index.get(loose_key(text), NONE)
        for text in column.texts
    ]
    others = [text if at == NONE else "" for text, at in zip(column.texts, named, strict=True)]
    school = schools.register.find(replace(column, texts=others), log, ())
    limit = np.array(named, dtype=np.int32)[column.codes]
    return np.where(limit == NONE, school, len(schools.register.ids) + limit).astype(np.int32)
