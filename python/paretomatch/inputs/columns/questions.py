"""The questions of sign-up forms, which become the headers of their exports."""

import re
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from paretomatch.inputs.columns.answers import (
    BEST_WORDS,
    CHOICE_WORDS,
    WORST_WORDS,
    rank_in,
    with_digits,
)
from paretomatch.inputs.columns.declared import OTHER_WORDS_FOR_SCHOOL
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.layout.headers import folded, without_notes

_THING = "|".join(("school", "program", "programme", "rank", "priority", *OTHER_WORDS_FOR_SCHOOL))
_ORDINAL = r"\b(\d{1,4})(?:st|nd|rd|th|er|re|e)\b"
_NOT_A_LIST = re.compile(
    r"\b(siblings?|brother|sister|current|previous|last year|attended|feeder|why|reasons?|avoid|"
    r"exclude)\b"
)
# Numbers that are not the place that a header asks for.
_OTHER_NUMBER = re.compile(
    rf"{_ORDINAL} (?:grade|year|form|period|semester|term)\b"
    rf"|\b(?:if|than|from|same as|not) (?:your |the |my )?{_ORDINAL}"
)
_WISH = re.compile(
    rf"\b(?:{CHOICE_WORDS}|favou?rite|prefer(?:red)?|want(?:ed)?|like|choose|chosen|select(?:ed)?)\b"
)
_FALLBACK = re.compile(r"\b(?:back ?up|alternat\w+|reserve|fall ?back|other|last|least|not|if)\b")
_PLAIN_WORDS = re.compile(
    rf"(?:{CHOICE_WORDS}|{_THING})s?|\d{{1,3}}(?:st|nd|rd|th)?|q\d+|what|which|is|your|my|the|a|an|of|for"
    r"|as|and|please|select|choose|enter|name|optional|if|any|most|preferred|favou?rite"
)
_RANK_WORD = r"(?:rank(?:ing)?|preference|pref)"
_MEANS = r"\b(\d{1,3}) ?(?:[=:-]|is|being|for|means|as) ?(?:the |your |my |i )?"


class Asked(NamedTuple):
    """The place in a list that a header asks for."""

    number: int
    as_a_choice: bool
    """It says "choice" or the like, and not just "club"."""


def may_be_a_list(header: str) -> bool:
    """Whether a column that names schools could hold wishes, and not siblings or reasons."""
    return not _NOT_A_LIST.search(folded(header))


def asks_for_a_wish(header: str) -> bool:
    """Recognise "Favourite club" and "Which club do you want?", which have no number."""
    return bool(_WISH.search(folded(header))) and may_be_a_list(header)


def asks_for_a_fallback(header: str) -> bool:
    """Recognise "Backup" and "Least favourite", which cannot be a first choice."""
    return bool(_FALLBACK.search(folded(without_notes(header))))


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
            rf"\b(?:{nouns})\W{{0,3}}(?:no\W*|number )?(\d{{1,4}})(?:st|nd|rd|th)?\b", text
        )
        if found:
            return Asked(max(map(int, found)), nouns == CHOICE_WORDS)
    return None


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


def more_is_better(question: str) -> bool:
    """Whether a question asks for ratings, by its legend or else by its verb."""
    text = folded(question)
    if best := re.search(rf"{_MEANS}(?:{BEST_WORDS}|first|1st|love)", text):
        return int(best[1]) > 1
    if worst := re.search(rf"{_MEANS}(?:{WORST_WORDS})", text):
        return int(worst[1]) <= 1
    return "rank" not in text and bool(re.search(r"\b(rate|ratings?|stars|points|scores?)\b", text))
