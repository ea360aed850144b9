"""What a rule could ask of a student, going by the columns at hand."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from paretomatch._support.words import listing
from paretomatch.app.state.corrections import meanings_now
from paretomatch.app.state.understood import Understood
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.schemas import FOR_POLICY
from paretomatch.inputs.policy.lookup import BLANKS, values_in
from paretomatch.inputs.preview import Preview
from paretomatch.model.geography import homes_and_schools
from paretomatch.model.names import school_titles
from paretomatch.school.market import data_of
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
            # Of several spellings, the most frequent stands for all, as it does in a rule.
            spelt = {value_key(value): value for value in values[_VALUES_LOOKED_AT::-1]}
            if all(says_yes(value) or says_no(value) for value in values[:_VALUES_LOOKED_AT]):
                found.by_column[header] = [{"column": header}]
            elif squeezed(header) in shared:
                found.by_column[header] = [{"same": header}]
            elif 2 * sum(key in names for key in keys) > len(keys):
                found.by_column[header] = [{"school_in": header}]
                found.of_schools.append(header)
            elif other := _sharing(set(keys), schools):
                found.by_column[header] = [{"same": [header, other]}]
            elif len(spelt) <= _MOST_VALUES and (
                len(spelt) < filled or not says(header, "private")
            ):
                found.by_column[header] = [
                    {"column": header, "is": [v]} for v in sorted(spelt.values())
                ]
            if header not in found.of_schools and filled > len(values) > filled / 5:
                found.of_families.append(header)
        return found


def _sharing(keys: set[str], schools: Preview | None) -> str | None:
    """Return the header of a column of schools that has most of these values, such as zones."""
    for at, header in enumerate(schools.headers if schools else ()):
        assert schools is not None
        theirs = {value for text in schools.values(at) for value in values_in(text)}
        shared = [
            key for key in keys & theirs if not key.isdecimal() or says(header, "first claim")
        ]
        if header and len(shared) > 1 and 2 * len(shared) > len(keys):
            return header
    return None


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
        column = fact["same"] if isinstance(fact["same"], str) else fact["same"][-1]
        return f"has the same {_spoken(column)} as the school"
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
