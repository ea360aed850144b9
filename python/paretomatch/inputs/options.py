"""The options for reading a market."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import (
    NAMES,
    SWITCH,
    TEXTS,
    Option,
    Values,
    choice,
    whole,
)
from paretomatch.model.data import MAX_CAPACITY
from paretomatch.model.policy.stated import Policy
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS
from paretomatch.tabular.layout.top import NO_HEADER, TURNED
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING, READING


def _header(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be the header of a column, not {value!r}")
    return value


def _places_of_headers(name: str, value: object) -> Mapping[str, str]:
    if isinstance(value, Mapping):
        value = {file: str(place) for file, place in value.items()}
    places: Mapping[str, str] = NAMES.check(name, value)
    for place in {*places.values()} - {NO_HEADER, TURNED, *map(str, range(1, HEADER_SEARCH_ROWS))}:
        wanted = f"a row from 1 to {HEADER_SEARCH_ROWS - 1}, {NO_HEADER} or {TURNED}"
        raise InputError(f"{name} must be {wanted}, not {place!r}")
    return places


def _policy(name: str, value: object) -> object:
    if isinstance(value, str | os.PathLike) and str(value) == "none" and not Path(value).exists():
        return {}
    if not isinstance(value, str | os.PathLike | Mapping | Policy):
        raise InputError(f"{name} must be the path of a TOML file or a dictionary, not {value!r}")
    return value


FILES: Option[Mapping[str, str]] = Option(
    "files",
    NAMES,
    "Your file or sheet for a table.",
    dict,
    "none",
    own_flag="--file",
    metavar="TABLE=NAME",
    heading=READING,
)

HEADER: Option[Mapping[str, str]] = Option(
    "header",
    NAMES._replace(check=_places_of_headers),
    f"Where a file or sheet has its header: a row's number, {NO_HEADER}, or {TURNED} for the first "
    "column.",
    dict,
    "as the cells show",
    metavar="NAME=ROW",
    heading=READING,
)

LISTS: Option[str | None] = Option(
    "lists",
    choice(("choices", "ranks", "ratings")),
    "Whether a column is a place in the list, or a school with its rank in the cell (1 is best), "
    "or with its rating (higher is better).",
    default_words="as the table shows",
    heading=READING,
)
TIED_LISTS: Option[bool | None] = Option(
    "tied_lists",
    SWITCH,
    "A student likes schools with the same rank equally, and so all schools ticked in one cell.",
    default_words="off",
    heading=READING,
)
LATEST: Option[str | None] = Option(
    "latest",
    Values(str, _header, "a header"),
    "Keep each student's last response, by the times in this column.",
    metavar="COLUMN",
    heading=READING,
)
CAPACITY: Option[int | None] = Option(
    "capacity",
    whole(0, MAX_CAPACITY),
    "Seats at each school that is given none.",
    metavar="N",
    heading=READING,
)

POLICY: Option[Any] = Option(
    "policy",
    Values(Path, _policy, "a TOML file"),
    "The district's rules, or the word none.",
    default_words="policy.toml in the input folder",
    metavar="FILE.toml",
    heading=READING,
)

IGNORE: Option[tuple[str, ...] | None] = Option(
    "ignore",
    TEXTS,
    "Set a column, a table or a file aside.",
    metavar="NAME",
    heading=READING,
)
ORDER: Option[Mapping[str, str]] = Option(
    "order",
    NAMES,
    "Which values of a column come first, with ; between them; or ascending or descending.",
    dict,
    "none",
    metavar="COLUMN=VALUES",
    heading=READING,
)
READ_AS: Option[Mapping[str, str]] = Option(
    "read_as",
    NAMES,
    "Read the cells of a column that have some text as another text.",
    dict,
    "none",
    metavar="COLUMN:TEXT=MEANT",
    heading=READING,
)
MUST_MATCH: Option[Mapping[str, str]] = Option(
    "must_match",
    NAMES,
    "A school is only open to students whose value in their column is among those in its own.",
    dict,
    "none",
    metavar="SCHOOLS=STUDENTS",
    heading=READING,
)
PREFER_MATCH: Option[Mapping[str, str]] = replace(
    MUST_MATCH, name="prefer_match", help="The same, but those students only come first."
)

MARKET_READING: tuple[Option[Any], ...] = (
    *(COLUMNS, FILES, POLICY, ENCODING, DECIMAL),
    *(LISTS, TIED_LISTS, LATEST, CAPACITY),
    *(IGNORE, ORDER, READ_AS, MUST_MATCH, PREFER_MATCH, HEADER),
)
