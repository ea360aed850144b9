"""Checks any assignment."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.settings.checks import one_of
from paretomatch.inputs.assignment.later_round import Declined, in_its_round
from paretomatch.inputs.assignment.mappings import Assignment, given
from paretomatch.model.assignment.verdict import judge
from paretomatch.model.data import Id
from paretomatch.model.optional_columns import WHO_MAY_CONSENT, consenting
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result, assignment_of


def check(
    market: Market,
    assignment: Result | Assignment,
    baseline: Result | Assignment | None = None,
    *,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
    placed: Iterable[Id] | None = None,
    consent: str | None = None,
) -> Audit:
    """Check a result, a mapping from student to school, or the path of such a table.

    baseline: also compare the two.
    previous, declined: check it as the round after that one. What `update` made needs neither.
    placed: students who may have a free seat at a school that they did not list.
    consent: "all" or "column". The check then passes if only students who consent block.
    """
    earlier = None if previous is None else assignment_of(previous)
    data, source = data_of(market), source_of(market)
    data, found = in_its_round(data, source, assignment_of(assignment), earlier, declined)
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
        stated = given(data, source, assignment_of(baseline), "baseline", earlier=bool(data.round))
        before = stated.placement.schools
    verdict = judge(data, placement, before)
    if consent is not None:
        consents = consenting(data, one_of("consent", consent, WHO_MAY_CONSENT))
        verdict = replace(verdict, consenting=consents)
    return Audit(verdict)
