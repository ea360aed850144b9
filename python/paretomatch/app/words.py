"""The page's own words for what the command calls by a flag or a column's name."""

import re
from collections.abc import Mapping
from typing import Any

from paretomatch._support.words import listing, ordinal
from paretomatch.inputs.columns.schemas import FOR_POLICY
from paretomatch.report.languages import CODES, language
from paretomatch.tabular.layout.headers import is_unused

TABLES = {
    "schools": "Schools or clubs",
    "students": "Students",
    "applications": "Students' choices",
    "priorities": "Priorities",
    "limits": "Supervisors or campuses",
}
SHAPES = {
    "long": "a row for each choice",
    "choices": "a column for each choice",
    "ranks": "a column for each school or club, where 1 is best",
    "ratings": "ratings, where a higher number is better",
    "one_cell": "each list in one cell, best first",
    "ticks": "ticked boxes, all liked equally",
    "preflib": "a PrefLib file",
}
OPTIONS = {
    "lists": "The numbers or names in the lists are",
    "tied_lists": "A student may like several equally",
    "latest": "Column of times, if students answered twice",
    "capacity": "Seats wherever none are given",
    "encoding": "Character set",
    "decimal": "Decimal mark",
    "close_small": "Close those that stay below their minimum size",
    "fill": "Give free seats to students who got none",
    "mechanism": "The way of giving seats",
    "objective": "What exchanges aim for",
    "seed": "Number for the draw",
    "tie_breaking": "Lottery numbers",
    "title": "Heading",
    "min_count": "Hide small counts in the report",
    "date": "Date",
    "deadline": "Reply by",
    "contact": "Contact",
    "appeal": "How to appeal",
    "groups": "How many groups, or their names",
    "group_size": "Or the most in each",
    "periods": "Run every group so many times",
    "listed_only": "Rather leave a student without a place than give one that they did not list",
    "balance_slack": "Leeway in sharing out evenly",
    "friend_worth": "What having no friend weighs",
    "aim": "Aim",
    "unit": "Seats come in blocks of",
}
HELP = {"groups": "Such as 4, or 7A, 7B, 7C.", "group_size": "Such as 4, for teams."}
BY_AGREEMENT = "With exchanges, where families agree"
PURPOSES = {
    "arranging": (
        "Arrange groups.",
        "The best for everyone, under your house rules. For clubs, projects, classes and teams.",
    ),
    "admissions": (
        "Run admissions.",
        "Seats go by priority and lottery, with waitlists and later rounds.",
    ),
}
VALUES = {
    **{("language", code): language(code).name for code in CODES},
    ("lists", "choices"): "choices: each cell names a school or club",
    ("lists", "ranks"): "ranks: 1 is best",
    ("lists", "ratings"): "ratings: higher is better",
    ("objective", "ranks"): "the most steps up the lists",
    ("objective", "utility"): "the same, with more weight on short lists",
    ("objective", "students"): "the most students helped",
    ("objective", "seated"): "the most students with a seat",
    ("tie_breaking", "single"): "one for each student",
    ("tie_breaking", "multiple"): "one for each student at each school",
    ("decimal", "."): "point, as in 1.5",
    ("decimal", ","): "comma, as in 1,5",
    ("aim", "ranks"): "move students up their lists",
    ("aim", "seated"): "give more students a seat",
}
STAGES = {
    "Reading": "Reading the files",
    "Solving": "Giving out seats",
    "Arranging": "Trying arrangements",
    "Writing": "Writing the results",
    "Planning": "Trying plans",
    "simulate": "Drawing lotteries",
    "compare": "Trying each rule",
}
_MEANINGS = {
    "": "Not used",
    "school": "School or club",
    "capacity": "Seats",
    "rank": "Place in the list",
    "priority": "Priority: lower wins",
    "score": "Score: higher wins",
    "type": "Group of student",
    "lottery": "Lottery number or time",
    "eligible": "May attend",
    "school_name": "Its full name",
    "student_name": "Full name",
    "choices": "The whole list",
    "latest": "Time of the answer",
    "consent": "Agrees to waive claims",
    "minimum": "Minimum size",
    "tickets": "Lottery tickets",
    "shared_limit": "Supervisor or campus",
    "limit": "Supervisor or campus",
    "within": "Is part of",
    "room": "Most new seats",
    "seat_cost": "Cost of a new seat",
    "fixed": "Seat decided already",
    "grades": "Grades it is open to",
    "friends": "Friends",
    "together": "Must be with",
    "apart": "Must be apart from",
    "barred": "May not be in",
    "takes": "How many they take",
    "weight": "How much their wishes count",
    "include": "Takes part, if yes",
    "exclude": "Is left out, if yes",
}
_PAIRS = {
    "order": "order “{}” as “{}”",
    "header": "take the header of “{}” from row or place “{}”",
    "read_as": "read “{}” as “{}”",
    "must_match": "only admit students whose “{1}” is in “{0}”",
    "prefer_match": "put students first whose “{1}” is in “{0}”",
}
_BOUNDS = {"floor": "Seats kept for", "ceiling": "Usual most for"}


