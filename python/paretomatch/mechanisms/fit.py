"""Whether a run suits a market, and what to ask where it would leave a rule out."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Notice, Topic, ignoring
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, listing
from paretomatch.mechanisms.declarations import Mechanism, Method
from paretomatch.mechanisms.registry import (
    CLOSE_SMALL,
    MECHANISM,
    MECHANISMS,
    METHODS,
    OBJECTIVE,
    REDRAW,
    columns_read,
    mechanism_of,
    method_of,
)
from paretomatch.model.data import MarketData
from paretomatch.model.features import Feature, refused
from paretomatch.model.optional_columns import CONSENT, MINIMUM, TICKETS, minimums
from paretomatch.model.outcome import Outcome
from paretomatch.model.promises import Promises
from paretomatch.model.shared_limits import SHARED_LIMITS


def with_default_closing(settings: Settings, data: MarketData) -> Settings:
    """Return settings that close small schools, if the market has minimums and nothing says not to.

    A mechanism that reads the minimums has its own way with them, and a later round closes nothing.
    """
    is_open = settings[CLOSE_SMALL] is None and not data.is_later_round
    if is_open and MINIMUM not in mechanism_of(settings.values).columns and minimums(data).any():
        return settings.updated(close_small=True)
    return settings


def minimums_kept(data: MarketData, settings: Settings) -> Indices:
    """Return each school's minimum size, or zeros if the run was told not to close any."""
    return np.zeros_like(data.capacity) if settings[CLOSE_SMALL] is False else minimums(data)


def for_market(settings: Settings, data: MarketData) -> Settings:
    """Return the settings with the market's own defaults. Refuse any that do not fit it."""
    mechanism, method = mechanism_of(settings.values), method_of(settings)
    if questions := list(questions_for(settings, data)):
        raise InputError(questions)
    if undefined := refused(mechanism.name, data.features):
        raise InputError(f"mechanism {mechanism.name} has no definition for {undefined}")
    if undefined := refused(method.name, data.features):
        others = (
            name for name, method in METHODS.items() if not refused(method.name, data.features)
        )
        raise InputError(
            f"method {method.name} has no definition for {undefined}; use {listing(others, 'or')}"
        )
    has_values = data.stakes is not None and data.stakes.values is not None
    if has_values and settings[OBJECTIVE] == "utility":
        raise InputError("values take the place of the objective utility; leave one of them out")
    if data.level is not None and OBJECTIVE.name not in settings.stated and not has_values:
        return settings.updated(objective="seated")
    return settings


def questions_for(settings: Settings, data: MarketData) -> Iterator[Question]:
    """Yield a question for each rule in the market that a run with these settings cannot take."""
    used: dict[str, tuple[Mechanism | Method, Mapping[str, Mechanism | Method]]] = {
        "mechanism": (mechanism_of(settings.values), MECHANISMS),
        "method": (method_of(settings), METHODS),
    }
    for kind, (own, every) in used.items():
        if data.limits is not None and refused(own.name, [Feature.SHARED_LIMITS]):
            others = [name for name, each in every.items() if not refused(each.name, data.features)]
            answers = [Answer({kind: name}, f"use {kind} {name}") for name in others[:2]]
            answers.append(ignoring(SHARED_LIMITS, "go without the shared limits"))
            cause = f"{kind} {own.name} has no definition for shared limits"
            yield Question(cause, data.limits.file).answered_by(answers)
    yield from idle_tickets(data, settings[REDRAW])


def idle_tickets(data: MarketData, redraw: bool) -> Iterator[Question]:
    """Ask whether tickets count, where the input has lottery numbers of its own as well."""
    if redraw or (data.student_lottery is None and data.application_lottery is None):
        return
    cause = "lottery tickets have no effect, since the input has its own lottery numbers"
    draw = Answer({REDRAW.name: True}, "draw new numbers, with the tickets")
    ignore = ignoring(TICKETS.name, "keep the input's numbers")
    if (column := data.text_column(*TICKETS)) and column.filled().any():
        yield Question(cause, column.file, column=column.header).answered_by([ignore, draw])
    elif data.policy.tickets:
        yield Question(cause, data.policy.name).answered_by([ignore, draw])


def too_small(outcome: Outcome, settings: Settings) -> Iterator[Question]:
    """Ask about the schools that a run leaves below their minimum size, and could not close."""
    data, verdict = outcome.data, outcome.verdict
    comes_near = MINIMUM in mechanism_of(settings.values).columns and not settings[CLOSE_SMALL]
    if settings[CLOSE_SMALL] is False or (comes_near and not data.is_later_round):
        return
    if (column := data.text_column(*MINIMUM)) is None or not len(small := verdict.below_minimum()):
        return
    sizes = verdict.sizes()
    if data.is_later_round:
        # A school that was as small in the round before was accepted then.
        before = _sizes_before(data)
        small = small[(sizes[small] < before[small]) | (before[small] == 0)]
    if not len(small):
        return
    names = [data.school_name(school) for school in small.tolist()]
    answers = [ignoring(column.header, "let schools run below their minimum")]
    cause = f"{names[0]} would have {counted(int(sizes[small[0]]), 'student')}, below its minimum"
    if data.fixed_counts[small].any():
        cause += ", and a school with a fixed seat cannot close"
    elif data.is_later_round:
        answers.append(
            Answer({"close": names}, f"close {listing(names)}, whose students apply again")
        )
    place = int(column.rows[small[0]]), column.header, column.text(small[0])
    yield Question(cause, column.file, *place).answered_by(answers)


def _sizes_before(data: MarketData) -> NDArray[np.intp]:
    before, left = data.round.before(data.offers), Counter(c for _, c in data.round.left)
    sizes = np.bincount(before[before != NONE], minlength=len(data.schools))
    return np.asarray(sizes + [left[str(school)] for school in data.schools])


def promises_for(promises: Promises, mechanism: Mechanism, data: MarketData) -> Promises:
    """Return the promises of a mechanism and method that still hold in this market."""
    if data.too_small is not None:
        # A list can then decide which schools run.
        promises = promises._replace(strategy_proof=False)
    if not data.sizes_vary:
        return promises
    return promises._replace(
        same_students=False, efficient=promises.efficient and mechanism.uses_levels
    )


def unused(data: MarketData, settings: Settings) -> Iterator[Notice]:
    """Yield a notice for each part of the market that the run's own options set aside."""
    consents = data.text_column(*CONSENT)
    if consents and consents.filled().any() and CONSENT not in columns_read(settings.values):
        where = f"column {consents.header!r} in {consents.file}"
        text = f"{where} is not applied; only --method consent uses it"
        yield Topic.OVERRULED.notice(text, consents.file, consents.header)
    mechanism = MECHANISMS[settings[MECHANISM]]
    stated = {
        "priorities": len(data.priority_values) > 1 or not np.isnan(data.priority_values).all(),
        "floors": data.floors,
        "ceilings": data.ceilings,
    }
    if not mechanism.uses_priorities and (aside := [name for name in stated if stated[name]]):
        text = f"{listing(aside)} are not applied: mechanism {mechanism.name} sets them aside"
        yield Topic.OVERRULED.notice(text)
