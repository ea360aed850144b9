"""Who is whose sibling, and in which order their grades are run."""

from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import suggestion
from paretomatch._support.notices import Answer
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import listing
from paretomatch.inputs.parse.grades import grade_key, is_usual_grade
from paretomatch.inputs.policy.lookup import BLANKS, Lookup
from paretomatch.tabular.table import Mask
from paretomatch.tabular.values.ids import Register

_LARGE_FAMILY = 12


class Kinship(NamedTuple):
    """The families as read, with an entry per student in each array: see `Families`."""

    family: Indices
    ids: tuple[str, ...]
    turn: Indices
    together: Mask
    twin: Mask
    follows: Mask
    """Whether a member of the student's family is in a grade that is run earlier."""
    staying: Mask


def turns(lookup: Lookup) -> Indices:
    """Return when each student's grade is run: as the policy lists them, or else oldest first."""
    grades, listed = lookup.data.grades, lookup.policy.grades
    if not grades.labels:
        if listed is not None:
            lookup.fault("grades", "needs a grade column in both the schools and the students")
        return np.zeros(len(lookup.data.students), dtype=np.int32)
    keys = list(map(grade_key, grades.labels))
    order = keys[::-1] if listed is None else list(map(grade_key, listed))
    if len(set(order)) < len(order):
        lookup.fault("grades", "lists a grade twice")
    for grade in np.intersect1d(grades.of_student, grades.of_school).tolist():
        if keys[grade] not in order:
            label = grades.labels[grade]
            lookup.fault(
                "grades", f"does not list grade {label}{suggestion(label, listed or ())}; add it"
            )
    if listed is None and lookup.policy.family and not all(map(is_usual_grade, keys)):
        ways = [
            Answer(
                {"order": {"grades": ";".join(labels)}},
                f"from oldest to youngest, {listing(labels)}",
            )
            for labels in (grades.labels[::-1], grades.labels)
        ]
        if len(keys) > 1:
            cause = "is not given, but an older sibling's seat counts. Which grade is oldest?"
            lookup.ask("grades", cause, *ways, as_before=ways[0])
    turn = [order.index(key) if key in order else len(order) for key in keys]
    return np.array([*turn, len(order)], dtype=np.int32)[grades.of_student]


def read_kinship(lookup: Lookup) -> Kinship | None:
    """Return the families, if the policy has any."""
    policy, turn = lookup.policy, turns(lookup)
    column = policy.family and lookup.need("families.column", policy.family, "students").get(
        "students"
    )
    wish = policy.together and lookup.need("families.together", policy.together, "students").get(
        "students"
    )
    if not column:
        return None
    register, family = Register.of_mentions("family", column, lookup.log)
    unnamed = np.array([*(text.lower() in BLANKS for text in register.ids), True], dtype=bool)
    graded = lookup.data.grades.of_student != NONE
    family = np.where(unnamed[family] | ~graded, NONE, family)
    sizes = np.append(np.bincount(family[family != NONE], minlength=len(register.ids)), 0)[family]
    if (large := sizes > _LARGE_FAMILY).any():
        index = int(large.argmax())
        cause = f"is the family of {sizes[index]:,} students. Does it stand for having none?"
        lookup.log.ask_if_meant(cause, column, index, "")
    family = np.where(sizes > 1, family, NONE).astype(np.int32)

    members = np.flatnonzero(family != NONE)
    members = members[np.lexsort((turn[members], family[members]))]
    same_family = np.diff(family[members]) == 0
    same_grade = same_family & (np.diff(turn[members]) == 0)
    twin, has_later = np.zeros((2, len(family)), dtype=bool)
    twin[members[1:][same_grade]] = twin[members[:-1][same_grade]] = True
    has_later[members[:-1][same_family]] = True
    first = np.full(len(register.ids) + 1, np.iinfo(np.int32).max)
    np.minimum.at(first, family[members], turn[members])
    together = lookup.yes(wish) if wish else np.zeros(len(family), dtype=bool)
    return Kinship(
        family, tuple(register.ids), turn, together, twin, turn > first[family], twin | has_later
    )