def meaning(name: str) -> str:
    """Return what a column was taken for."""
    kind, _, rest = name.partition("_")
    if name.startswith(FOR_POLICY):
        return "Used by your rules"
    if kind == "choice" and rest.isdecimal():
        return f"{ordinal(int(rest))} choice"
    if kind in ("together", "apart") or (kind == "friends" and rest.isdecimal()):
        return f"Friend {rest}" if kind == "friends" else _MEANINGS[kind]
    if rest.startswith("match_"):
        return "Says who may attend" if kind == "must" else "Says who comes first"
    if kind in _BOUNDS:
        return f"{_BOUNDS[kind]} {rest}"
    return _MEANINGS.get(name) or name.replace("_", " ").capitalize()


def plural(noun: str) -> str:
    """Return the plural of a word for a group."""
    return re.sub("y$", "ie", noun) + ("es" if noun.endswith("s") else "s")


def own(text: str, noun: str | None) -> str:
    """Return our words with the user's `noun` for a group, if they are arranging."""

    def instead(found: re.Match[str]) -> str:
        word = plural(str(noun)) if found[0].endswith("s") else str(noun)
        return word.capitalize() if found[0][0].isupper() else word

    return re.sub("[Ss]chools? or clubs?|(?<=each )school", instead, text) if noun else text


def option(name: str) -> str:
    """Return the label of an option."""
    return OPTIONS.get(name) or name.replace("_", " ").capitalize()


def setting(keywords: Mapping[str, Any]) -> str:
    """Return what some options do, as the words of a button."""
    parts = []
    for name, value in keywords.items():
        if name == "columns":
            parts += [_column(key.rpartition(".")[2], header) for key, header in value.items()]
        elif name == "files":
            tables = ((TABLES.get(table, table).lower(), file) for table, file in value.items())
            parts += [f"take “{file}” for {t}" if file else f"do without {t}" for t, file in tables]
        elif name == "ignore":
            parts += [f"do not use “{each}”" for each in value]
        elif name in _PAIRS:
            parts += [_PAIRS[name].format(*pair) for pair in value.items()]
        else:
            parts.append(_other(name, value))
    return label(listing(parts))


def label(text: str) -> str:
    """Return words as a button has them."""
    return sentence(text).removesuffix(".")


def _column(name: str, header: str) -> str:
    if is_unused(name):
        return f"do not use “{header}”"
    what = meaning(name).lower()
    return (
        f"use “{header}” as {what}"
        if header
        else f"do not use any column as {what.partition(':')[0]}"
    )


def _other(name: str, value: Any) -> str:
    shown = listing(map(str, value)) if isinstance(value, list | tuple) else value
    said = {
        "balance": f"share out {shown} evenly",
        "groups": f"make {shown} groups" if isinstance(value, int) else f"make the groups {shown}",
        "lists": f"read them as {VALUES.get((name, str(value)))}",
        "tied_lists": "let students like several equally",
        "latest": f"keep each student's last answer, by “{value}”",
        "capacity": f"give {value} seats wherever none are given",
        "encoding": f"read the files as {value}",
    }
    return (
        said.get(name) or f"set {option(name).lower()} to {VALUES.get((name, str(value)), value)}"
    )


def sentence(text: str) -> str:
    """Return a message with a capital and a full stop. A file's name keeps its case."""
    first = text.partition(" ")[0]
    text = text if "." in first or "_" in first else text[:1].upper() + text[1:]
    return text + ("" if text.endswith((".", "?", ":")) else ".")


_FLAG = re.compile(r"(?<![\w'\"-])--[a-z]")
_ON_THE_PAGE = {
    "--mechanism least-ranks": "“Best choices in total”",
    "--mechanism most-seated": "“Most students seated”",
    "--method consent": f"“{BY_AGREEMENT}”",
    "paretomatch solve": "admissions",
    "paretomatch arrange": "“Arrange groups”",
    "--close-small": f"“{OPTIONS['close_small']}”",
    "pass --no-close-small": f"untick “{OPTIONS['close_small']}”",
}


def without_flags(text: str, has_fix: bool = False) -> str:
    """Return a message without its advice for the command, for which the page has controls."""
    for flag, control in _ON_THE_PAGE.items():
        text = text.replace(flag, control)
    text = re.sub(r"^\S*settings\.toml, key (\w+):", lambda key: f"“{option(key[1])}”", text)
    text = re.sub(r" \([^()]*(?<![\w-])--[a-z][^()]*\)", "", text)
    first, *rest = re.split(r"(?<=\S)(?=; |\. [A-Z])", text)
    kept = (e for e in rest if not _FLAG.search(e) and not (has_fix and "policy.toml" in e))
    return sentence(first + "".join(kept))
