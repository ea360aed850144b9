"""A later round, in which nobody loses what the one before gave them."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Notice
from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of
from paretomatch._support.settings.run import Progress
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.later_round import Declined, later_round
from paretomatch.inputs.assignment.mappings import Assignment, origin_of
from paretomatch.inputs.assignment.recorded_lottery import differing
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.registry import SOLVING, mechanism_of, solving_settings
from paretomatch.mechanisms.run import run_match
from paretomatch.model.outcome import Outcome
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result, assignment_of
from paretomatch.school.settings import settings_file

_FIXED = ("seed", "tie_breaking", "redraw")
_INHERITED = ("mechanism", "method", "objective", "consent")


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
    **parameters: Any,
) -> Result:
    """Run the round after `previous` on today's market. Nobody gets a worse school than they had.

    previous: a result, a mapping from student to school, or the path of such a table.
    declined: students who leave, as ids or the path of a table. So do those not in the market.

    The options are those of `solve`. The seed and the tie-breaking are the previous run's if that
    is known, and by default so are the method, the objective, who consents, and a stable mechanism.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters
    origin = origin_of(data_of(market), source_of(market), assignment_of(previous))
    settings = updating_settings(keywords, settings_file(config), origin)
    return update_with(market, settings, previous, declined, progress)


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
    # An unstable mechanism could take an offer away, so deferred acceptance follows it.
    if not mechanism_of(origin.options).promises.stable:
        inherited.pop("mechanism", None)
    method = keywords.get("method") or file.content.get("method") or inherited.get("method")
    if method != BY_CONSENT.name:
        inherited.pop("consent", None)
    return solving_settings({**keywords, **inherited}, file)


def update_with(
    market: Market,
    settings: Settings,
    previous: Result | Assignment,
    declined: Declined | None,
    progress: Progress | None,
) -> Result:
    """Update with settings that are already checked."""
    began = time.perf_counter()
    data, source, before = later_round(
        data_of(market), source_of(market), assignment_of(previous), declined
    )
    outcome = run_match(data, settings, None, progress)
    doubts = (Notice("doubt", text) for text in _lottery_doubts(outcome, before, settings))
    outcome = replace(outcome, source=source, notices=(*outcome.notices, *doubts))
    warn(outcome.own_notices())
    return Result(market, Audit(outcome.verdict), time.perf_counter() - began, outcome)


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
