"""The options for writing a report."""

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Option, Values, whole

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
    "Hide counts of students below this, and whatever would give them away.",
    heading=_HEADING,
)
REPORTING = (TITLE, MIN_COUNT)
