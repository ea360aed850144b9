"""Which language each family reads."""

from collections import Counter
from collections.abc import Sequence

from paretomatch._support.errors import warn
from paretomatch._support.notices import Topic
from paretomatch._support.words import listing
from paretomatch.report.languages import Language, code_named, language
from paretomatch.tabular.log import shortened

_VALUES_SHOWN = 5


def languages_in(header: str, cells: Sequence[str], usual: Language) -> list[Language]:
    """Return the language that each cell names, or else the `usual` one, and say what was found."""
    codes = {cell: code_named(cell) for cell in set(cells)}
    found = [language(codes[cell] or usual.code) for cell in cells]
    shares = (f"{n:,} in {own.english_name}" for own, n in Counter(found).most_common())
    text = f"column {header!r} gives each family's language: {listing(shares)}"
    if unknown := sorted(cell for cell, code in codes.items() if cell.strip() and not code):
        shown = [repr(shortened(cell)) for cell in unknown[:_VALUES_SHOWN]]
        shown += ["others"] if len(unknown) > _VALUES_SHOWN else []
        text += f". There is no translation for {listing(shown)}, who get {usual.english_name}"
    warn([Topic.COLUMN_FOUND.notice(text, column=header)])
    return found
