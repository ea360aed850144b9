"""The columns of a table that is about a market's students, such as an assignment."""

from dataclasses import replace

from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.data import MAX_STUDENTS, MarketData
from paretomatch.model.source import Source
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Renames, Schema, squeezed
from paretomatch.tabular.log import Log

_AFTER_STUDENT_IDS = 9
"""Ranks a header as less likely to be the id than "Student ID", but likelier than any name."""
_ALSO_IN_RECORDS = {"student", "school", "lottery"}
_OUR_HEADERS = {*_ALSO_IN_RECORDS, "rank", "baseline_school", "baseline_rank"}
"""Every assignment that we write has these."""


def assignment_schema(data: MarketData, source: Source) -> Schema:
    """Whichever header tells the students apart in the records does so here too."""
    schema = schema_of("assignment")
    doubts = dict(schema.spellings["student"])
    for column in (column for table in source.reading.tables for column in table.columns):
        if "student" in column.meanings and not {"first_name", "last_name"} & {*column.meanings}:
            key = squeezed(column.header)
            doubts[key] = min(doubts.get(key, _AFTER_STUDENT_IDS), _AFTER_STUDENT_IDS)
    spellings = {**schema.spellings, "student": doubts}
    return replace(schema, spellings=spellings, known_ids=data.student_texts)


def assignment_renames(table: RawTable, source: Source) -> Renames:
    """Return the user's mappings, without those for the records that would garble a table of ours.

    After `lottery=rank`, the column rank of our assignment is still no lottery number.
    """
    given = dict(source.options.get("columns", {}))
    in_records = {folded(c.header) for each in source.reading.tables for c in each.columns}
    clashing = [
        key
        for key, header in given.items()
        if "." not in key
        if (folded(header) in in_records & _OUR_HEADERS if header else key in _ALSO_IN_RECORDS)
    ]
    if clashing and _is_ours(table, Log(source.options.get("encoding"))):
        given = {key: header for key, header in given.items() if key not in clashing}
    return Renames(given)


def _is_ours(table: RawTable, log: Log) -> bool:
    rows = table.glimpse().head(schema_of("assignment"), Renames(), log, MAX_STUDENTS)
    return any(_OUR_HEADERS.issubset(row) for row in rows)
