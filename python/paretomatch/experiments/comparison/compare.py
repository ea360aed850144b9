"""One market under every mechanism and improvement, on the same lotteries."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.checks import whole_number
from paretomatch._support.settings.options import Settings, SettingsFile, keywords_of, resolve
from paretomatch._support.settings.run import EFFORT, SEED, THREADS, Progress
from paretomatch._support.types import PathLike
from paretomatch.experiments.comparison.contenders import (
    IMPROVED,
    SUBMITTED,
    Contender,
    against,
    contenders_for,
    counts,
)
from paretomatch.experiments.comparison.result import FILES, Comparison
from paretomatch.experiments.engine import groups as by_group
from paretomatch.experiments.engine.job import Job, bare
from paretomatch.experiments.engine.runner import Folder, finished
from paretomatch.experiments.engine.tally import Key, Tally
from paretomatch.inputs.groupings import Groups, groups_of
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.fit import for_market, with_default_closing
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.registry import (
    CLOSE_SMALL,
    COMPARING,
    MECHANISMS,
    METHOD,
    METHODS,
    REDRAW,
    TIE_BREAKING,
    for_checkpoint,
)
from paretomatch.mechanisms.run import run_match
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery, hold_lottery, lottery_number
from paretomatch.model.optional_columns import CONSENT, MINIMUM
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import ChoicesReceived, may_reorder
from paretomatch.report.options import BY, MIN_COUNT, TITLE
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result
from paretomatch.school.settings import settings_file, stakes_given
from paretomatch.school.update import remaining


def compare(
    market: Market,
    lotteries: int | None = None,
    *,
    method: str | None = None,
    objective: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    tie_breaking: str | None = None,
    redraw: bool | None = None,
    title: str | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    restart: bool = False,
    force: bool = False,
    config: PathLike | None = None,
    progress: Progress | None = None,
    by: str | Sequence[str] | None = None,
    min_count: int | None = None,
    close_small: bool | None = None,
    weights: Any = None,
    values: Any = None,
    previous: Result | PathLike | None = None,
    **parameters: Any,
) -> Comparison:
    """Run deferred acceptance, its improvement, consent by all, and every other mechanism.

    lotteries: average over this many fresh ones, drawn as `simulate` does. Without it there is
        one, that of `solve`.
    method: for the stable improvement, from which the exchanges by consent go on.
    title: heads the page.
    by, min_count: as in `Result.write`, for the outcomes by group.
    previous: a later round's result. Those who had declined, and closed schools, are left out.
    The other arguments are as in `solve` and `simulate`.
    """
    keywords, file = keywords_of(COMPARING, locals()) | parameters, settings_file(config)
    shown = resolve(
        [TITLE, BY, MIN_COUNT], {"title": title, "by": by, "min_count": min_count}, file
    )
    market = remaining(market, previous)
    groups = groups_of(data_of(market), source_of(market), shown[BY])
    settings = _settings(keywords, file)
    stakes = stakes_given({"weights": weights, "values": values}, file)
    data = bare(with_stakes(data_of(market), source_of(market), stakes))
    if lotteries is not None:
        lotteries = whole_number("lotteries", lotteries, 1, 10**9)
        settings = settings.updated(redraw=True)
    lottery = _lottery(data, settings)
    settings = with_default_closing(for_market(settings, data), data)
    settings = settings.updated(tie_breaking=lottery.tie_breaking)
    contenders, left_out = contenders_for(data, settings[METHOD], bool(settings[CLOSE_SMALL]))
    warn(lottery.notices)
    if column := data.text_column(*CONSENT):
        text = "the students' column consent is not applied: the comparison supposes that all do"
        warn([Topic.OUTPUT.notice(text, column.file, column.header)])
    source = replace(source_of(market), tables=None, before_policy=None)
    make = partial(_Comparing, data, contenders, lotteries, groups, shown[BY])
    folder = None
    if out is not None:
        folder = Folder(out, "compare", restart, FILES, source.paths, "compare.json", force)
    with finished(make, settings, scheduler, progress, folder) as (settings, tally):
        rules = [(contender.name, contender.name, groups) for contender in contenders]
        figures = by_group.ByGroup.of(tally, rules, shown[MIN_COUNT])
        found = Comparison(
            lotteries or 1,
            left_out,
            shown[TITLE],
            data,
            source,
            contenders,
            settings,
            tally,
            figures,
        )
        if out is not None:
            found.write(out, force=force)
    return found


def _settings(keywords: dict[str, Any], file: SettingsFile) -> Settings:
    chosen = resolve([METHOD], keywords_of([METHOD], keywords), file)[METHOD]
    promises = METHODS[chosen].promises
    if not promises.stable or promises.strategy_proof:
        if keywords.get("method") is not None:
            raise InputError(
                f"the comparison has a row for method {chosen} anyway; here the method is that of "
                "the stable improvement"
            )
        # A method from the settings file may be meant for `solve`, so it is passed over.
        keywords = keywords | {"method": METHOD.default}
    return resolve(COMPARING, keywords, file, METHODS)


def _lottery(data: MarketData, settings: Settings) -> Lottery:
    tie_breaking, redraw = settings[TIE_BREAKING], settings[REDRAW]
    return hold_lottery(data, settings[SEED], tie_breaking, redraw, settings[THREADS])


class _Comparing(Job):
    """Each run holds one lottery, and counts how every contender fares under it."""

    def __init__(
        self,
        data: MarketData,
        contenders: Sequence[Contender],
        lotteries: int | None,
        groups: Groups,
        by: Sequence[str] | None,
        settings: Settings,
    ) -> None:
        self.groups, self.by, self.counting = groups, by, by_group.Counting(groups)
        self.data, self.contenders = data, contenders
        self.settings, self.fresh = settings, bool(lotteries)
        self.runs, self.seed = lotteries or 1, settings[SEED]
        shared = settings.updated(fill=False, time_limit=None)
        self.solving = [
            shared.updated(mechanism=contender.mechanism, method=contender.method)
            for contender in contenders
        ]
        work = 200_000 if METHODS[settings[METHOD]].quick else 50_000
        self.batch = max(work // (len(data.school) + 5000), 1)
        reads_them = any(
            MINIMUM in MECHANISMS[contender.mechanism].columns for contender in contenders
        )
        self.with_minimums = reads_them and data.text_column(*MINIMUM) is not None

    @cached_property
    def _hash(self) -> str:
        return self.data.content_hash([MINIMUM])

    @property
    def sizes_vary(self) -> bool:
        return self.data.sizes_vary

    def figures(self) -> list[Key]:
        figures: list[Key] = []
        if may_reorder(self.data):
            figures.append((IMPROVED, f"{SUBMITTED}first_choice"))
        if self.groups.groupings:
            figures.append((IMPROVED, "groups"))
        return figures

    def identity(self) -> dict[str, Any]:
        options = for_checkpoint(self.settings)
        own = {"input": self._hash, "fresh lotteries": self.fresh}
        own |= self.data.stakes.entries() if self.data.stakes else {}
        return options | own | by_group.identity(self.groups, self.by)

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        seed = lottery_number(self.seed, number + 1)
        own = {"seed": seed, "threads": 1} if self.fresh else {}
        lottery = _lottery(self.data, self.settings.updated(**own))
        outcomes: dict[str, Outcome] = {}
        for contender, shared in zip(self.contenders, self.solving, strict=True):
            settings, start, optimal = shared.updated(**own), None, False
            if contender.method == BY_CONSENT.name and settings[CLOSE_SMALL]:
                effort = settings.values.get(EFFORT.name, EFFORT.default)
                settings = settings.updated(consent="all", effort=effort)
            elif contender.method == BY_CONSENT.name:
                # It goes on from the stable improvement, so no second search is needed.
                settings = settings.updated(consent="all", effort=0.0)
                improved = outcomes.pop(IMPROVED)
                start, optimal = improved.verdict, improved.promises.student_optimal
            outcome = run_match(self.data, settings, start, heartbeat, lottery, optimal)
            if not outcomes or contender.name == IMPROVED:
                outcomes[contender.name] = outcome
            risen = against(outcome, outcomes[self.contenders[0].name])
            for name, count in counts(outcome, risen, self.with_minimums).items():
                tally.observe((contender.name, name), count)
            if self.groups.groupings:
                got = ChoicesReceived.of(outcome)._replace(better_off=risen > 0)
                self.counting.observe(tally, contender.name, got, outcome.verdict.schools)
