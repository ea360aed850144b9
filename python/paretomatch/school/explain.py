"""Why students got their schools: one explanation, or a letter to every family."""

import os
from typing import TYPE_CHECKING

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import resolve
from paretomatch._support.types import PathLike
from paretomatch.inputs.assignment.later_round import Declined, in_its_round
from paretomatch.inputs.assignment.mappings import Assignment, origin_of
from paretomatch.inputs.assignment.recorded_lottery import recorded_lottery
from paretomatch.model.data import Id
from paretomatch.report.options import TITLE
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result, assignment_of, explainer_of

if TYPE_CHECKING:
    from paretomatch.report.explain.explanation import Explainer


def explain(
    market: Market,
    assignment: Result | Assignment,
    student: Id,
    *,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
) -> str:
    """Say why a student got their school and not each one they ranked higher.

    Given a Result, or an assignment.csv beside its summary.json, it also covers the lottery, the
    waitlists and the exchanges. It names no other student. The keywords are those of `check`.
    """
    data_of(market).student_index(student)
    explainer = _explainer(market, assignment, previous, declined)
    return explainer.text(explainer.data.student_index(student))


def letters(
    market: Market,
    assignment: Result | Assignment,
    out: PathLike,
    *,
    template: PathLike | None = None,
    title: str | None = None,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
) -> int:
    """Write letters.csv for a mail merge, and a printable page per student. Return their number.

    A letter says what `explain` does, under `title`, unless a Jinja `template` words it otherwise.
    """
    from paretomatch.report.explain.letters import write_letters
    from paretomatch.report.explain.wording import Wording

    wording = Wording(template, resolve([TITLE], {"title": title})[TITLE])
    explainer = _explainer(market, assignment, previous, declined)
    files = [
        each
        for each in (assignment, previous, declined, template)
        if isinstance(each, str | os.PathLike)
    ]
    write_letters(explainer, wording, out, [*source_of(market).paths, *files])
    return len(explainer.data.students)


def _explainer(
    market: Market,
    assignment: Result | Assignment,
    previous: Result | Assignment | None,
    declined: Declined | None,
) -> "Explainer":
    from paretomatch.report.explain.explanation import Explainer

    data, source = data_of(market), source_of(market)
    if isinstance(assignment, Result):
        other = data_of(assignment.market)
        if other is not data and other.content_hash() != data.content_hash():
            raise InputError("the result belongs to another market")
        if previous is None and declined is None:
            return explainer_of(assignment)
    stated = assignment_of(assignment)
    origin = origin_of(data, source, stated)
    data, found = in_its_round(
        data, source, stated, None if previous is None else assignment_of(previous), declined
    )
    # A bare mapping has no numbers by which to tell that its lottery is this market's.
    known = origin.has_table or isinstance(assignment, Result)
    lottery = recorded_lottery(data, origin, found) if known else None
    return Explainer.of_any(
        data,
        found.placement,
        found.baseline,
        lottery,
        bool(lottery and origin.options.get("start")),
        origin.options,
    )
