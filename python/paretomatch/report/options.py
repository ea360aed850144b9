"""The options for writing a report and letters."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.options import (
    TEXTS,
    Option,
    Settings,
    Values,
    choice,
    keywords_of,
    resolve,
    whole,
)
from paretomatch.inputs.recall import difference
from paretomatch.report.languages import CODES, code_named

_HEADING = "The report"
_LONGEST_TITLE = 2_000


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TITLE:
        raise InputError(f"{name} must be a line of text, not {str(value)[:80]!r}")
    return value.strip()


TITLE: Option[str | None] = Option(
    "title",
    Values(str, _text, "any text"),
    "The heading, such as the district's name and the year.",
    metavar="TEXT",
    heading=_HEADING,
)
MIN_COUNT: Option[int | None] = Option(
    "min_count",
    whole(1, 1_000_000),
    "Hide counts of students below this, and whatever would give them away; 1 shows all.",
    default_words="leave out the outcomes of groups under 10",
    heading=_HEADING,
)


BY: Option[tuple[str, ...] | None] = Option(
    "by",
    TEXTS,
    "Give the outcomes for each group of students in this column or fact.",
    default_words="the facts that reserves name",
    metavar="COLUMN",
    heading=_HEADING,
)


def _language(name: str, value: object) -> str:
    return code_named(str(value)) or one_of(name, value, CODES)


LANGUAGE: Option[str | None] = Option(
    "language",
    choice(CODES)._replace(check=_language),
    "The language of letters, slips and lists, where no column language gives a student's own.",
    default_words="en",
    metavar="CODE",
    heading=_HEADING,
)
REPORTING = (TITLE, MIN_COUNT, BY, LANGUAGE)
OF_GROUPS = (BY, replace(MIN_COUNT, help="Hide counts below this in the outcomes by group."))


def _words(name: str, value: object) -> str:
    """Return a setting as text. A settings file may hold a TOML date here."""
    return _text(name, value.isoformat() if isinstance(value, datetime.date) else value)


LETTERS: tuple[Option[Any], ...] = (
    replace(TITLE, heading="The letters"),
    replace(LANGUAGE, heading="The letters"),
    *(
        Option(name, Values(str, _words, "any text"), help, metavar="TEXT", heading="The letters")
        for name, help in {
            "date": "The letters' date, as it should read.",
            "deadline": "By when a family must accept or decline its seat.",
            "contact": "Whom a family can ask.",
            "appeal": "How to appeal, in whole sentences.",
        }.items()
    ),
)


def inheriting(
    options: Sequence[Option[Any]], keywords: Mapping[str, Any], earlier: Mapping[str, Any]
) -> Settings:
    """Return settings in which what is left off is as in an `earlier` run, and warn of changes."""
    now, before = resolve(options, keywords), resolve(options, keywords_of(options, earlier))
    texts = (text for o in options for text in difference(o, now[o], before[o], "the earlier run"))
    warn(Topic.CHANGED.notice(text) for text in texts)
    return now.updated(**{option.name: before[option] for option in options if now[option] is None})
