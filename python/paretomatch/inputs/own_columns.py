"""The students' columns that decide no seat, such as the homeroom, for what people read."""

from collections.abc import Sequence
from dataclasses import replace

from paretomatch._native import Texts
from paretomatch.inputs.columns.schemas import FOR_POLICY
from paretomatch.inputs.detect.draft import BY_OPTION
from paretomatch.inputs.market import read_again, settings_of
from paretomatch.inputs.parse.text_columns import picked
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.source import Source
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column

_KEPT_AS_WRITTEN = (FOR_POLICY, "email")


def own_headers(source: Source) -> list[str]:
    """Return the headers of the students' columns that are no list, no name and not ignored."""
    tables = (source.reading.table(name) for name in ("students", "applications"))
    columns = (column for table in tables if table for column in table.columns)
    found = (
        column.header
        for column in columns
        if column.header and all(own.startswith(_KEPT_AS_WRITTEN) for own in column.meanings)
        if column.meanings or column.evidence != BY_OPTION
    )
    return list(dict.fromkeys(found)) if source.tables is not None else []


def own_columns(source: Source, students: Texts, headers: Sequence[str]) -> dict[str, Column]:
    """Read some of `own_headers`, lined up with `students`.

    One that differs between a student's rows says nothing of the student, and is left out.
    """
    if not headers:
        return {}
    data, again = read_again(source, settings_of(source), wanted=headers)
    lookup = Lookup(again.before_policy or data, data.policy, Log())
    rows = lookup.data.student_texts.find(students)
    found = ((header, lookup.get(header, "students")) for header in headers)
    return {header: replace(picked(own, rows), header=header) for header, own in found if own}
