"""What consent did for an assignment, or could do for it."""

from typing import NamedTuple

import numpy as np

from paretomatch._native import Start
from paretomatch._support.arrays import among, distinct
from paretomatch._support.types import NONE
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.model.assignment.verdict import placement_in
from paretomatch.model.features import refused
from paretomatch.model.names import school_labels
from paretomatch.model.outcome import Outcome
from paretomatch.report.tables.cells import Names, grade_column
from paretomatch.tabular.formats.output import Cells, Sheet


def waivers(outcome: Outcome, names: Names) -> Sheet:
    """Return the table of waived claims, which are the blocking pairs."""
    data, (student, school) = outcome.data, outcome.verdict.blocking[:2]
    return Sheet(
        student=Cells(student, data.students),
        school=Cells(school, data.schools),
        **grade_column(data, school),
        **names.columns(school, student),
    )


def consent_figures(outcome: Outcome) -> dict[str, int]:
    """Return the counts of a run that asked for consent; none for any other."""
    verdict = outcome.verdict
    if verdict.consenting is None:
        return {}
    return {
        "consenting": int(verdict.consenting.sum()),
        "waiving": len(distinct(verdict.blocking.student)),
        "waivers": len(verdict.blocking.student),
    }


class UnmetFloor(NamedTuple):
    """A floor or a reserve that is not filled, because students waived their claims to it."""

    school: str
    group: str
    floor: int
    seated: int
    students: int
    """How many students of the group applied to the school."""


def unmet_floors(outcome: Outcome) -> list[UnmetFloor]:
    """Return the floors and reserves that a waived claim leaves unmet."""
    data, verdict, sections = outcome.data, outcome.verdict, outcome.sections
    student, application = outcome.waiting
    pairs = verdict.blocking.student.astype(np.int64) << 32 | verdict.blocking.school
    waived = application[among(student.astype(np.int64) << 32 | data.school[application], pairs)]
    floors, short = sections.floors(), sections.short_of_floors(verdict)
    applicants = sections.count(slice(None))
    titles, reserves, found = school_labels(data), data.policy.reserves, []
    for at in np.flatnonzero((short > 0) & (sections.count(waived) > 0)).tolist():
        school, type = sections.school[at], sections.type[at]
        group = reserves[sections.reserve[at]].label if type == NONE else str(data.types[type])
        floor = int(floors[at])
        found.append(
            UnmetFloor(titles[school], group, floor, floor - int(short[at]), int(applicants[at]))
        )
    return found


class Prospect(NamedTuple):
    """Students who would get a better school than they have, if every family consented."""

    students: int
    not_yet_helped: int


def prospect(outcome: Outcome) -> Prospect | None:
    """Return what consent could add to a stable run that did not ask for it."""
    if not outcome.promises.stable or refused(BY_CONSENT.name, outcome.market.features):
        return None
    data, verdict = outcome.data, outcome.verdict
    start = Start(outcome.lottery.ranked, verdict.core_seats, outcome.objective)
    seats = start.consent(np.ones(len(data.students), dtype=bool))
    schools = placement_in(data, data.core.schools_at(seats)).schools
    moved = (seats != verdict.core_seats) & (schools != verdict.schools)
    return Prospect(int(moved.sum()), int((moved & (outcome.change.places == 0)).sum()))
