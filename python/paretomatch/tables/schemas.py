"""The tables of a school market, and the headers that they are known by."""

import re
from functools import lru_cache

from paretomatch.tables.headers import Match, Schema, folded, id_spellings, squeezed

_ORDINALS = (
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
)
_CHOICE = (
    r"(?:school)?(?:choice|preference|pref|option|wish|rank|school)(?:school)?(?:id|no|number)?"
)
_SIDES = {
    "floor": r"floors?|reserved?|reserves|minimum|min",
    "ceiling": r"ceilings?|maximum|max",
}

BARE_NUMBER = 1
"""The doubt of a choice column that is headed by its number alone."""


@lru_cache(maxsize=1 << 14)
def numbered_choice(header: str) -> Match | None:
    """Recognise 'choice_1', 'Choice 1', '1st choice', 'first preference' and '1'."""
    key = squeezed(re.sub(r"\(.*?\)|\.0+\s*$", "", header))
    for number, word in enumerate(_ORDINALS, 1):
        key = key.replace(word, f"{number}th")
    number_pattern = r"([0-9]{1,4})(?:st|nd|rd|th)?"
    named = re.fullmatch(f"{_CHOICE}{number_pattern}|{number_pattern}{_CHOICE}", key)
    if named:
        return Match(f"choice_{int(named[1] or named[2])}")
    bare = re.fullmatch(number_pattern, key) if re.match(r"\s*#?\w+(\.0*)?\s*$", header) else None
    return Match(f"choice_{int(bare[1])}", BARE_NUMBER) if bare else None


def bound_header(header: str) -> tuple[str, str, bool] | None:
    """Return a header's side, its type as spelt, and whether its cells are percentages."""
    spaced = re.sub(r"^((?i:floor|ceiling|min|max))(?=[A-Z][a-z])", r"\1 ", header.strip())
    text, percents = re.subn(r"[\s_]*(?:\(\s*%\s*\)|%|(?<![a-z])(?:pct|percent))$", "", spaced)
    for side, words in _SIDES.items():
        before = re.fullmatch(rf"(?:{words})(?:[\s_:.(-]+)(?:for )?(.+?)\)?", text, re.IGNORECASE)
        after = re.fullmatch(rf"(.+?)[\s_:.-]+(?:{words})", text, re.IGNORECASE)
        if found := before or after:
            return side, found[1], bool(percents)
    return None


def _bound(header: str) -> Match | None:
    parts = bound_header(header)
    return Match(f"{parts[0]}_{folded(parts[1])}") if parts else None


_STUDENT = id_spellings("student", "pupil", "applicant", "child", "candidate")
_SCHOOL = id_spellings("school", "program", "programme")
_OWN_ID = (("id",), ("code", "name", "fullname"))
_TYPE = (("type",), ("studenttype", "applicanttype", "types"))
_LOTTERY = (
    ("lottery",),
    tuple(
        stem + ending
        for stem in ("lottery", "lotto", "tiebreak", "tiebreaker", "randomnumber")
        for ending in ("", "number", "no", "nr", "num", "rank", "draw")
    ),
)
_PRIORITY = (
    ("priority",),
    tuple("priority" + end for end in ("class", "group", "level", "rank", "tier", "number")),
    ("priorities", "schoolpriority"),
)
_SCORE = (("score",), ("scores", "points", "priorityscore", "prioritypoints", "totalscore"))
_ELIGIBLE = (("eligible",), ("iseligible", "eligibility"))
_RANK = (
    ("rank",),
    ("choicerank", "preferencerank", "studentrank", "choicenumber", "choiceno", "choiceorder"),
    ("ranking", "preferenceorder", "preferencenumber", "preference", "choice", "pref", "order"),
)
_CAPACITY = (
    ("capacity",),
    ("seats", "places", "capacities", "cap", "spots", "spaces"),
    tuple(
        form.format(noun)
        for noun in ("seats", "places", "capacity")
        for form in ("total{}", "available{}", "{}available", "max{}", "maximum{}", "numberof{}")
    ),
    ("schoolcapacity", "seatcapacity", "numseats", "noofseats", "maxstudents"),
)

SCHOOLS = Schema(
    "schools",
    {"school": _SCHOOL[:3] + _OWN_ID[:1] + _SCHOOL[3:] + _OWN_ID[1:], "capacity": _CAPACITY},
    ("school", "capacity"),
    _bound,
)
STUDENTS = Schema(
    "students",
    {
        "student": _STUDENT[:3] + _OWN_ID[:1] + _STUDENT[3:] + _OWN_ID[1:],
        "type": _TYPE,
        "lottery": _LOTTERY,
    },
    ("student",),
    numbered_choice,
    misplaced=dict.fromkeys(("priority", "score", "eligible"), "applications or priorities"),
)
APPLICATIONS = Schema(
    "applications",
    {
        "student": _STUDENT + _OWN_ID[:1],
        "school": _SCHOOL,
        "rank": _RANK,
        "priority": _PRIORITY,
        "score": _SCORE,
        "type": _TYPE,
        "lottery": _LOTTERY,
        "eligible": _ELIGIBLE,
    },
    ("student", "school", "rank"),
    rivals=[("priority", "score")],
)
PRIORITIES = Schema(
    "priorities",
    {
        "student": _STUDENT + _OWN_ID[:1],
        "school": _SCHOOL,
        "priority": _PRIORITY,
        "score": _SCORE,
        "eligible": _ELIGIBLE,
    },
    ("student", "school"),
    rivals=[("priority", "score")],
    misplaced=dict.fromkeys(("type", "lottery"), "students or applications"),
)
ASSIGNMENT = Schema(
    "assignment",
    {
        "student": _STUDENT + _OWN_ID,
        "school": (("assignedschool", "assignment", "assigned", "placement", "offer"), *_SCHOOL),
        "baseline_school": (("baselineschool",),),
        "lottery": (("lottery",),),
    },
    ("student", "school"),
)
