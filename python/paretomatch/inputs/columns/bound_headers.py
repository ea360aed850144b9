"""The headers of floors and ceilings, which name a type."""

import re

from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Match

_LONGEST_HEADER = 200
_SIDES = {
    "floor": r"floors?|reserved?|reserves|minimum|min",
    "ceiling": r"ceilings?|maximum|max",
}


def bound_header(header: str) -> tuple[str, str, bool] | None:
    """Return a header's side, its type as spelt, and whether its cells are percentages."""
    if len(header) > _LONGEST_HEADER:
        return None
    spaced = re.sub(r"^((?i:floor|ceiling|min|max))(?=[A-Z][a-z])", r"\1 ", header.strip())
    text, percents = re.subn(r"[\s_]*(?:\(\s*%\s*\)|%|(?<![a-z])(?:pct|percent))$", "", spaced)
    for side, words in _SIDES.items():
        before = re.fullmatch(rf"(?:{words})(?:[\s_:.(-]+)(?:for )?(.+?)\)?", text, re.IGNORECASE)
        after = re.fullmatch(rf"(.+?)[\s_:.-]+(?:{words})", text, re.IGNORECASE)
        if found := before or after:
            return side, found[1], bool(percents)
    return None


def match_bound(header: str) -> Match | None:
    """Recognise a header as floor_TYPE or ceiling_TYPE."""
    parts = bound_header(header)
    return Match(f"{parts[0]}_{folded(parts[1])}") if parts else None
