"""The options for reading any table."""

import codecs
from collections.abc import Mapping

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import NAMES, Option, Values, choice

READING = "Reading the input"


def _known_encoding(name: str, value: object) -> str | None:
    if value == "":
        return None
    try:
        b"a,b;".decode(str(value), errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"unknown {name} {value!r}; try utf-8 or cp1252") from None
    return codecs.lookup(str(value)).name


COLUMNS: Option[Mapping[str, str]] = Option(
    "columns",
    NAMES,
    "Your header for a column.",
    dict,
    "none",
    own_flag="--column",
    metavar="OURS=THEIRS",
    heading=READING,
)
ENCODING: Option[str | None] = Option(
    "encoding",
    Values(str, _known_encoding, "a name such as cp1252"),
    "Of text files that are not UTF-8.",
    default_words="guessed",
    heading=READING,
)
DECIMAL: Option[str | None] = Option(
    "decimal",
    choice((".", ",")),
    "The decimal mark, if in doubt.",
    default_words="as the file shows",
    heading=READING,
)
