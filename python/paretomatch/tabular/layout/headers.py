"""Recognises a table's header row, and our columns under the names people give them."""

import re
from collections.abc import Callable, Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

from paretomatch.tabular.languages import MAIN, folded, languages, lines
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH

HEADER_SEARCH_ROWS = 60
MAX_COLUMNS = 16_384
UNUSED = "unused"
LAST_RESORT = 100
"""A match with this doubt or more is by an everyday word, and yields to any surer one."""
OTHER_LANGUAGE = 200
"""The doubt that is added for a word outside the main language."""
BY_CELLS = 1_000
"""The doubt of a column that its cells identify, and no word."""

Spellings = Sequence[str | Sequence[str]]
"""A column's headers from the surest to the least sure. Each entry is a section of the language
files, or a group of headers."""


@lru_cache(maxsize=1 << 14)
def squeezed(header: str) -> str:
    """Return a header's letters and digits alone."""
    return re.sub(r"\W", "", folded(header))


def without_notes(header: str, brackets: Sequence[str] = ("()", "[]")) -> str:
    """Return a header without its notes, as in "Rank (1 = best)"."""
    for opening, closing in map(tuple, brackets):
        *closed, last = header.split(closing)
        kept = (
            part.partition(opening)[0] if opening in part else part + closing for part in closed
        )
        header = "".join(kept) + last
    return header


