"""A later round, in which nobody loses what the one before gave them."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Question, warn
from paretomatch._support.frozen import FrozenDict
from paretomatch._support.notices import Answer, Topic
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.genetic import GaParameters
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of, resolve
from paretomatch._support.settings.run import SEED, Progress
from paretomatch._support.types import NONE, PathLike
from paretomatch._support.words import counted
from paretomatch.inputs.assignment.bare import refuse_if_lacking
from paretomatch.inputs.assignment.decisions import (
    Admitted,
    Closed,
    Declined,
    News,
    decisions_of,
    meant_for_a_round,
)
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.later_round import doubts_about_offers, later_round
from paretomatch.inputs.assignment.mappings import Assignment, headers_of, origin_of
from paretomatch.inputs.assignment.recorded_lottery import differing
from paretomatch.inputs.edits import with_plain
from paretomatch.inputs.market import read_again, settings_of
from paretomatch.inputs.options import IGNORE
from paretomatch.inputs.parse.gone import less_the_gone
from paretomatch.inputs.recall import difference, recalled
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.improve.consent import BY_CONSENT, WHO_CONSENTS
from paretomatch.mechanisms.registry import (
    CLOSE_SMALL,
    MECHANISM,
    MECHANISMS,
    METHOD,
    METHODS,
    REDRAW,
    SOLVING,
    solving_settings,
)
from paretomatch.mechanisms.run import run_match
from paretomatch.model.data import MarketData
from paretomatch.model.features import Feature, refused
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.later_round import Decisions, Leaver
from paretomatch.model.source import Source
from paretomatch.school.audit import Audit
from paretomatch.school.market import Market, data_of, ignoring_in, source_of
from paretomatch.school.result import Result, assignment_of
from paretomatch.school.settings import settings_file, stakes_given
from paretomatch.tabular.formats.opening import is_path

_FIXED = ("seed", "tie_breaking", "redraw")
_INHERITED = ("mechanism", "method", "objective", "fill")
_ABSENT = {
    "left": "they have left; any who come back apply again",
    "declined": "they have declined, and stay out of all later rounds",
}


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
    absent: str | None = None,
    ignore: Sequence[str] | None = None,
    weights: Any = None,
    values: Any = None,
    as_given: bool = False,
    **parameters: Any,
) -> Result:
    """Run the round after `previous` on today's market. Nobody gets a worse school than they had.

    previous: a result, a mapping from student to school, or such a table as a frame or a path.
    declined: students who leave, as ids or a table. So do those not in the market.
    close: schools that close. Their offers lapse, and their students apply again.
    admit: seats won on appeal, as a mapping from student to school or such a table.
    absent: "left" or "declined". It is asked for if over a tenth of those with an offer are gone.
    ignore: columns, tables or files to set aside, in the market or in the table of declines.
    as_given: take a mapping or a frame as all that is known of the round before. Otherwise it is
        refused wherever the result could depend on what it lacks, such as the seed or reserves.

    The options are those of `solve`. The seed and the tie-breaking are the previous run's if that
    is known. By default so are the policy, the reading options and all others but
    `threads` and `time_limit`.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters
    origin = origin_of(assignment_of(previous))
    settings = updating_settings(keywords, file := settings_file(config), origin)
    stakes = stakes_given({"weights": weights, "values": values}, file, settings)
    news = News(declined, close, admit)
    names = resolve([IGNORE], {IGNORE.name: ignore})[IGNORE]
    market = ignoring_in(market, names, meant_for_a_round(names, news, [origin]))
    return update_with(market, settings, previous, news, progress, absent, stakes, as_given)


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
    if "mechanism" in inherited and refused(inherited["mechanism"], [Feature.OFFERS]):
        raise InputError([_which_mechanism(inherited["mechanism"], origin)])
    if origin.options.get(CLOSE_SMALL.name) is False and keywords.get(CLOSE_SMALL.name) is None:
        inherited[CLOSE_SMALL.name] = False
    # A method only improves a stable assignment, so it is not passed on to any other mechanism.
    asked = resolve([MECHANISM], keywords_of([MECHANISM], {**keywords, **inherited}), file)
    if not MECHANISMS[asked[MECHANISM]].promises.stable:
        inherited.pop("method", None)
    settings = solving_settings({**keywords, **inherited}, file)
    # A method's own options come as a file's would, so keywords change only what they name.
    own = (option.name for option in METHODS[settings[METHOD]].options)
    earlier = {name: origin.options[name] for name in own if name in origin.options}
    file = SettingsFile(file.path, {**earlier, **file.content})
    return solving_settings({**keywords, **inherited}, file)


def _which_mechanism(earlier: str, origin: Origin) -> Question:
    cause = (
        f"was made by mechanism {earlier}, which could take an offer away in a later round. "
        "Which one should this round use?"
    )
    answers = (
        Answer({MECHANISM.name: name}, f"use {name}")
        for name in MECHANISMS
        if not refused(name, [Feature.OFFERS])
    )
    return Question(cause, _name(origin)).answered_by(answers)


def _name(origin: Origin) -> str:
    return origin.memory.name if origin.memory else "the earlier run"


