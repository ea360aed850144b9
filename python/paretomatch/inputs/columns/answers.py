"""The answers in sign-up forms: ranks in words, lists in one cell, and ways to say "none"."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.languages import any_of, folded, numbered, words
from paretomatch.tabular.table import MAX_CELL_LENGTH
from paretomatch.tabular.values.numbers import MISSING, error_cause
from paretomatch.tabular.values.yes_no import says_no, says_yes

NO_CHOICE = MISSING | {"-", "--", "\u2013", "\u2014"} | words("no choice")
_NO_RANK = NO_CHOICE | {""} | words("no rank")

CHOICE_WORDS = any_of("choice")
_RANK = re.compile(
    rf"(?:(?:my|{CHOICE_WORDS}|rank|priority|no) ?){{0,2}}#?(\d{{1,5}})(?:[.,]0+)?"
    rf"(th|\.)?(?: ?(?:{CHOICE_WORDS}|priority|place))?"
    r"(?: ?[-=:(\u2013] ?(\D{1,60}))?"
)
_RATING = re.compile(r"(\d{1,9}(?:[.,]\d{1,17})?)(?: ?%| ?[-=:(\u2013] ?\D{1,60}| \D{1,20})?")
# In "Class 5a choice 1" the 5a is no ordinal.
_DIGITS_AND_ENDING = re.compile(
    rf"\b(\d{{1,5}})(?:\.?{any_of('ordinal ending')}\b\.?|[.\xb0](?= ?{CHOICE_WORDS}\b))"
    rf"(?!(?<!st|nd|rd|th) {CHOICE_WORDS} ?\d\b)"
)
# In German an ordinal and its noun are one word.
_COMPOUND = re.compile(rf"\b([^\W\d]+?)(?={CHOICE_WORDS}\b)")
# "Choice two" is a place in the list, but "Pick two" is a count.
_CARDINAL_WORD = re.compile(
    rf"(^|\b(?!pick)(?:{CHOICE_WORDS}|rank|number) )({any_of('cardinals')})(?=$| ?[^\w ])"
)
_BEST = re.compile(rf"(?:{any_of('filler')} )*{any_of('best')}\b")
_WORST = re.compile(rf"\b{any_of('worst')}\b")
_SCORED = re.compile(
    r"([^;|,\n:=]{1,200}?) ?[:=(] ?(\d{1,9}(?:\.\d+|,\d+(?=[;|]|$))?)\)? *(?:[;|,\n] *|$)"
)
LAST_RANK = 10**5
MOST_LEVELS = 3
"""The most words in a grid for which each order is offered as an answer."""
_SEPARATORS = (";", "|", "\n", ">", ",", "/", None)


@lru_cache(maxsize=1 << 14)
def with_digits(text: str) -> str:
    """Return folded text in which any language's ordinals are like "2th", and "choice two" is 2."""
    ordinals = numbered("ordinals")

    def as_digits(word: re.Match[str], after: str = "") -> str:
        return f"{ordinals[word[0]]}th{after}" if word[0] in ordinals else word[0]

    text = re.sub(r"\btop(?= (choice|pick|preference)\b)", "first", folded(text))
    text = _CARDINAL_WORD.sub(lambda word: f"{word[1]}{numbered('cardinals')[word[2]]}", text)
    text = _COMPOUND.sub(lambda word: as_digits(word, " "), _DIGITS_AND_ENDING.sub(r"\1th", text))
    return re.sub(r"[^\W\d]+", as_digits, re.sub(rf"(?<=\dth)(?={CHOICE_WORDS})", " ", text))


def is_best(remark: str) -> bool | None:
    """Whether the words beside a number call it the best or the worst; None if they do neither."""
    alone = remark.partition(")")[0].strip(" .")
    if _WORST.search(remark) or alone in words("worst alone"):
        return False
    return True if _BEST.match(remark) or alone in words("best alone") else None


def rating_in(text: str) -> float:
    """Return the number in "4", "2,5", "30%" or "5 - love it", or else NaN."""
    found = _RATING.fullmatch(" ".join(text.split())) if len(text) < 100 else None
    return float(found[1].replace(",", ".")) if found else math.nan


def means_no_rank(text: str) -> bool:
    """Whether an answer leaves a school out."""
    return text.strip().lower() in _NO_RANK or folded(text[:100]) in _NO_RANK


def rating_of(text: str) -> float:
    """Return the rating in a cell. Yes rates 1, no rates 0, and maybe lies between them."""
    if means_no_rank(text) or says_no(text):
        return 0
    return 1 if says_yes(text) else 0.5 if says_maybe(text) else rating_in(text)


def refuses(text: str) -> bool:
    """Whether an answer is a word such as No or Conflict, or a number below 0."""
    negative = text.startswith("-") and rating_in(text[1:]) > 0
    return negative or says_no(text) or folded(text[:40]) in words("keep apart") | words("no rank")


def says_maybe(text: str) -> bool:
    """Whether an answer lies between yes and no."""
    return folded(text[:40]) in words("maybe")


def rank_in(text: str) -> int | None:
    """Return the rank in "2", "2nd choice" or "Second", unless it says that more is better."""
    found = _RANK.fullmatch(with_digits(text)) if len(text) < 100 else None
    if not found:
        return None
    rank, remark = int(found[1]), found[3] or ""
    best = is_best(remark)
    return rank if best is None or best == (rank <= 1) else None


def answered_rank(text: str) -> int | None:
    """Return the rank in a cell, which unlike a header may also be "Last choice"."""
    last = len(text) < 100 and re.fullmatch(rf"last(?: (?:{CHOICE_WORDS}))?", folded(text))
    return LAST_RANK if last else rank_in(text)


def is_a_rank(text: str) -> bool:
    """Whether a cell is a rank or a rating, or a spreadsheet's error that may hide one."""
    return answered_rank(text) is not None or rating_in(text) >= 0 or bool(error_cause(text))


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

    splits = [
        parts(separator) for separator in _SEPARATORS if separator is None or separator in text
    ]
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


def scored_list(text: str) -> list[tuple[str, str]]:
    """Return the names and numbers in a cell such as "Clay:4; Judo:2", or nothing for any other."""
    found = list(_SCORED.finditer(text)) if re.search(r"[:=(] ?\d", text) else []
    is_all = sum(len(part[0]) for part in found) == len(text)
    return [(part[1].strip(), part[2]) for part in found] if is_all else []


def has_a_school(text: str, schools: SchoolRegister) -> bool:
    """Whether a cell has a school, alone or in a list."""
    text = text[: 16 * MAX_CELL_LENGTH]
    parts = [*split_list(text, schools), *(name for name, _ in scored_list(text))]
    return any(map(schools.knows, parts))


def mostly_schools(cells: Sequence[str], schools: SchoolRegister) -> bool:
    """Whether some cells have schools, but for a few slips and the ways to say "none"."""
    given = [cell for cell in cells if cell.lower() not in NO_CHOICE] if schools.ids else []
    found = [cell for cell in given if has_a_school(cell, schools)]
    # A few small numbers are schools by chance in many a column.
    least = 0.9 if all(map(is_a_rank, found)) else 0.5
    return bool(found) and len(found) >= least * len(given)
