"""What a header's words say about a column that has none of our names."""

from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.headers import header_words


def says(header: str, *sections: str) -> bool:
    """Whether a header has a word of one of these sections of the language files."""
    text = " ".join(header_words(header))
    return any(mentioned(section, text) for section in sections)


def points_at_schools(header: str) -> bool:
    """Whether a header suggests that its cells are schools, as "Backup club name" does."""
    return says(header, "choice", "wish", "decided", "options", "school noun", "backup")


def may_hold_a_rule(header: str) -> bool:
    """False for names, addresses, comments and the like, which are not even read."""
    if not header or says(header, "remark"):
        return False
    return points_at_schools(header) or not says(header, "private", "contact detail")