def update_with(
    market: Market,
    settings: Settings,
    previous: Result | Assignment,
    news: News,
    progress: Progress | None,
    absent: str | None = None,
    stakes: Mapping[str, Any] = FrozenDict(),
    as_given: bool = False,
) -> Result:
    """Update with settings that are already checked."""
    began, origin = time.perf_counter(), origin_of(assignment_of(previous))
    market, data, source, before = next_market(market, settings, previous, news, absent, as_given)
    data = with_stakes(data, source, {**origin.stakes, **stakes})
    outcome = run_match(data, settings, None, progress)
    texts = (*_lottery_doubts(outcome, before, settings), *_other_options(outcome, origin))
    notices = (
        *doubts_about_offers(data),
        *outcome.notices,
        *(Topic.CHANGED.notice(t) for t in texts),
    )
    reporting = origin.memory.reporting if origin.memory else {}
    outcome = replace(outcome, source=source, notices=notices, reporting=reporting)
    warn(outcome.own_notices())
    return Result(market, Audit(outcome.verdict), time.perf_counter() - began, outcome)


def next_market(
    market: Market,
    settings: Settings,
    previous: Result | Assignment,
    news: News,
    absent: str | None,
    as_given: bool,
) -> tuple[Market, MarketData, Source, Given]:
    """Return today's market as the round before read its own, then what `later_round` does."""
    origin = origin_of(assignment_of(previous))
    data, source = recalled(data_of(market), source_of(market), origin.memory)
    market = market if data is data_of(market) else Market(data, source)
    today = data, source, assignment_of(previous), news
    data, source, before = later_round(*today)
    if origin.memory is None and not is_path(previous) and not as_given:
        knows_lottery = "seed" in settings.stated or _has_own_numbers(data, settings)
        refuse_if_lacking(data, before, headers_of(previous), knows_lottery)
    gone = _gone_undeclined(data)
    if absent is not None and one_of("absent", absent, _ABSENT) == "declined":
        data, source, before = later_round(
            *today, Decisions(tuple(leaver.student for leaver in gone))
        )
    questions = [
        *([] if absent else _about_the_absent(gone, data)),
        *_about_the_seed(data, before, settings),
    ]
    if questions:
        raise InputError(questions)
    return market, data, source, before


def remaining(market: Market, previous: Result | Assignment | None) -> Market:
    """Return the market without those who had declined, or the schools that had closed."""
    origin = origin_of(None if previous is None else assignment_of(previous))
    if previous is not None and origin.memory is None:
        raise InputError(
            "previous must be a result, or the assignment.csv in its folder, since only those "
            "tell who has declined and what has closed"
        )
    data, source = recalled(data_of(market), source_of(market), origin.memory)
    market = market if data is data_of(market) else Market(data, source)
    return less(market, decisions_of(data, source, origin)) if origin.round > 1 else market


def less(market: Market, gone: Decisions) -> Market:
    """Return a market without those who declined, and without seats at closed schools."""
    if not gone.declined and not gone.closed:
        return market
    data, source = data_of(market), replace(source_of(market), gone=gone)
    if source.tables is not None:
        return Market(*read_again(source, settings_of(source)))
    return Market(*with_plain(data, source, less_the_gone(source.before_policy or data, gone)))


def _has_own_numbers(data: MarketData, settings: Settings) -> bool:
    has_own = data.student_lottery is not None or data.application_lottery is not None
    return has_own and not settings[REDRAW]


def _other_options(outcome: Outcome, origin: Origin) -> Iterator[str]:
    now, before = outcome.options, origin.options
    if BY_CONSENT.name == now[METHOD.name] == before.get(METHOD.name):
        asked = (each.get(WHO_CONSENTS.name) or "column" for each in (now, before))
        yield from difference(WHO_CONSENTS, next(asked), next(asked), _name(origin))


def _gone_undeclined(data: MarketData) -> list[Leaver]:
    """Return the students who had an offer, did not decline, and are gone from the records."""
    declined = set(data.round.decisions.declined)
    return [
        leaver for leaver in data.round.left if leaver.school and leaver.student not in declined
    ]


def _about_the_absent(gone: Sequence[Leaver], data: MarketData) -> Iterator[Question]:
    """Ask if over a tenth are gone, which may mean that an export was cut short or filtered."""
    held = np.count_nonzero(data.round.before(data.offers) != NONE)
    offers = held + sum(bool(leaver.school) for leaver in data.round.left)
    if 10 * len(gone) > offers:
        cause = (
            f"{len(gone):,} of the {offers:,} students with an offer are gone from the records "
            f"and did not decline, such as {gone[0].student}, who would lose a seat at "
            f"{gone[0].school}. If the records are cut short or filtered, give all of them. "
            "Otherwise, what became of these students?"
        )
        answers = (Answer({"absent": word}, words) for word, words in _ABSENT.items())
        yield Question(cause).answered_by(answers)


def _about_the_seed(data: MarketData, before: Given, settings: Settings) -> Iterator[Question]:
    """Ask for the seed if it is lost: our tables have lottery numbers, but not their seed."""
    if "seed" in settings.stated or _has_own_numbers(data, settings):
        return
    if before.lottery is not None and any(before.lottery):
        cause = (
            "the previous assignment has lottery numbers, but no summary.json beside it tells "
            "their seed. To keep the order of the waitlists, put that file back, or give the seed "
            "that its report shows"
        )
        yield Question(cause).answered_by([Answer({"seed": settings[SEED]}, "draw a new lottery")])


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
