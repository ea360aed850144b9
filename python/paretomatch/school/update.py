"""A later round, in which nobody loses what the one before gave them."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Notice
from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of, resolve
from paretomatch._support.settings.run import Progress
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.assignment.decisions import Admitted, Closed, Declined, News
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.later_round import doubts_about_offers, later_round
from paretomatch.inputs.assignment.mappings import Assignment, origin_of
from paretomatch.inputs.assignment.recorded_lottery import differing
from paretomatch.inputs.recall import difference, recalled
from paretomatch.mechanisms.improve.consent import BY_CONSENT, WHO_CONSENTS
from paretomatch.mechanisms.registry import (
    FILL,
    MECHANISM,
    MECHANISMS,
    METHOD,
    METHODS,
    SOLVING,
    mechanism_of,
    solving_settings,
)
from paretomatch.mechanisms.run import run_match
from paretomatch.model.outcome import Outcome
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result, assignment_of
from paretomatch.school.settings import settings_file

_FIXED = ("seed", "tie_breaking", "redraw")
_INHERITED = ("mechanism", "method", "objective")


def update(
    market: Market,
    previous: Result | Assignment,
    declined: Declined | None = None,
    *,
    method: str | None = None,
    objective: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    tie_breaking: str | None = None,
    redraw: bool | None = None,
    fill: bool | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    ga: GaParameters | None = None,
    config: PathLike | None = None,
    progress: Progress | None = None,
    mechanism: str | None = None,
    consent: str | None = None,
    close: Closed | None = None,
    admit: Admitted | None = None,
    **parameters: Any,
) -> Result:
    """Run the round after `previous` on today's market. Nobody gets a worse school than they had.

    previous: a result, a mapping from student to school, or the path of such a table.
    declined: students who leave, as ids or the path of a table. So do those not in the market.
    close: schools that close. Their offers lapse, and their students apply again.
    admit: seats won on appeal, as a mapping from student to school or the path of such a table.

    The options are those of `solve`. The seed and the tie-breaking are the previous run's if that
    is known. By default so are the policy, the reading options and all others but `fill`,
    `threads` and `time_limit`.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters
    origin = origin_of(assignment_of(previous))
    settings = updating_settings(keywords, settings_file(config), origin)
    return update_with(market, settings, previous, News(declined, close, admit), progress)


def updating_settings(keywords: Mapping[str, Any], file: SettingsFile, origin: Origin) -> Settings:
    """Return the settings of a later round, given what is known of the one before."""
    inherited = {}
    for name in (name for name in (*_FIXED, *_INHERITED) if name in origin.options):
        stated = file.content.get(name) if keywords.get(name) is None else keywords[name]
        if stated is None:
            inherited[name] = origin.options[name]
        elif name in _FIXED and stated != origin.options[name]:
            raise InputError(
                f"{name} was {origin.options[name]} in the previous round, and a later one keeps "
                "its lottery; leave the option out"
            )
    # Deferred acceptance follows a mechanism that could take an offer away.
    if "guarantees" in mechanism_of(origin.options).undefined_for:
        inherited.pop("mechanism", None)
    # A method only improves a stable assignment, so it is not passed on to any other mechanism.
    asked = resolve([MECHANISM], keywords_of([MECHANISM], {**keywords, **inherited}), file)
    if not MECHANISMS[asked[MECHANISM]].promises.stable:
        inherited.pop("method", None)
    settings = solving_settings({**keywords, **inherited}, file)
    # A method's own options come as a file's would, so keywords change only what they name.
    own = (each.name for each in METHODS[settings[METHOD]].options)
    earlier = {name: origin.options[name] for name in own if name in origin.options}
    file = SettingsFile(file.path, {**earlier, **file.content})
    return solving_settings({**keywords, **inherited}, file)


def update_with(
    market: Market,
    settings: Settings,
    previous: Result | Assignment,
    news: News,
    progress: Progress | None,
) -> Result:
    """Update with settings that are already checked."""
    began, origin = time.perf_counter(), origin_of(assignment_of(previous))
    data, source = recalled(data_of(market), source_of(market), origin.memory)
    market = market if data is data_of(market) else Market(data, source)
    data, source, before = later_round(data, source, assignment_of(previous), news)
    outcome = run_match(data, settings, None, progress)
    texts = (*_lottery_doubts(outcome, before, settings), *_other_options(outcome, origin))
    notices = (*doubts_about_offers(data), *outcome.notices, *(Notice("doubt", t) for t in texts))
    reporting = origin.memory.reporting if origin.memory else {}
    outcome = replace(outcome, source=source, notices=notices, reporting=reporting)
    warn(outcome.own_notices())
    return Result(market, Audit(outcome.verdict), time.perf_counter() - began, outcome)


def _other_options(outcome: Outcome, origin: Origin) -> Iterator[str]:
    now, before = outcome.options, origin.options
    name = origin.memory.name if origin.memory else "the earlier run"
    if BY_CONSENT.name == now[METHOD.name] == before.get(METHOD.name):
        asked = (each.get(WHO_CONSENTS.name) or "column" for each in (now, before))
        yield from difference(WHO_CONSENTS, next(asked), next(asked), name)
    if before.get(FILL.name) and not now[FILL.name] and (count := outcome.verdict.unassigned):
        left = counted(count, "student has", "students have")
        yield f"{left} no school; to place them, as was done for {name}, pass --fill"


def _lottery_doubts(outcome: Outcome, before: Given, settings: Settings) -> tuple[str, ...]:
    lottery = outcome.lottery
    if lottery.own_numbers is None and "seed" not in settings.stated:
        return (
            "no summary.json tells the previous round's seed, so a new lottery was drawn, with "
            f"seed {lottery.seed}; to keep the order of the waitlists, give the earlier seed",
        )
    if before.lottery is None:
        return ()
    changed = np.flatnonzero(differing(lottery, before.placement.schools, before.lottery)[0])
    if not len(changed):
        return ()
    return (
        f"{counted(len(changed), 'student')} with another lottery number than in the previous "
        f"round, such as student {outcome.data.students[changed[0]]}",
    )