def header_words(header: str) -> list[str]:
    """Return a header's words, also those joined as in minSize."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:MAX_CELL_LENGTH])
    spaced = re.sub(r"\b(min|max)(?=size|load|stud|cap|num|seat|group)", r"\1 ", folded(spaced))
    # After a length of time, min is minutes.
    return re.findall(r"[^\W\d]+", re.sub(r"\b(duration|length|time)\W+(in )?min\b", r"\1", spaced))


def id_spellings(*nouns: str) -> tuple[tuple[str, ...], ...]:
    """Return the headers of an id column: codes, then the bare noun, then names."""
    endings = ("id", "number", "no", "nr", "num", "code", "ref")
    codes = [noun + ending for noun in nouns for ending in endings] + ["id" + n for n in nouns]
    bare = (*nouns[1:], *(noun + "s" for noun in nouns))
    return nouns[:1], tuple(codes), bare, tuple(noun + "name" for noun in nouns)


@cache
def doubts_of(usual: Spellings, everyday: Spellings = ()) -> Mapping[str, int]:
    """Return the doubt of each header of a column, by its letters and digits alone."""
    found: dict[str, int] = {}
    for language in languages():
        for least, entries in ((0, usual), (LAST_RESORT, everyday)):
            least += OTHER_LANGUAGE * (language != MAIN)
            for at, entry in enumerate(entries):
                groups = lines(entry, language) if isinstance(entry, str) else [entry]
                for doubt, group in enumerate(groups, least + 10 * at):
                    for key in re.sub(r"[^\w,]", "", ",".join(group)).split(","):
                        found[key] = min(doubt, found.get(key, doubt))
    return found


class Match(NamedTuple):
    """Our name for a header, with a `doubt`: how unsure the match is. The lower one wins."""

    name: str
    doubt: int = 0


@dataclass(frozen=True)
class Schema:
    """The columns that one table may have."""

    table: str
    spellings: Mapping[str, Mapping[str, int]]
    """For each column, what `doubts_of` gives."""
    required: Sequence[str]
    patterned: Callable[[str], Match | None] = lambda header: None
    """Recognises columns that come in a series, such as the choices."""
    rivals: Sequence[Sequence[str]] = ()
    """Columns of which only one may be present."""
    known_ids: Container[str] = ()
    """Ids whose rows are data, even if they look like a total or a note."""
    stand_ins: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a required column, others that together do for it. The first is read in its place."""
    shared: Collection[str] = ()
    """Columns that may be the same one as another, as an email may also be the student."""
    incidental: Collection[str] = ()
    """Columns in which a filled cell is not enough to make a row data."""
    gathers: Callable[[str, Sequence[str] | None], bool] = lambda header, cells: False
    """Given a header and its first cells: whether to keep a column among `Table.others`.

    The cells are None while the header row is still sought, and a frame shows none."""
    watches: Callable[[str, Sequence[str]], bool] = lambda header, cells: False
    """Takes the same, and says whether to keep a column among `Table.watched`."""
    may_matter: Callable[[str], bool] = lambda header: False
    """Whether to keep a column that has none of our names among `Table.rest`."""
    asked_for: Collection[str] = ()
    """Columns that a policy or an option names. They are read even if otherwise ignored."""

    unlimited: Collection[str] = ()
    """Columns whose cells hold many values, so that only each value has a limit of length."""
    advice: Mapping[str, str] = field(default_factory=dict)
    """For a required column, what else to try if it is missing."""
    contested: Collection[str] = ()
    """Columns for which a loose word of the main language is no surer than another's own word."""
    is_about_an_item: Callable[[str], bool] = lambda header: False
    """Whether a header's brackets are no mere note, as those of "Points [Chess]" are not."""
    reserved: Collection[str] = ()
    """Our names for other tables' columns. In a mapping they mean nothing here."""
    may_lack_header: bool = False
    """Whether the columns can be found by their cells, so that letters will do as headers."""
    is_value: Callable[[str], bool] = lambda cell: False
    """Whether a cell is one that the data are known to have, such as a school."""
    found: Mapping[str, int] = field(default_factory=dict)
    """The index of each column that its cells have identified. Only a mapping overrules that."""

    def _spelt(self, key: str) -> list[Match]:
        found = [Match(name, own[key]) for name, own in self.spellings.items() if key in own]
        return sorted(found, key=lambda match: match.doubt // LAST_RESORT)

    @cached_property
    def required_headers(self) -> frozenset[str]:
        """Every squeezed header that may stand for a required column."""
        stand_ins = (self.stand_ins.get(name, ()) for name in self.required)
        names = (*self.required, *chain(*stand_ins))
        return frozenset().union(*(self.spellings.get(name, ()) for name in names))

    def matches(self, header: str) -> list[Match]:
        """Return all that a header stands for: one column of its own at most, and shared ones."""
        if not header or len(header) > MAX_CELL_LENGTH:
            return []
        if header not in self._seen:
            self._seen[header] = self._look_up(header)
        return self._seen[header]

    @cached_property
    def _seen(self) -> dict[str, list[Match]]:
        """Cache what a header matches, since the same rows are tried as the header many times."""
        return {}

    def _look_up(self, header: str) -> list[Match]:
        found = self._spelt(squeezed(header))
        if all(match.name in self.shared for match in found) and not self.is_about_an_item(header):
            bare = self._spelt(squeezed(without_notes(header)))
            # Of "Zone" and "Zone (old)", the first is the surer shared column.
            found = found + [
                match._replace(doubt=match.doubt + (match.name in self.shared))
                for match in bare
                if match not in found
            ]
        own = [match for match in found if match.name not in self.shared][:1]
        if not found and (patterned := self.patterned(header)):
            own = [patterned]
        return own + [match for match in found if match.name in self.shared]

    def match(self, header: str) -> Match | None:
        """Return what a header chiefly stands for, if anything."""
        return next(iter(self.matches(header)), None)


def is_unused(name: str) -> bool:
    """Whether a mapping's name says to ignore its column, whatever that looks like."""
    return bool(re.fullmatch(rf"{UNUSED}(_[0-9]+)?", name))


@dataclass
class Renames:
    """The user's own mapping: OURS or TABLE.OURS to their header, or to nothing."""

    given: Mapping[str, str] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    ignored: Sequence[str] = ()
    """The values of --ignore."""
    found_ignored: set[str] = field(default_factory=set)
    headers: Mapping[str, str] = field(default_factory=dict)
    """The values of --header, by file or sheet."""

    def header_of(self, file: str) -> str | None:
        """Return where the user says that the header of a file or a sheet is."""
        names = folded(file), folded(file.rpartition(", sheet ")[2])
        return next((self.headers[key] for key in self.headers if folded(key) in names), None)

    def ignores(self, *names: str) -> bool:
        """Whether --ignore has one of the names that a column, a table or a file goes by."""
        keys = {folded(name[:MAX_CELL_LENGTH]) for name in names} if self.ignored else ()
        found = [text for text in self.ignored if folded(text) in keys]
        self.found_ignored.update(found)
        return bool(found)

    def ignores_column(self, header: str, schema: Schema) -> bool:
        """Whether --ignore has a column's header, alone or after its table, or our name for it."""
        if not self.ignored:
            return False
        ours = (match.name for match in schema.matches(header) if match.name not in schema.required)
        return self.ignores(header, f"{schema.table}.{header}", *ours)

    def for_table(self, schema: Schema) -> dict[str, tuple[str, str]]:
        """Return our column names with the key that maps each and their header."""
        found = {}
        for key in sorted(self.given, key=lambda key: key.startswith(f"{schema.table}.")):
            ours = key.removeprefix(f"{schema.table}.")
            if ours in schema.spellings or is_unused(ours):
                match: Match | None = Match(ours)
            else:
                match = None if ours in schema.reserved else schema.match(ours)
            if match is not None and not re.match(r"([a-z]+s|assignment)\.", ours):
                found[match.name] = key, self.given[key]
        return found

    def check_all_used(self, log: Log) -> None:
        """Refuse a mapping that applied to no column, since it is probably misspelt."""
        for key in sorted(self.given.keys() - self.used):
            log.problems.add(
                f"the column mapping {key}={self.given[key]} applies to nothing: no table that "
                f"can have a column {key} has one headed {self.given[key]!r}"
            )
