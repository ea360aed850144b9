"""What a rule could ask of a student, going by the columns at hand."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from paretomatch._support.words import listing
from paretomatch.app.state.corrections import meanings_now
from paretomatch.app.state.understood import Understood
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.columns.schemas import FOR_POLICY
from paretomatch.inputs.policy.lookup import BLANKS
from paretomatch.model.geography import homes_and_schools
from paretomatch.model.names import school_titles
from paretomatch.school.market import data_of
from paretomatch.tabular.languages import mentioned
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.values.yes_no import says_no, says_yes

Fact = dict[str, Any]
"""A fact about students, in the form that it has in a policy file."""

_MOST_VALUES = 12
_VALUES_LOOKED_AT = 200


class Conditions(NamedTuple):
    """The facts that could be defined, and the columns that other keys could name."""

    by_column: dict[str, list[Fact]]
    of_schools: list[str]
    """Columns of students whose cells name a school."""
    of_families: list[str]
    """Columns that have many values, of which some are shared."""
    has_distances: bool

    @classmethod
    def of(cls, understood: Understood) -> "Conditions":
        """Look at the cells of every column of students that has no other job."""
        data, schools = data_of(understood.needed()), understood.preview_of("schools")
        names = {value_key(str(each)) for each in (*data.school_ids, *school_titles(data))}
        shared = set(map(squeezed, schools.headers if schools else ()))
        headers = {
            squeezed(header) for preview in understood.previews for header in preview.headers
        }
        distances = homes_and_schools(data) is not None or any("distance" in h for h in headers)
        found = cls({}, [], [], distances)
        for header, values, filled in _free_columns(understood):
            keys = [value_key(value.partition(";")[0]) for value in values[:_VALUES_LOOKED_AT]]
            if all(says_yes(value) or says_no(value) for value in values[:_VALUES_LOOKED_AT]):
                found.by_column[header] = [{"column": header}]
            elif squeezed(header) in shared:
                found.by_column[header] = [{"same": header}]
            elif 2 * sum(key in names for key in keys) > len(keys):
                found.by_column[header] = [{"school_in": header}]
                found.of_schools.append(header)
            elif len(values) <= _MOST_VALUES and not mentioned("contact detail", header):
                found.by_column[header] = [{"column": header, "is": [v]} for v in sorted(values)]
            if header not in found.of_schools and filled > len(values) > filled / 5:
                found.of_families.append(header)
        return found


def _free_columns(understood: Understood) -> Iterator[tuple[str, list[str], int]]:
    """Yield each column's header, its distinct values, and how many cells are filled."""
    for table in ("students", "applications"):
        if (preview := understood.preview_of(table)) is None:
            continue
        for at, meaning in enumerate(meanings_now(preview, understood.table_in(preview))):
            if preview.headers[at] and (meaning in ("", "type") or meaning.startswith(FOR_POLICY)):
                values = [text for text in preview.values(at) if text.lower() not in BLANKS]
                if values:
                    yield preview.headers[at], values, preview.filled(at)


def in_words(fact: Fact) -> str:
    """Return what holds of a student under a fact, as its label."""
    if "within_km" in fact or "within_miles" in fact:
        [(key, distance)] = fact.items()
        return f"lives within {distance:g} {key.removeprefix('within_')}"
    if "same" in fact:
        return f"has the same {_spoken(fact['same'])} as the school"
    if names_a_sibling(fact):
        return "has a sibling at the school"
    if "school_in" in fact:
        return f"it is their {_spoken(fact['school_in'])}"
    return f"{_spoken(fact['column'])}: {listing(fact.get('is', ['yes']), 'or')}"


def names_a_sibling(fact: Fact) -> bool:
    """Whether a fact reads a column of siblings' schools, judging by that column's header."""
    return any(
        word in fact.get("school_in", "").lower() for word in ("sibling", "brother", "sister")
    )


def _spoken(header: str) -> str:
    return header.replace("_", " ")
