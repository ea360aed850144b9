"""The options for reading a cohort, and for arranging it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import SWITCH, TEXTS, Option, Values, whole
from paretomatch._support.settings.run import EFFORT, SEED, THREADS, TIME_LIMIT
from paretomatch.inputs.options import MARKET_READING, ORDER, POLICY, PREFER_MATCH
from paretomatch.report.options import LANGUAGE, TITLE

MAX_PERIODS = 64
_HEADING = "Arranging"

_COUNT = whole(1, 100_000)


def _count_or_names(name: str, value: object) -> int | tuple[str, ...]:
    if isinstance(value, str):
        value = int(value) if value.strip().lstrip("-").isdecimal() else value.split(",")
    if not isinstance(value, list | tuple):
        count: int = _COUNT.check(name, value)
        return count
    names = tuple(str(own).strip() for own in value)
    if len(names) < 2 or not all(names) or len({own.casefold() for own in names}) < len(names):
        raise InputError(f"{name} must be a number, or different names such as 7A,7B,7C")
    return names


GROUPS: Option[int | tuple[str, ...] | None] = Option(
    "groups",
    Values(str, _count_or_names, "a number, or names such as 7A,7B,7C"),
    "Make so many groups of even size, in place of a table of groups.",
    metavar="N",
    heading=_HEADING,
)
GROUP_SIZE: Option[int | None] = Option(
    "group_size", _COUNT, "The same, with at most so many students in each.", heading=_HEADING
)
PERIODS: Option[int | None] = Option(
    "periods",
    whole(1, MAX_PERIODS),
    "Run every group in each of so many periods.",
    heading=_HEADING,
)
BALANCE: Option[tuple[str, ...] | None] = Option(
    "balance",
    TEXTS,
    "Give each group its share of every value in this column of the students.",
    metavar="COLUMN",
    heading=_HEADING,
)
BALANCE_SLACK: Option[int] = Option(
    "balance_slack",
    whole(0, 100_000),
    "Let a group's count of a value be so many further from its share.",
    0,
    heading=_HEADING,
)
FRIEND_WORTH: Option[int] = Option(
    "friend_worth",
    whole(0, 10_000),
    "What having no friend costs. A second choice costs 1, and a third 4.",
    4,
    heading=_HEADING,
)
LISTED_ONLY: Option[bool] = Option(
    "listed_only",
    SWITCH,
    "Give a student with a list no group that is not on it.",
    False,
    heading=_HEADING,
)
LISTS_BY: Option[str | None] = Option(
    "lists_by",
    Values(str, TITLE.values.check, "a header"),
    "Also print a list for each value of this column, such as the homeroom.",
    metavar="COLUMN",
    heading=TITLE.heading,
)


def _by_student(name: str, value: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must map each student to one name or several, not {value!r}")

    def names(own: object) -> tuple[str, ...]:
        parts = own if isinstance(own, list | tuple) else str(own).split(";")
        return tuple(filter(None, (str(part).strip() for part in parts)))

    return {str(student): names(own) for student, own in value.items()}


def _house_rule(name: str, other: str, help: str) -> Option[dict[str, tuple[str, ...]]]:
    values = Values(dict, _by_student, "any number of pairs")
    return Option(name, values, help, dict, "none", metavar=f"STUDENT={other}", heading=_HEADING)


PINNED = _house_rule(
    "pinned", "GROUP", "Hold a student in a group, which counts as they ranked it."
)
HOUSE_RULES = (
    _house_rule("fixed", "GROUP", "Give a student this group, as the column does."),
    _house_rule("barred", "GROUP", "Keep a student out of this group."),
    _house_rule("together", "STUDENT", "Give two students the same groups."),
    _house_rule("apart", "STUDENT", "Give two students no group in common."),
    PINNED,
)

SHAPING: tuple[Option[Any], ...] = (GROUPS, GROUP_SIZE, PERIODS, BALANCE)
"""Both reading and arranging take these."""
JUDGING: tuple[Option[Any], ...] = (BALANCE_SLACK, FRIEND_WORTH, LISTED_ONLY, *HOUSE_RULES)
TABLE_READING = tuple(o for o in MARKET_READING if o not in (POLICY, ORDER, PREFER_MATCH))
COHORT_READING: tuple[Option[Any], ...] = (*SHAPING, *TABLE_READING)
SEARCHING: tuple[Option[Any], ...] = (SEED, THREADS, TIME_LIMIT, EFFORT)
ARRANGING: tuple[Option[Any], ...] = (*SHAPING, *JUDGING, *SEARCHING)
PRINTING: tuple[Option[Any], ...] = (
    replace(TITLE, help="The heading, such as the school's name and the term."),
    LISTS_BY,
    LANGUAGE,
)
