"""Tells an arrangement from the assignment of a market, without reading all of it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.files.ownership import SUMMARY
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.tabular.formats.opening import open_table
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, Renames, doubts_of, squeezed
from paretomatch.tabular.log import Log

TABLE = "arrangement.csv"
GROUP_HEADERS = doubts_of(("group",), ("everyday group",))


def summary_beside(path: Path) -> Mapping[str, Any]:
    """Return the summary of the run of `arrange` whose folder or file this is, if it is one."""
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        summary = json.loads(((path if path.is_dir() else path.parent) / SUMMARY).read_bytes())
        if "aims" in summary and (path.is_dir() or path.stem == Path(TABLE).stem):
            return dict(summary)
    return {}


def looks_arranged(path: Path) -> bool:
    """Whether `arrange` wrote a path, or its table has a column of groups and none of schools."""
    if summary_beside(path) or path.stem == Path(TABLE).stem:
        return True
    with suppress(InputError, OSError):
        schema = schema_of("assignment")
        top = (
            open_table(path, ["students"])
            .glimpse()
            .top(schema, Renames(), Log(), HEADER_SEARCH_ROWS)
        )
        headers = set(map(squeezed, top.headers))
        return headers.isdisjoint(schema.spellings["school"]) and not headers.isdisjoint(
            GROUP_HEADERS
        )
    return False
