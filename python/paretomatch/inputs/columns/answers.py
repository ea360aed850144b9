"""The answers in sign-up forms: ranks in words, lists in one cell, and ways to say "none"."""

import re

from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.layout.choices import ORDINALS
from paretomatch.tabular.layout.headers import folded
from paretomatch.tabular.table import MAX_CELL_LENGTH
from paretomatch.tabular.values.numbers import MISSING

NO_CHOICE = MISSING | {"none", "-", "--", "\u2013", "\u2014"}
NO_CHOICE |= {"no choice", "no preference", "no other choice", "not applicable"}
_NO_RANK = NO_CHOICE | {"", "no", "not interested", "not ranked", "unranked", "not chosen"}
_NO_RANK |= {"no thanks", "no thank you", "do not want", "no interest"}

CHOICE_WORDS = "choice|preference|pref|option|pick|wish|choix|voeu|keuze|wahl|wunsch"
_RANK = re.compile(
    rf"(?:(?:my|{CHOICE_WORDS}|rank|priority|no) ?){{0,2}}#?(\d{{1,5}})(?:[.,]0+)?"
    rf"(st|nd|rd|th|er|re|e|\.)?(?: ?(?:{CHOICE_WORDS}|priority|place))?"
    r"(?: ?[-=:(\u2013] ?(\D{1,60}))?"
)
_ORDINAL_WORD = re.compile(rf"\b({'|'.join(ORDINALS)})\b")
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
# "Choice two" is a place in the list, but "Pick two" is a count.
_CARDINAL_WORD = re.compile(
    rf"(^|\b(?!pick)(?:{CHOICE_WORDS}|rank|number) )({'|'.join(_CARDINALS)})(?=$| ?[^\w ])"
)
BEST_WORDS = "most|best|highest|top|favou?rite"
WORST_WORDS = "least|worst|lowest|last"
LAST_RANK = 10**5
_SEPARATORS = (";", "|", "\n", ">", ",", "/", None)


def with_digits(text: str) -> str:
    """Return folded text with "second" as "2th" and "choice two" as "choice 2"."""
    words = re.sub(r"\btop(?= (choice|pick|preference)\b)", "first", folded(text))
    words = _CARDINAL_WORD.sub(lambda word: f"{word[1]}{_CARDINALS.index(word[2]) + 1}", words)
    return _ORDINAL_WORD.sub(lambda word: f"{ORDINALS.index(word[0]) + 1}th", words)


def means_no_rank(text: str) -> bool:
    """Whether an answer leaves a school out."""
    return " ".join(text.lower().split()) in _NO_RANK


def rank_in(text: str) -> int | None:
    """Return the rank in "2", "2nd choice" or "Second", unless it says that more is better."""
    found = _RANK.fullmatch(with_digits(text)) if len(text) < 100 else None
    if not found:
        return None
    rank, remark = int(found[1]), found[3] or ""
    if re.search(WORST_WORDS, remark):
        return rank if rank > 1 else None
    return None if rank > 1 and re.match(BEST_WORDS, remark) else rank


def answered_rank(text: str) -> int | None:
    """Return the rank in a cell, which unlike a header may also be "Last choice"."""
    last = len(text) < 100 and re.fullmatch(rf"last(?: (?:{CHOICE_WORDS}))?", folded(text))
    return LAST_RANK if last else rank_in(text)


def split_list(text: str, schools: SchoolRegister) -> list[str]:
    """Return the schools in one cell, split at whichever mark leaves the fewest unknown."""
    text = text.strip()
    if schools.index_of(text) is not None:
        return [text]
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    text = re.sub(r"[-=]>|\u2192", ">", text)
    if re.match(r"1[.)] ", text):
        text = re.sub(r"(?<=[^\s;,|>/]) (?=\d{1,3}[.)] )", "\n", text)

    def parts(separator: str | None) -> list[str]:
        found = (part.strip().strip("'\"") for part in text.split(separator))
        return _rejoined([part for part in found if part], separator, schools)

    def unknown(split: list[str]) -> float:
        return sum(not schools.knows(part) for part in split) / max(len(split), 1)

    splits = [parts(each) for each in _SEPARATORS if each is None or each in text]
    # Spaces only separate if nothing else is needed, since names have them.
    if unknown(splits[-1]):
        splits[-1] = [text] if text else []
    return min(splits, key=unknown)


def _rejoined(parts: list[str], separator: str | None, schools: SchoolRegister) -> list[str]:
    """Put together again a name such as "Arts, Crafts"."""
    joined: list[str] = []
    for part in parts:
        whole = f"{joined[-1]}, {part}" if joined and separator == "," else ""
        if whole and schools.index_of(whole) is not None and not schools.knows(part):
            joined[-1] = whole
        else:
            joined.append(part)
    return joined


def lists_schools(text: str, schools: SchoolRegister) -> bool:
    """Whether a cell holds several schools."""
    text = text[: 16 * MAX_CELL_LENGTH]
    return (
        bool(re.search(r"[;|>,/\s]", text))
        and sum(map(schools.knows, split_list(text, schools))) > 1
    )
