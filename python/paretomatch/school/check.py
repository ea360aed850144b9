"""Checks any assignment."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.checks import one_of
from paretomatch.inputs.assignment.decisions import Admitted, Closed, Declined, News
from paretomatch.inputs.assignment.later_round import in_its_round
from paretomatch.inputs.assignment.mappings import Assignment, given, origin_of
from paretomatch.inputs.recall import difference, recalled
from paretomatch.mechanisms.improve.consent import BY_CONSENT, WHO_CONSENTS
from paretomatch.model.assignment.verdict import judge
from paretomatch.model.data import Id
from paretomatch.model.optional_columns import WHO_MAY_CONSENT, consenting
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, as_cohort, data_of, source_of
from paretomatch.school.result import Result, assignment_of

if TYPE_CHECKING:
    from paretomatch.groups.auditing import Review
    from paretomatch.groups.cohort import Cohort


@overload
def check(market: Market, assignment: Any, baseline: Any = None, **options: Any) -> Audit: ...
@overload
def check(market: "Cohort", assignment: Any, baseline: Any = None, **options: Any) -> "Review": ...
def check(
    market: Any,
    assignment: Any,
    baseline: Any = None,
    *,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
    placed: Iterable[Id] | None = None,
    consent: str | None = None,
    close: Closed | None = None,
    admit: Admitted | None = None,
    **options: Any,
) -> "Audit | Review":
    """Check a result, a mapping from student to school, or the path of such a table.

    baseline: also compare the two.
    previous, declined, close, admit: check it as the round after that one. What `update` made
        needs none of them.
    placed: students who may have a free seat at a school that they did not list.
    consent: "all" or "column". The check then passes if only students who consent block. By
        default it is as in the run that made the assignment, and "none" waives no claim.

    The policy and the reading options are that run's too, unless the market was given others.

    Given a Cohort, it checks an arrangement against the house rules and returns a Review. The
    `options` are then those of `arrange` that say what the groups are and how they are judged.
    """
    if cohort := as_cohort(market):
        from paretomatch.groups import auditing

        of_markets = {"previous": previous, "declined": declined, "placed": placed}
        auditing.refuse_for_markets(
            {**of_markets, "consent": consent, "close": close, "admit": admit}
        )
        return auditing.Review(auditing.verdict_on(cohort, assignment, options, baseline))
    for name in options:
        raise TypeError(f"check() of a market got an unexpected keyword argument {name!r}")
    earlier = None if previous is None else assignment_of(previous)
    stated, news = assignment_of(assignment), News(declined, close, admit)
    origin = origin_of(stated)
    memory = origin.memory or origin_of(earlier).memory
    data, source = recalled(data_of(market), source_of(market), memory, every_rule=True)
    data, found = in_its_round(data, source, stated, earlier, news)
    placement, before = found.placement, None
    if placed is not None:
        if isinstance(placed, str) or not isinstance(placed, Iterable):
            raise InputError(f"placed must be a list of students, not {placed!r}")
        marked = given(data, source, dict.fromkeys(map(str, placed)), "placed", ()).named
        placement = placement._replace(
            placed=marked | (placement.placed if placement.placed is not None else np.False_)
        )
    if baseline is not None:
        # An earlier round has students who have left since.
        closed = data.round.decisions.closed if data.is_later_round else None
        other = assignment_of(baseline)
        first = given(data, source, other, "baseline", earlier=data.is_later_round, closed=closed)
        before = first.placement.schools
    verdict = judge(data, placement, before)
    asked = None
    if memory is not None and origin.options.get("method") == BY_CONSENT.name:
        asked = origin.options.get(WHO_CONSENTS.name) or "column"
        warn(Topic.CHANGED.notice(t) for t in difference(WHO_CONSENTS, consent, asked, memory.name))
    if consent is not None:
        asked = one_of("consent", consent, (*WHO_MAY_CONSENT, "none"))
    if asked not in (None, "none"):
        verdict = replace(verdict, consenting=consenting(data, asked))
    return Audit(verdict)
