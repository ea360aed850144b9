"""Reads and writes TOML."""

import json
import os
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import PathLike


class Loaded(NamedTuple):
    """A TOML file."""

    raw: bytes
    text: str
    content: dict[str, Any]


def load_toml(path: PathLike) -> Loaded:
    """Read and parse a file."""
    import codecs
    import tomllib

    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            raw = file.read()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        return Loaded(raw, text, tomllib.loads(text))
    except OSError as error:
        raise InputError([Problem(f"cannot be read: {error.strerror}", name)]) from None
    except UnicodeDecodeError:
        raise InputError([Problem("is not UTF-8 text; save it as UTF-8", name)]) from None
    except (ValueError, RecursionError) as error:
        raise InputError([Problem(f"is not valid TOML: {error}", name)]) from None


def toml_text(content: Mapping[str, Any]) -> str:
    """Return text, numbers, lists and dictionaries as TOML, a line for each key."""

    def written(value: Any) -> str:
        if isinstance(value, Mapping):
            return "{ " + ", ".join(f"{written(k)} = {written(v)}" for k, v in value.items()) + " }"
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return "".join(f"{written(key)} = {written(value)}\n" for key, value in content.items())


def read_toml(
    path: PathLike, keys: Collection[str], tables: Collection[str] | None
) -> dict[str, Any]:
    """Return the file's content, refusing any top-level name outside `keys` and `tables`.

    With `tables` None, a table may have any name.
    """
    name, content = os.fspath(path), load_toml(path).content
    problems, tables = [], content.keys() if tables is None else tables
    for key, value in content.items():
        if key not in keys and key not in tables:
            hint = suggestion(key, [*keys, *tables])
            problems.append(Problem(f"unknown setting {key!r}{hint}", name))
        elif isinstance(value, dict) != (key in tables):
            form = f"a table, headed [{key}]" if key in tables else "a single value"
            problems.append(Problem(f"{key} must be {form}", name))
    if problems:
        raise InputError(problems)
    return content
