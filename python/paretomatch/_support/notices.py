"""A warning as a record, so that a front end can point at its cells and offer its fix."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from paretomatch._support.frozen import FrozenDict, frozen

Kind = Literal["guess", "not_applied", "repair", "doubt", "unused"]

Keywords = Mapping[str, Any]
"""Options as Python's keywords, such as {"lists": "ranks"}."""

ROWS_KEPT = 100
ANY_COLUMN = "COLUMN"
"""In a hint, it stands for whichever column turns out to fit."""


class Hint(FrozenDict[str, Any]):
    """An option that may or may not suit the file, and so is tried before it is offered."""

    def __init__(self, keywords: Keywords, words: str = "") -> None:
        super().__init__(frozen(keywords))
        self.words = words
        """The part of the message that advises it, to be dropped if the trial fails."""


def kept(options: Iterable[Keywords]) -> tuple[Keywords, ...]:
    """Return options in a form that cannot be changed."""
    return tuple(each if isinstance(each, Hint) else frozen(each) for each in options)


@dataclass(frozen=True)
class Notice:
    """Something about an input that its owner should know, though it does not stop the run."""

    kind: Kind
    """guess: one of several readings was taken. not_applied: something has no effect.
    repair: cells were mended or skipped. doubt: the data is taken as it is, but may be wrong.
    unused: the one line that lists the other columns that were not read."""
    text: str
    file: str | None = None
    column: str | None = None
    """The header."""
    rows: tuple[int, ...] = ()
    """The first 100 that it concerns in that column, numbered as in a spreadsheet."""
    options: tuple[Keywords, ...] = field(default=(), hash=False)
    """Each is one way to settle it, as keywords to add to those that were given."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", kept(self.options))

    def __str__(self) -> str:
        return self.text


def as_column(name: str, header: str) -> Keywords:
    """Return the option that reads `header` as our column `name`; an empty one ignores that."""
    return {"columns": {name: header}}


def as_file(table: str, name: str) -> Keywords:
    """Return the option that reads a file or a sheet as one of our tables."""
    return {"files": {table: name}}


def each_once(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Return the notices without repeats of a text."""
    return tuple({each.text: each for each in notices}.values())
