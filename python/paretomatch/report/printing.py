"""Lists for a wall and slips to hand out, for schools and for groups alike."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from paretomatch.report.languages import Language
from paretomatch.report.templating import templates

_PIECES_AT_ONCE = 20_000


class Listing(NamedTuple):
    """A list that begins on a page of its own."""

    heading: str
    details: Sequence[str]
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    kind: str = "meeting"
    """Or "class", whose rows get no numbers."""


class Slip(NamedTuple):
    """What one student is handed."""

    name: str
    classes: str
    language: str
    lines: Sequence[tuple[str, str, str]]
    """Each has a period or a blank, a group, and its teacher and room."""


def lists_page(
    title: str, language: Language, listings: Iterable[Listing], slips: Sequence[Slip] = ()
) -> Iterator[bytes]:
    """Yield the page, piece by piece."""

    def students(number: int) -> str:
        return language.plural("{count} student", "{count} students", number)

    stream = (templates().get_template("lists.html")).stream(
        title=title,
        language=language.code,
        # Translators: it heads the numbers of a list's rows.
        number=language.say("No."),
        students=students,
        listings=listings,
        slips=slips,
    )
    stream.enable_buffering(_PIECES_AT_ONCE)
    return (piece.encode(errors="replace") for piece in stream)


def unused_name(wanted: str, taken: Collection[str], longest: int = 2000) -> str:
    """Return a name for a column or a sheet that differs from those taken in more than its case."""
    known = {name.casefold() for name in taken}
    endings = ("" if number == 1 else f" ({number})" for number in count(1))
    names = (wanted[: longest - len(ending)].strip(" '") + ending for ending in endings)
    return next(name for name in names if name and name.casefold() not in known)
