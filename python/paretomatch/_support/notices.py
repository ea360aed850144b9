"""A warning as a record, so that a front end can point at its cells and offer its fix.

Nobody has to read a warning, so it may not report anything that leaves open who sits where: that
is a `Question`. Each warning has a `Topic`, which says why it is safe to go on.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, unique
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


class Answer(Hint):
    """One answer to a question. Its `words` say what it means, and label its button."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self), self.words)


def ignoring(name: str, words: str = "") -> Answer:
    """Return the answer that sets a column, a table or a file aside."""
    return Answer({"ignore": [name]}, words or f"do not use {name!r}")


def kept(options: Iterable[Keywords]) -> tuple[Keywords, ...]:
    """Return options in a form that cannot be changed."""
    return tuple(option if isinstance(option, Hint) else frozen(option) for option in options)


@dataclass(frozen=True)
class Notice:
    """Something about an input that its owner should know, though it does not stop the run."""

    kind: Kind
    """guess: one of several readings was taken. not_applied: something has no effect.
    repair: cells were mended or skipped. doubt: the data is taken as it is, but may be wrong.
    unused: the columns and files that were not read."""
    text: str
    file: str | None = None
    column: str | None = None
    """The header of the column that the notice is about."""
    rows: tuple[int, ...] = ()
    """The first 100 rows that the notice is about, numbered as in a spreadsheet."""
    options: tuple[Keywords, ...] = field(default=(), hash=False)
    """The ways to settle the warning, each as keywords to add to the call."""
    topic: str = ""
    """The name of its `Topic`, in small letters."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", kept(self.options))

    def __str__(self) -> str:
        return self.text


class Ground(Enum):
    """Why a warning is enough."""

    AS_IF_CLEAN = "only one reading fits, and it gives the result of a clean file"
    APPLIED = "it says how something in the input was applied"
    ASKED_FOR = "an option or a policy says so"
    AS_WRITTEN = "the records are taken as they stand, and nothing in them is left out"
    NO_SEAT = "it concerns nothing that could give or take a seat"


@unique
class Topic(Enum):
    """Everything that a warning can be about."""

    RESPELT = "repair", Ground.AS_IF_CLEAN, "ids, labels and types that are spelt in two ways"
    BLANKS = "repair", Ground.AS_IF_CLEAN, "cells such as NA"
    CLUTTER = "repair", Ground.AS_IF_CLEAN, "rows that hold no data"
    LISTED_TWICE = "repair", Ground.AS_IF_CLEAN, "a school twice in one list"
    NOISE = "repair", Ground.AS_IF_CLEAN, "numbers that only differ by rounding"
    TEST_RESPONSES = "repair", Ground.AS_IF_CLEAN, "a survey's previews and spam"
    ENCODING = "guess", Ground.AS_IF_CLEAN, "a file that is not UTF-8"
    NUMBERS = "guess", Ground.AS_IF_CLEAN, "thousands, percentages, and 0 for no rank"
    ONE_RESPONSE = "guess", Ground.AS_IF_CLEAN, "a list whose rows each have their own time"

    TABLE_FOUND = "guess", Ground.APPLIED, "a table that its content identifies"
    COLUMN_FOUND = "guess", Ground.APPLIED, "a column that its header and its cells identify"
    HIDDEN_SHEET = "doubt", Ground.APPLIED, "a hidden sheet that is read"
    POLICY_READ = "doubt", Ground.APPLIED, "which column or unit a policy's key finds"
    MINIMUMS = "doubt", Ground.APPLIED, "schools that were closed as too small"
    REPLIES = "guess", Ground.APPLIED, "a column of families' answers"
    OFFERS = "doubt", Ground.APPLIED, "offers that are kept, or lapse, though the records changed"

    SET_ASIDE = "repair", Ground.ASKED_FOR, "earlier responses, and those who take no part"
    SCHOOLS_FROM_LISTS = "guess", Ground.ASKED_FOR, "the schools that --capacity makes"
    OVERRULED = "not_applied", Ground.ASKED_FOR, "what a policy or an option replaces"
    CHANGED = "doubt", Ground.ASKED_FOR, "what differs from an earlier run"

    NO_LIST = "doubt", Ground.AS_WRITTEN, "students who list nothing, and schools that nobody can"
    SHARED_NUMBERS = "doubt", Ground.AS_WRITTEN, "equal lottery numbers, which the draw splits"
    IDLE_RULE = "not_applied", Ground.AS_WRITTEN, "a rule or a table that sets nobody apart"
    OUTSIDE = "not_applied", Ground.AS_WRITTEN, "a school or a word that this match does not have"
    ODD_CELLS = "doubt", Ground.AS_WRITTEN, "cells that are unusual, and mean what they say"

    UNUSED = "unused", Ground.NO_SEAT, "columns and files in which no rule was seen"
    OUTPUT = "doubt", Ground.NO_SEAT, "what a letter, a plan, a comparison or a folder lacks"

    def __init__(self, kind: Kind, ground: Ground, about: str) -> None:
        self.kind, self.ground, self.about = kind, ground, about

    def notice(
        self,
        text: str,
        file: str | None = None,
        column: str | None = None,
        rows: tuple[int, ...] = (),
        options: Iterable[Keywords] = (),
    ) -> Notice:
        """Return a warning on this topic."""
        return Notice(self.kind, text, file, column, rows, tuple(options), self.name.lower())


def as_column(name: str, header: str) -> Keywords:
    """Return the option that reads `header` as our column `name`; an empty one ignores that."""
    return {"columns": {name: header}}


def as_file(table: str, name: str) -> Keywords:
    """Return the option that reads a file or a sheet as one of our tables."""
    return {"files": {table: name}}


def each_once(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Return the notices without repeats of a text."""
    return tuple({notice.text: notice for notice in notices}.values())
