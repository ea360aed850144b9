"""Numbers, counts and text as they appear in messages and files."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from paretomatch._support.shell import quoted

# C0, DEL and C1; the line and paragraph separators; and what overrides the direction of writing.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(line: str) -> str:
    """Return one line, with each control character as Python writes it, newlines included."""
    return line if line.isprintable() else _CONTROL.sub(lambda found: ascii(found[0])[1:-1], line)


def translatable(message: str) -> str:
    """Mark a message for the catalogues, where its language is only known later."""
    return message


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """Return '1 seat' or '1,200 seats'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def plain_number(value: Any) -> Any:
    """Return a whole float as an int, NaN as None, and anything else unchanged."""
    if isinstance(value, float):
        if value != value:
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value


@lru_cache(1024)
def ordinal(number: int) -> str:
    """Return '1st', '2nd', '11th' and so on."""
    last = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"


def yes_no(verdict: bool | None) -> str:
    """Return a verdict as a word."""
    return "not decided" if verdict is None else "yes" if verdict else "no"


def listing(words: Iterable[str], joint: str = "and") -> str:
    """Return 'a, b and c'."""
    listed = list(words)
    return f" {joint} ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]]))


def wishes(student: str, schools: Iterable[str]) -> str:
    """Return 'P1 wants Clay most, then Judo'."""
    first, *rest = schools
    return ", then ".join([f"{student} wants {first} most", *rest])


def flag(name: str, value: str) -> str:
    """Return an option as one can paste it into a shell."""
    return f"--{name} {quoted(value)}"
