"""Finds where new seats do most.

1. Match today's market under each lottery to plan on, and let the core search for a plan.
2. From that plan, make one for each of some smaller and larger budgets.
3. Try the plan and the two usual ways by full matches. Where the lottery is still to be drawn, that
   is done on other lotteries, since a plan flatters itself on its own.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from paretomatch._native import Waitlists, plan_seats, plans_for_other_budgets
from paretomatch._support.errors import InputError, Question, warn
from paretomatch._support.notices import Notice, Topic, ignoring
from paretomatch._support.settings.checks import real_number
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of, resolve
from paretomatch._support.settings.run import EFFORT, SEED, THREADS, Clock, Progress, Run
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing, plain_number
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.planning import budget as money
from paretomatch.experiments.planning.findings import Findings
from paretomatch.experiments.planning.later import NextRound
from paretomatch.experiments.planning.matches import Match, has_families
from paretomatch.experiments.planning.options import (
    AIM,
    FEWEST_LOTTERIES,
    LOTTERIES,
    PLANNING,
    UNIT,
)
from paretomatch.experiments.planning.result import Plan
from paretomatch.experiments.planning.trials import PLAN, SIZE, WAITLISTS, Trials
from paretomatch.inputs.assignment.decisions import Declined, News
from paretomatch.inputs.assignment.mappings import Assignment
from paretomatch.inputs.groupings import groups_of
from paretomatch.mechanisms.fit import idle_tickets
from paretomatch.mechanisms.registry import CLOSE_SMALL, MECHANISM, REDRAW, TIE_BREAKING
from paretomatch.model.assignment.pools import Counts
from paretomatch.model.data import MarketData
from paretomatch.model.features import refused
from paretomatch.model.growth import unused_room
from paretomatch.model.lottery import Lottery, hold_lottery, lottery_matters, lottery_number
from paretomatch.model.names import school_labels
from paretomatch.model.optional_columns import MINIMUM, minimums
from paretomatch.model.shared_limits import SHARED_LIMITS
from paretomatch.report.options import BY
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result
from paretomatch.school.settings import settings_file
from paretomatch.school.update import less

_TENTHS = (*range(11), 12, 15, 20, 25, 30, 40)
"""The other budgets, in tenths of the one that was given."""
_POLL_SECONDS = 0.1

_Value = TypeVar("_Value")


def plan(
    market: Market,
    seats: float,
    aim: str = "ranks",
    unit: int = 1,
    lotteries: int | None = None,
    seed: int | None = None,
    *,
    threads: int | None = None,
    tie_breaking: str | None = None,
    redraw: bool | None = None,
    time_limit: float | None = None,
    effort: float | None = None,
    title: str | None = None,
    by: str | Sequence[str] | None = None,
    min_count: int | None = None,
    config: PathLike | None = None,
    progress: Progress | None = None,
    previous: Result | Assignment | None = None,
    declined: Declined | None = None,
    absent: str | None = None,
    as_given: bool = False,
) -> Plan:
    """Find the schools at which new seats help most under deferred acceptance.

    seats: how many to add at most. If the schools have a `seat_cost`, it is the money to spend.
    aim: "ranks" for the most places gained, or "seated" to put those without a seat first.
    unit: seats come in blocks of this size.
    lotteries: with ties and no lottery numbers, plan on this many (20, and no fewer), and report
        the average over as many others.
    title, by, min_count: as in `compare`.
    previous, declined, absent, as_given: as in `update`, if offers are out. The gain is then that
        of the round which `update` runs with the new seats, over the same round without them.
    The other arguments are as in `solve`.
    """
    keywords, file = keywords_of(PLANNING, locals()), settings_file(config)
    settings, later = resolve(PLANNING, keywords, file), None
    if previous is not None:
        of_rounds = keywords_of((SEED, TIE_BREAKING, REDRAW, THREADS), keywords)
        later = NextRound(market, previous, News(declined), of_rounds, file, absent, as_given)
        market = later.market
        settings = settings.updated(**{name: later.settings.values[name] for name in of_rounds})
    elif declined is not None:
        raise InputError("declined only goes with the previous round's assignment; give that too")
    data = later.data if later else data_of(market)
    amount = plain_number(real_number("seats", seats, 0, money.MOST_MONEY))
    if questions := list(_rules_in_the_way(data_of(market), settings, file)):
        raise InputError(questions)
    budget, run = money.Budget.of(data, amount, settings[UNIT]), Run.of(settings, progress)
    if amount % 1 and not budget.priced:
        raise InputError(f"seats must be a whole number, not {amount}")
    budget = later.open_schools(budget) if later else budget
    counted = less(market, data.round.decisions)
    groups = groups_of(data_of(counted), source_of(counted), settings[BY])
    draws = _Draws(data, settings, run)
    notices = [*draws.notices, *unused_room(data), *_other_rules(file)]
    warn(notices)

    def waitlists(lottery: Lottery) -> tuple[Waitlists, Counts]:
        match = Match.of(lottery, settings[AIM])
        return match.waitlists(), match.waiting()

    lists, waiting = zip(*draws.each(waitlists, testing=False), strict=True)
    usual = {
        WAITLISTS: money.to_longest_waitlists(budget, np.mean(waiting, axis=0).tolist()),
        SIZE: money.in_proportion_to_size(budget, data),
    }
    began = time.monotonic()
    blocks, _, bound, stopped_by = plan_seats(
        run, lists, budget, list(usual.values()), settings[EFFORT], settings[SEED]
    )
    run = run.after(time.monotonic() - began, stopped_by)
    exchanges = later is not None and later.exchanges
    if later and stopped_by is None and (exchanges or has_families(data)):
        plans, clock = [blocks, *usual.values()], Clock(run)
        blocks = later.best_of(plans, draws.first, budget, settings, clock)
        run, stopped_by = clock.run, clock.stopped_by
    others, reaches_all = _other_budgets(lists, budget, blocks, run)
    del lists

    ways, tally = {PLAN: blocks, **usual}, Tally()
    trials = Trials(
        settings[AIM],
        {name: budget.seats(each) for name, each in ways.items()},
        list(map(budget.seats, others.values())),
        groups,
        later.match if later and exchanges else None,
    )
    for each in draws.each(trials.under, testing=True):
        tally.absorb(each)
    warn(reopened := list(_reopened(data, blocks)))
    found = Findings(
        market=market,
        settings=settings.updated(tie_breaking=draws.first.tie_breaking, lotteries=draws.count),
        amount=amount,
        budget=budget,
        ways=ways,
        others=others,
        reaches_all=reaches_all,
        bound=bound if draws.count == 1 and not (has_families(data) or exchanges) else None,
        later_round=later.data if later else None,
        with_exchanges=exchanges,
        stopped_by=stopped_by,
        groups=groups,
        tally=tally,
        notices=(*notices, *reopened),
    )
    if found.bound is not None and found.gain > found.bound:
        raise RuntimeError("a plan failed its own checks; please report this bug")
    return Plan(found)


class _Draws:
    """A plan's lotteries: the market's own, or some to plan on and as many to test on."""

    def __init__(self, data: MarketData, settings: Settings, run: Run) -> None:
        self.run, asked = run, settings[LOTTERIES]
        self.first = hold_lottery(data, settings[SEED], settings[TIE_BREAKING], settings[REDRAW], 1)
        supplied, self.notices = self.first.own_numbers is not None, list(self.first.notices)
        is_known = supplied or data.is_later_round or not lottery_matters(data)
        self.count = 1 if is_known else max(asked, FEWEST_LOTTERIES)
        if LOTTERIES.name not in settings.stated or asked == self.count:
            return
        if self.count > 1:
            why = f"a plan that is made for fewer than {self.count} is too much a matter of luck"
        elif data.is_later_round:
            why = "a later round keeps the lottery of the first"
        elif supplied:
            why = "the input has its own lottery numbers; to set them aside, pass --redraw"
        else:
            why = "there are no ties for a lottery to break"
        self.notices.append(Topic.OUTPUT.notice(f"--lotteries {asked} is not applied: {why}"))

    def each(self, work: Callable[[Lottery], _Value], testing: bool) -> Iterator[_Value]:
        """Yield the result of `work` for each lottery. Testing uses the same ones as `simulate`."""
        if self.count == 1:
            yield work(self.first)
            return

        def under(number: int) -> _Value:
            return work(replace(self.first, seed=lottery_number(self.first.seed, number)))

        first, pool = 1 if testing else self.count + 1, futures.ThreadPoolExecutor(self.run.threads)
        try:
            tasks = [pool.submit(under, first + at) for at in range(self.count)]
            for done in range(self.count):
                task = tasks.pop(0)
                self._report(done)
                # Waiting a moment at a time lets Ctrl-C through on every platform.
                while not futures.wait([task], _POLL_SECONDS).done:
                    self._report(done)
                yield task.result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _report(self, done: int) -> None:
        if self.run.progress is not None:
            self.run.progress(done, self.count)


def _other_budgets(
    lists: Sequence[Waitlists], budget: money.Budget, blocks: money.Blocks, run: Run
) -> tuple[dict[int, money.Blocks], bool]:
    """Return a plan for each of some sums of money, and whether the last serves all who wait."""
    spent = budget.spent(blocks)
    # Of a budget far beyond all demand, only the beginning is of interest.
    middle = spent if 2 * spent < budget.money else budget.money
    sums = sorted({spent, money.UNLIMITED, *(middle * tenths // 10 for tenths in _TENTHS)})
    plans, stopped_by = plans_for_other_budgets(run, lists, budget, blocks, sums)
    if stopped_by == "interrupt":
        raise KeyboardInterrupt
    found = dict(zip(sums, plans, strict=True))
    if stopped_by is not None:
        return {each: found[each] for each in sums if each <= spent}, False
    full = found.pop(money.UNLIMITED)
    last = max(budget.spent(full), spent)
    return {each: found[each] for each in found if each < last} | {last: full}, True


def _rules_in_the_way(
    data: MarketData, settings: Settings, file: SettingsFile
) -> Iterator[Question]:
    if data.limits and (undefined := refused("plan", data.features)):
        cause = f"no plan can be made under {undefined}: a new seat can cost a student theirs"
        answer = ignoring(SHARED_LIMITS, "plan without them")
        yield Question(cause, data.limits.file).answered_by([answer])
    column = data.text_column(*MINIMUM)
    if column and file.content.get(CLOSE_SMALL.name, True) and minimums(data).any():
        cause = "no plan can be made with minimum sizes: a new seat can close another school"
        answer = ignoring(column.header, "plan without them")
        yield Question(cause, column.file, column=column.header).answered_by([answer])
    yield from idle_tickets(data, settings[REDRAW])


def _other_rules(file: SettingsFile) -> Iterator[Notice]:
    for option in (MECHANISM, CLOSE_SMALL):
        if file.content.get(option.name) not in (None, False, option.default):
            why = "a plan is made for deferred acceptance at all schools"
            yield Topic.OUTPUT.notice(f"{file.path}, key {option.name}: is not applied: {why}")


def _reopened(data: MarketData, blocks: money.Blocks) -> Iterator[Notice]:
    if closed := list(compress(school_labels(data), (data.capacity == 0) & (np.array(blocks) > 0))):
        text = f"the plan adds seats where there are none today, at {listing(closed[:10])}"
        yield Topic.OUTPUT.notice(f"{text}; to keep a school closed, give it a room of 0")
