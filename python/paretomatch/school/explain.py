"""Why students got their schools: one explanation, or a letter to every family."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.options import keywords_of
from paretomatch._support.types import PathLike
from paretomatch.inputs.assignment.decisions import Admitted, Closed, Declined, News
from paretomatch.inputs.assignment.later_round import in_its_round
from paretomatch.inputs.assignment.mappings import Assignment, origin_of
from paretomatch.inputs.assignment.recorded_lottery import recorded_lottery
from paretomatch.inputs.recall import recalled, records_changed
from paretomatch.mechanisms.registry import columns_read
from paretomatch.model.data import Id
from paretomatch.model.source import Source
from paretomatch.report.options import LETTERS, inheriting
from paretomatch.school.market import Market, as_cohort, data_of, source_of
from paretomatch.school.result import Result, assignment_of, explainer_of, outcome_of

if TYPE_CHECKING:
    from paretomatch.report.explain.explanation import Explainer


def explain(
    market: Any,
    assignment: Any,
    student: Id,
    *,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
    close: Closed | None = None,
    admit: Admitted | None = None,
) -> str:
    """Say why a student got their school and not each one they ranked higher.

    Given a Result, or an assignment.csv beside its summary.json, it also covers the lottery, the
    waitlists and the exchanges. It names no other student. The keywords are those of `check`.
    It also takes a Cohort and an arrangement.
    """
    if cohort := as_cohort(market):
        from paretomatch.groups import auditing

        auditing.refuse_for_markets(
            {"previous": previous, "declined": declined, "close": close, "admit": admit}
        )
        return auditing.explain(cohort, assignment, student, {})
    explainer = _known(market, assignment, previous, News(declined, close, admit), False).explainer
    return explainer.text(explainer.data.student_index(student))


def letters(
    market: Any,
    assignment: Any,
    out: PathLike | None = None,
    *,
    template: PathLike | None = None,
    title: str | None = None,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
    close: Closed | None = None,
    admit: Admitted | None = None,
    date: str | None = None,
    deadline: str | None = None,
    contact: str | None = None,
    appeal: str | None = None,
    language: str | None = None,
    force: bool = False,
    library: str = "polars",
) -> Any:
    """Write letters.csv for a mail merge, and a printable page per student. Return their number.

    Without `out`, return that table as a frame of the `library` "polars" or "pandas".
    A letter says what `explain` does, under `title`, unless a Jinja `template` words it otherwise.
    It has any `date`, `deadline` for a reply, whom to `contact`, and how to `appeal`.
    It is in `language`, such as "es", unless the student has their own in a column of that name.
    It is refused if the records have changed since the assignment was made, or if `out` has
    other letters and there is no `force`. It also takes a Cohort and an arrangement.
    """
    from paretomatch.report.explain.letters import languages_of, letters_sheet, write_letters
    from paretomatch.report.explain.wording import Wording

    keywords, news = keywords_of(LETTERS, locals()), News(declined, close, admit)
    if cohort := as_cohort(market):
        from paretomatch.groups import auditing

        auditing.refuse_for_markets(
            {"previous": previous, "declined": declined, "close": close, "admit": admit}
        )
        return auditing.letters(cohort, assignment, out, template, keywords, force, library)
    known = _known(market, assignment, previous, news, True)
    wording = Wording(template, inheriting(LETTERS, keywords, known.reporting))
    files = [
        each for each in (assignment, previous, template) if isinstance(each, str | os.PathLike)
    ]
    languages = languages_of(known.explainer.data, known.source, wording.frame.language)
    if out is None:
        return letters_sheet(known.explainer, wording, languages).to_frame(library)
    inputs = [*source_of(market).paths, *files, *news.paths]
    write_letters(known.explainer, wording, languages, out, inputs, force)
    return len(known.explainer.data.students)


def explainer_for(market: Market, assignment: Assignment) -> "Explainer":
    """Return what `explain` works from, for a front end that explains many students."""
    return _known(market, assignment, None, News(), False).explainer


class _Known(NamedTuple):
    explainer: "Explainer"
    reporting: Mapping[str, Any]
    source: Source


def _known(
    market: Market,
    assignment: Result | Assignment,
    previous: Result | Assignment | None,
    news: News,
    for_letters: bool,
) -> _Known:
    from paretomatch.report.explain.explanation import Explainer

    stated, earlier = (
        assignment_of(assignment),
        None if previous is None else assignment_of(previous),
    )
    origin = origin_of(stated)
    memory = origin.memory or origin_of(earlier).memory
    data, source = recalled(data_of(market), source_of(market), memory)
    if isinstance(assignment, Result):
        other = data_of(assignment.market)
        if other is not data and other.content_hash() != data.content_hash():
            raise InputError("the result belongs to another market")
        if previous is None and all(each is None for each in news):
            return _Known(explainer_of(assignment), outcome_of(assignment).reporting, source)
    elif origin.memory and records_changed(
        data, source, origin.memory, columns_read(origin.options)
    ):
        _of_changed_records(origin.memory.name, for_letters)
    data, found = in_its_round(data, source, stated, earlier, news)
    # A bare mapping has no numbers by which to tell that its lottery is this market's.
    lottery = None
    if origin.has_table or isinstance(assignment, Result):
        lottery = recorded_lottery(data, origin, found)
    given_start = bool(lottery and origin.options.get("start"))
    explainer = Explainer.of_any(
        data, found.placement, found.baseline, lottery, given_start, origin.options
    )
    return _Known(explainer, memory.reporting if memory else {}, source)


def _of_changed_records(run: str, for_letters: bool) -> None:
    changed = f"the records or their policy have changed since {run} was made"
    if for_letters:
        raise InputError(
            f"{changed}, so its letters could give wrong reasons and places on waitlists; give the "
            "records as they were then, or run update and write that round's letters"
        )
    text = f"{changed}, so reasons and places on waitlists may not be those that were published"
    warn([Topic.OUTPUT.notice(text)])
