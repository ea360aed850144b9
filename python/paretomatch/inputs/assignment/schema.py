"""The columns of a table that is about a market's students, such as an assignment."""

from dataclasses import replace

from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.data import MarketData
from paretomatch.model.source import Source
from paretomatch.tabular.layout.headers import Schema, squeezed

_AFTER_STUDENT_IDS = 9
"""The doubt of a header that is less sure than "Student ID", and surer than any kind of name."""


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
