"""The questions of sign-up forms, which become the headers of their exports."""

import re
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from paretomatch.inputs.columns.answers import (
    CHOICE_WORDS,
    rank_in,
    with_digits,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.languages import any_of, folded, mentioned
from paretomatch.tabular.layout.headers import without_notes
from paretomatch.tabular.table import MAX_CELL_LENGTH

_THING = "rank|priority|" + any_of("school noun", "option noun")
_ORDINAL = r"\b(\d{1,4})th\b"
# Numbers that are not the place that a header asks for.
_OTHER_NUMBER = re.compile(
    rf"{_ORDINAL} (?:grade|year|form|period|semester|term)\b"
    rf"|\b(?:if|than|from|same as|not) (?:your |the |my )?{_ORDINAL}"
)
_PLAIN_WORDS = re.compile(
    rf"(?:{CHOICE_WORDS}|{_THING})s?|\d{{1,3}}(?:th)?|q\d+|{any_of('filler')}"
)
_RANK_WORD = r"(?:rank(?:ing)?|preference|pref)"


class Asked(NamedTuple):
    """The place in a list that a header asks for."""

    number: int
    as_a_choice: bool
    """Whether the header says "choice" or the like, and not just "club"."""


def may_be_a_list(header: str) -> bool:
    """Whether a column that names schools could hold wishes, and not siblings or reasons."""
    return not mentioned("not a list", header)


def asks_for_a_wish(header: str) -> bool:
    """Recognise "Favourite club" and "Which club do you want?", which have no number."""
    return bool(mentioned("wish", header) or mentioned("choice", header)) and may_be_a_list(header)


def asks_for_a_fallback(header: str) -> bool:
    """Recognise "Backup" and "Least favourite", which cannot be a first choice."""
    return bool(mentioned("fallback", without_notes(header)))


def qualifiers(header: str) -> set[str]:
    """Return the words, such as "parent", that a plain question about a choice does not have."""
    words = re.findall(r"\w+", with_digits(_spaced(without_notes(header, ["()"]))))
    return {word for word in words if not _PLAIN_WORDS.fullmatch(word)}


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", header)


def last_part(header: str) -> tuple[str, str]:
    """Split "Clubs [Chess]" or "Clubs - Chess" into the question and the item; else no question."""
    if header.endswith("]") and "[" in header:
        question, _, item = header[:-1].rpartition("[")
        return question.strip() or "[", item.strip()
    question, _, item = header.rpartition(" - " if " - " in header else ": ")
    return question.strip(), item.strip()


@lru_cache(maxsize=1 << 14)
def asked_choice(header: str) -> Asked | None:
    """Recognise "Clubs [1st choice]", "Choice 1 School" and "What is your second pick?"."""
    question, item = last_part(header)
    if question and may_be_a_list(header) and (number := rank_in(item)):
        return Asked(number, bool(re.search(CHOICE_WORDS, folded(header))))
    # A remark, as in "Second choice (if your first is full)", may be about an earlier choice.
    parts = (without_notes(header, ["()"]), header) if may_be_a_list(header) else ()
    for nouns, part in product((CHOICE_WORDS, _THING), parts):
        text = _OTHER_NUMBER.sub("", with_digits(_spaced(part)))
        found = re.findall(rf"{_ORDINAL}\W+(?:[^\W\d]+ ){{0,2}}?(?:{nouns})\b", text)
        found = found or re.findall(
            rf"\b(?:{nouns})\W{{0,3}}(?:{any_of('number word')}\W*)?(\d{{1,4}})(?:th)?\b", text
        )
        if found:
            return Asked(max(map(int, found)), nouns == CHOICE_WORDS)
    return None


def says_choice(header: str) -> bool:
    """Unlike "Rank 1" or "Option 1", the header "Choice 1" cannot be about school 1."""
    numbered = rf"{any_of('plain choice')}(?: school| {any_of('number word')}\W?)? ?#?\d|\dth\b"
    return bool(re.search(numbered, with_digits(header)))


def ranked_school(header: str, schools: SchoolRegister) -> tuple[str, int | None]:
    """Return a header's question, and the school that it asks the rank of."""
    if (school := schools.index_of(header)) is not None:
        return "", school
    # A school's own name may have a dash or brackets, so every place to split is tried.
    text = header.removesuffix("]") if "[" in header else header
    for mark in islice(re.finditer(r"\[| [-\u2013\u2014] |: |_", text), 8):
        if (school := schools.index_of(text[mark.end() :].strip())) is not None:
            return text[: mark.end()].rstrip(" [-\u2013\u2014:_") or "[", school
    numbered = re.fullmatch(r"(\D*)(\d{1,9})", text)
    # Q1 and Address1 are about no school.
    if numbered and (not numbered[1][-1:].isalpha() or asked_choice(header)):
        for number in (numbered[2], str(int(numbered[2]))):
            if (school := schools.index_of(number)) is not None:
                return numbered[1].rstrip(" [-:_#"), school
    for form in (rf"{_RANK_WORD} \((.+)\)", rf"{_RANK_WORD}[ .](.+)", rf"(.+)[ ._]{_RANK_WORD}"):
        named = re.fullmatch(form, header, re.IGNORECASE)
        if named and (school := schools.index_of(named[1])) is not None:
            return "rank", school
    return last_part(header)[0], None


def beside_school(header: str, schools: SchoolRegister) -> tuple[int, str] | None:
    """Split a header such as "Chess - Text" into the school and what the column says of it."""
    name, what = last_part(header)
    school = schools.index_of(name) if name else None
    return None if school is None else (school, what)


def period_in(header: str) -> tuple[str, str] | None:
    """Split "Tue_1" or "Period 2 choice 1" into the period that it is about, and the rest."""
    text, period = folded(_spaced(header[:MAX_CELL_LENGTH])), any_of("period")
    numbered = re.search(rf"\b{period} ?(?:\d+|[a-z]|i{{2,3}})\b", text) or re.search(
        rf"\b\d+(?:th|\.) {period}\b",
        text := with_digits(text) if re.search(period, text) else text,
    )
    numbered = numbered or re.search(r"\b\d{1,2}[:h]\d\d\b", text)
    named = numbered and numbered[0], mentioned("weekdays", text), mentioned("time of day", text)
    for part in filter(None, named):
        text = text.replace(part, "", 1)
    return (" ".join(filter(None, named)), text) if any(named) else None
