"""The words of sign-up forms: questions as headers, ranks as answers, and lists in one cell."""

import re
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from paretomatch.inputs.columns.declared import OTHER_WORDS_FOR_SCHOOL
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.layout.choices import ORDINALS
from paretomatch.tabular.layout.headers import MAX_CELL_LENGTH, folded, without_notes
from paretomatch.tabular.values.numbers import MISSING

NO_CHOICE = MISSING | {"none", "-", "--", "\u2013", "\u2014"}
NO_CHOICE |= {"no choice", "no preference", "no other choice", "not applicable"}
_NO_RANK = NO_CHOICE | {"", "no", "not interested", "not ranked", "unranked", "not chosen"}
_NO_RANK |= {"no thanks", "no thank you", "do not want", "no interest"}

_CHOICE = "choice|preference|pref|option|pick|wish|choix|voeu|keuze|wahl|wunsch"
_THING = "|".join(("school", "program", "programme", "rank", "priority", *OTHER_WORDS_FOR_SCHOOL))
_ORDINAL = r"\b(\d{1,4})(?:st|nd|rd|th|er|re|e)\b"
_NOT_A_LIST = re.compile(
    r"\b(siblings?|brother|sister|current|previous|last year|attended|feeder|why|reasons?|avoid|"
    r"exclude)\b"
)
_RANK = re.compile(
    rf"(?:(?:my|{_CHOICE}|rank|priority|no) ?){{0,2}}#?(\d{{1,5}})(?:[.,]0+)?"
    rf"(st|nd|rd|th|er|re|e|\.)?(?: ?(?:{_CHOICE}|priority|place))?"
    r"(?: ?[-=:(\u2013] ?(\D{1,60}))?"
)
_ORDINAL_WORD = re.compile(rf"\b({'|'.join(ORDINALS)})\b")
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
# "Choice two" is a place in the list, but "Pick two" is a count.
_CARDINAL_WORD = re.compile(
    rf"(^|\b(?!pick)(?:{_CHOICE}|rank|number) )({'|'.join(_CARDINALS)})(?=$| ?[^\w ])"
)
# Numbers that are not the place that a header asks for.
_OTHER_NUMBER = re.compile(
    rf"{_ORDINAL} (?:grade|year|form|period|semester|term)\b"
    rf"|\b(?:if|than|from|same as|not) (?:your |the |my )?{_ORDINAL}"
)
_WISH = re.compile(
    rf"\b(?:{_CHOICE}|favou?rite|prefer(?:red)?|want(?:ed)?|like|choose|chosen|select(?:ed)?)\b"
)
_FALLBACK = re.compile(r"\b(?:back ?up|alternat\w+|reserve|fall ?back|other|last|least|not|if)\b")
_PLAIN_WORDS = re.compile(
    rf"(?:{_CHOICE}|{_THING})s?|\d{{1,3}}(?:st|nd|rd|th)?|q\d+|what|which|is|your|my|the|a|an|of|for"
    r"|as|and|please|select|choose|enter|name|optional|if|any|most|preferred|favou?rite"
)
_RANK_WORD = r"(?:rank(?:ing)?|preference|pref)"
_MEANS = r"\b(\d{1,3}) ?(?:[=:-]|is|being|for|means|as) ?(?:the |your |my |i )?"
_BEST = "most|best|highest|top|favou?rite"
_WORST = "least|worst|lowest|last"
LAST_RANK = 10**5
_SEPARATORS = (";", "|", "\n", ">", ",", "/", None)


class Asked(NamedTuple):
    """The place in a list that a header asks for."""

    number: int
    as_a_choice: bool
    """It says "choice" or the like, and not just "club"."""


def _with_digits(text: str) -> str:
    words = re.sub(r"\btop(?= (choice|pick|preference)\b)", "first", folded(text))
    words = _CARDINAL_WORD.sub(lambda word: f"{word[1]}{_CARDINALS.index(word[2]) + 1}", words)
    return _ORDINAL_WORD.sub(lambda word: f"{ORDINALS.index(word[0]) + 1}th", words)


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
    words = re.findall(r"\w+", _with_digits(_spaced(without_notes(header, ["()"]))))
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
        return Asked(number, bool(re.search(_CHOICE, folded(header))))
    # A remark, as in "Second choice (if your first is full)", may be about an earlier choice.
    parts = (without_notes(header, ["()"]), header) if may_be_a_list(header) else ()
    for nouns, part in product((_CHOICE, _THING), parts):
        text = _OTHER_NUMBER.sub("", _with_digits(_spaced(part)))
        found = re.findall(rf"{_ORDINAL}\W+(?:[^\W\d]+ ){{0,2}}?(?:{nouns})\b", text)
        found = found or re.findall(
            rf"\b(?:{nouns})\W{{0,3}}(?:no\W*|number )?(\d{{1,4}})(?:st|nd|rd|th)?\b", text
        )
        if found:
            return Asked(max(map(int, found)), nouns == _CHOICE)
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
    if best := re.search(rf"{_MEANS}(?:{_BEST}|first|1st|love)", text):
        return int(best[1]) > 1
    if worst := re.search(rf"{_MEANS}(?:{_WORST})", text):
        return int(worst[1]) <= 1
    return "rank" not in text and bool(re.search(r"\b(rate|ratings?|stars|points|scores?)\b", text))


def means_no_rank(text: str) -> bool:
    """Whether an answer leaves a school out."""
    return " ".join(text.lower().split()) in _NO_RANK


def rank_in(text: str) -> int | None:
    """Return the rank in "2", "2nd choice" or "Second", unless it says that more is better."""
    found = _RANK.fullmatch(_with_digits(text)) if len(text) < 100 else None
    if not found:
        return None
    rank, remark = int(found[1]), found[3] or ""
    if re.search(_WORST, remark):
        return rank if rank > 1 else None
    return None if rank > 1 and re.match(_BEST, remark) else rank


def answered_rank(text: str) -> int | None:
    """Return the rank in a cell, which unlike a header may also be "Last choice"."""
    last = len(text) < 100 and re.fullmatch(rf"last(?: (?:{_CHOICE}))?", folded(text))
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
