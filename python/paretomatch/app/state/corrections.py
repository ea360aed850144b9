"""Turns what the user says of a file or a column into reading options."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from paretomatch._support.reading import TableReading
from paretomatch.app.state.understood import Understood
from paretomatch.groups.reading.look import NOT_READ
from paretomatch.inputs.columns.declared import INPUT_COLUMNS
from paretomatch.inputs.options import FILES, LATEST
from paretomatch.inputs.preview import Preview
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import UNUSED
from paretomatch.tabular.options import COLUMNS

_LISTS = ("students", "applications")
_MOST_CHOICES = 30
_FOR_ADMISSIONS = {*NOT_READ, "priority", "score", "lottery", "distance"}
_PEERS = ("friends_1", "friends_2", "friends_3", "together", "apart")


def meanings_for(understood: Understood, table: str, width: int) -> list[str]:
    """Return what a column of a table may be taken for. A table of lists may have either form."""
    tables = _LISTS if table in _LISTS else (table,)
    names = [name for name, column in INPUT_COLUMNS.items() if set(tables) & set(column.tables)]
    if understood.is_for_groups:
        names = [name for name in names if name not in _FOR_ADMISSIONS]
        names += [] if table == "limits" else ["period"]
        names += [*_PEERS, "barred", "takes", "weight"] if table in _LISTS else []
    if table in _LISTS:
        names[1:1] = (f"choice_{number}" for number in range(1, min(width, _MOST_CHOICES) + 1))
    if table == "schools" and understood.market is not None:
        types = understood.market.types[:_MOST_CHOICES]
        names += [f"{side}_{folded(str(each))}" for each in types for side in ("floor", "ceiling")]
    return names


def meanings_now(preview: Preview, table: TableReading | None) -> list[str]:
    """Return each column's chief meaning, or a blank."""
    known = {column.number: column.meaning or "" for column in (table.columns if table else ())}
    return [known.get(number, "") for number in range(1, len(preview.headers) + 1)]


def for_columns(
    understood: Understood, preview: Preview, wanted: Mapping[int, str]
) -> dict[str, Any]:
    """Return the changes of settings that give some columns, by index, other meanings."""
    table = understood.table_in(preview)
    now, given = meanings_now(preview, table), understood.options.get(COLUMNS.name, {})
    changed = {at: meaning for at, meaning in wanted.items() if meaning != now[at]}
    if table is None or not changed:
        return {}
    # Whether a lone file of lists is `students` or `applications` can change with these options.
    others = {each.table for each in understood.reading.tables if each is not table}
    alone = table.table in _LISTS and others.isdisjoint(_LISTS)
    columns: dict[str, str | None] = {}
    changes: dict[str, Any] = {COLUMNS.name: columns}
    for at in changed:
        own = (key for key in given if key.rpartition(".")[0] not in others)
        columns |= {key: None for key in own if given[key] == preview.headers[at]}
        changes |= {LATEST.name: None} if now[at] == LATEST.name else {}
    numbers = (f"{UNUSED}_{n}" for n in count(1))
    free = (number for number in numbers if not any(key.endswith(number) for key in given))
    for at, meaning in changed.items():
        if meaning == LATEST.name:
            changes[LATEST.name] = preview.headers[at]
            continue
        name, header = meaning or next(free), preview.headers[at]
        namesakes = (each for each in understood.previews if header in each.headers)
        is_plain = alone and all(namesake is preview for namesake in namesakes)
        columns |= {key: None for key in given if key in (name, f"{table.table}.{name}")}
        columns[name if is_plain else f"{table.table}.{name}"] = header
    return changes


def for_table(understood: Understood, preview: Preview, table: str) -> dict[str, Any]:
    """Return the changes that make a file or a sheet one of our tables, or with a blank none."""
    now, given = understood.table_in(preview), understood.options.get(FILES.name, {})
    if table == (now.table if now else ""):
        return {}
    lone_workbook = preview.sheet is not None and len(understood.folder.tables()) == 1
    name = preview.sheet if lone_workbook else preview.file
    files: dict[str, str | None] = {key: None for key in given if given[key] == name}
    if table:
        files[table] = name
    elif now is not None:
        files[now.table] = ""
    return {FILES.name: files}


def without_file(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Return the changes that forget a file which is gone."""
    return {
        FILES.name: {
            key: None for key, each in settings.get(FILES.name, {}).items() if each == name
        }
    }
