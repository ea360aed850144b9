"""Yes and no, in any of our languages."""

from paretomatch.tabular.languages import folded, words

_LONGEST = 40


def _word(text: str) -> str:
    return folded(text.strip()[:_LONGEST]).replace(",", ".")


def says_yes(text: str) -> bool:
    """Whether a cell says yes."""
    return _word(text) in words("yes") or _word(text) in ("1", "1.0", "\u2713")


def says_no(text: str) -> bool:
    """Whether a cell says no. A blank says nothing."""
    return _word(text) in words("no") or _word(text) in ("0", "0.0")
