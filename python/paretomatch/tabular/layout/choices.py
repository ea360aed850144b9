"""Numbered choice columns, in which a row lists things best first."""

import re
from functools import lru_cache

from paretomatch.tabular.languages import MAIN, folded, lines
from paretomatch.tabular.layout.headers import Match, squeezed, without_notes
from paretomatch.tabular.table import Column, Table

_CHOICE = (
    r"(?:school)?(?:choice|preference|pref|option|wish|rank|school)(?:school)?(?:id|no|number)?"
)
BARE_NUMBER = 1
"""The doubt of a choice column that is headed by its number alone."""


@lru_cache(maxsize=1 << 14)
def numbered_choice(header: str) -> Match | None:
    """Recognise 'choice_1', 'Choice 1', '1st choice', 'first preference' and '1'."""
    text = folded(re.sub(r"\.0++\s*+$", "", without_notes(header, ["()"])))
    for number, (word, *_) in enumerate(lines("ordinals", MAIN), 1):
        text = text.replace(word, f" {number}th")
    if len(re.findall(r"[0-9]+", text)) != 1:
        # Squeezed, "2025 3rd choice" would be choice 20253.
        return None
    key = squeezed(text)
    number_pattern = r"([0-9]{1,5})(?:st|nd|rd|th)?"
    named = re.fullmatch(f"{_CHOICE}{number_pattern}|{number_pattern}{_CHOICE}", key)
    if named:
        return Match(f"choice_{int(named[1] or named[2])}")
    bare = re.fullmatch(number_pattern, key) if re.match(r"\s*#?\w+(\.0*)?\s*$", header) else None
    return Match(f"choice_{int(bare[1])}", BARE_NUMBER) if bare and len(bare[1]) < 5 else None


def choice_columns(table: Table) -> dict[int, Column]:
    """Return the filled cells of a table's choice columns, by number."""
    prefix = "choice_"
    found = {int(n[len(prefix) :]): c for n, c in table.series.items() if n.startswith(prefix)}
    return dict(sorted(found.items()))
