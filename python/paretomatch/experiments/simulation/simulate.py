"""One market under many lotteries."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

from paretomatch._support.errors import InputError, warn
from paretomatch._support.notices import each_once
from paretomatch._support.settings.checks import one_of, whole_number
from paretomatch._support.settings.options import Settings, keywords_of, resolve
from paretomatch._support.settings.run import SEED, TIME_LIMIT, Progress
from paretomatch._support.types import NONE, PathLike
from paretomatch.experiments.engine import groups as by_group
from paretomatch.experiments.engine.job import Job, bare
from paretomatch.experiments.engine.runner import Folder, finished
from paretomatch.experiments.engine.tally import Key, Tally
from paretomatch.experiments.simulation.arms import BASE, MEASURES, Arm, measures_for
from paretomatch.experiments.simulation.result import FILES, Simulation
from paretomatch.experiments.simulation.scenario import Scenario, read_scenarios
from paretomatch.inputs.groupings import Groups, groups_of
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.fit import for_market, unused, with_default_closing
from paretomatch.mechanisms.registry import (
    FILL,
    METHOD,
    METHODS,
    SOLVING,
    TIE_BREAKING,
    columns_read,
    for_checkpoint,
    solving_settings,
)
from paretomatch.mechanisms.run import run_match
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.groupings import Journeys
from paretomatch.model.lottery import TIE_BREAKINGS, lottery_number, own_tie_breaking
from paretomatch.model.source import Source
from paretomatch.report.choices import ChoicesReceived
from paretomatch.report.options import BY, MIN_COUNT
from paretomatch.school.market import Market, data_of, source_of
from paretomatch.school.result import Result
from paretomatch.school.settings import settings_file, stakes_given
from paretomatch.school.update import remaining


def simulate(
    market: Market,
    lotteries: int,
    *,
    method: str | None = None,
    objective: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
    tie_breaking: str | None = None,
    scenarios: Sequence[Scenario] | PathLike = (),
    scheduler: str | None = None,
    out: PathLike | None = None,
    restart: bool = False,
    force: bool = False,
    config: PathLike | None = None,
    progress: Progress | None = None,
    mechanism: str | None = None,
    consent: str | None = None,
    by: str | Sequence[str] | None = None,
    min_count: int | None = None,
    close_small: bool | None = None,
    weights: Any = None,
    values: Any = None,
    previous: Result | PathLike | None = None,
    **parameters: Any,
) -> Simulation:
    """Solve a market under fresh lotteries, setting its own numbers aside.

    scenarios: other policies to run on the same lotteries, or a TOML file of them.
    scheduler: a Dask scheduler's address. The output is the same as on local cores.
    out: write the results there, and meanwhile save progress, so that calling again resumes.
    restart: discard the progress saved in `out`.
    force: replace other results in `out`.
    by, min_count: as in `Result.write`, for the outcomes by group.
    previous: a later round's result. Those who had declined, and closed schools, are left out.
    The other arguments are as in `solve`. Lottery k, from 1, is that of
    `solve(market, seed=lottery_number(seed, k), redraw=True)`.
    """
    keywords = keywords_of(SOLVING, locals()) | parameters | {"redraw": True}
    runs = whole_number("lotteries", lotteries, 1, 10**9)
    settings = solving_settings(keywords, file := settings_file(config))
    shown = resolve([BY, MIN_COUNT], {"by": by, "min_count": min_count}, file)
    if settings[TIME_LIMIT] is not None:
        raise InputError("a simulation takes no time limit, which would make it unrepeatable")
    if settings[FILL]:
        raise InputError("a simulation gives the chances of listed schools, so it takes no fill")
    market = remaining(market, previous)
    stakes = stakes_given({"weights": weights, "values": values}, file, settings)
    data = with_stakes(data_of(market), source_of(market), stakes)
    settings = with_default_closing(for_market(settings, data), data)
    arms, groups, source = _arms(market, settings, scenarios, shown[BY])
    arms = tuple(arm._replace(data=arm.data.sharing_core(stakes=data.stakes)) for arm in arms)
    warn(each_once(notice for arm in arms for notice in unused(arm.data, settings)))
    make = partial(_Lotteries, arms, runs, groups, shown[BY])
    folder = None
    if out is not None:
        folder = Folder(out, "simulate", restart, FILES, source.paths, "summary.json", force)
    with finished(make, settings, scheduler, progress, folder) as (settings, tally):
        named = [(at, arm.name, groups[at]) for at, arm in enumerate(arms)]
        figures = by_group.ByGroup.of(tally, named, shown[MIN_COUNT])
        simulation = Simulation(runs, settings, arms, source, tally, figures)
        if out is not None:
            simulation.write(out, force=force)
    return simulation


def _arms(
    market: Market,
    settings: Settings,
    scenarios: Sequence[Scenario] | PathLike,
    by: Sequence[str] | None,
) -> tuple[tuple[Arm, ...], list[Groups], Source]:
    """Return the arms, their groups, and the source with the paths of the scenarios' files added.

    All have the market's own groups of students, so that they can be compared.
    """
    listed = read_scenarios(scenarios) if isinstance(scenarios, str | os.PathLike) else scenarios
    if not isinstance(listed, Sequence) or not all(
        isinstance(scenario, Scenario) for scenario in listed
    ):
        raise InputError("scenarios must be a list of Scenario objects, or the path of a TOML file")
    data = data_of(market)
    source = replace(source_of(market), tables=None, before_policy=None)
    arms = [Arm(BASE, data, settings[TIE_BREAKING] or own_tie_breaking(data))]
    groups = [groups_of(data, source_of(market), by)]
    for scenario in listed:
        if str(scenario.name) in (arm.name for arm in arms):
            raise InputError(
                f"two scenarios are named {scenario.name!r}; the market as given is {BASE!r}"
            )
        tie_breaking = scenario.tie_breaking or arms[0].tie_breaking
        tie_breaking = one_of(
            f"tie_breaking of scenario {scenario.name}", tie_breaking, TIE_BREAKINGS
        )
        changed = scenario.apply(market)
        arms.append(Arm(str(scenario.name), data_of(changed), tie_breaking))
        source = source.adding(paths=source_of(changed).paths)
        journeys = groups[0].journeys
        # Another table of schools may have other schools, or the same ones elsewhere.
        if journeys is not None and scenario.schools is not None:
            own = Journeys.of(data_of(changed), source_of(changed).before_policy)
            same = data_of(changed).school_keys == data.school_keys
            journeys = own._replace(unit=journeys.unit) if own else journeys if same else None
        groups.append(groups[0]._replace(journeys=journeys))
    return tuple(arm._replace(data=bare(arm.data)) for arm in arms), groups, source


class _Lotteries(Job):
    """Each run draws one lottery, and solves every scenario under it."""

    def __init__(
        self,
        arms: tuple[Arm, ...],
        runs: int,
        groups: Sequence[Groups],
        by: Sequence[str] | None,
        settings: Settings,
    ) -> None:
        self.groups, self.by, self.measures = groups, by, measures_for(arms)
        self.arms, self.settings, self.runs, self.seed = arms, settings, runs, settings[SEED]
        self.solving = [settings]
        size = len(arms) * (len(arms[0].data.school) + 5000)
        self.batch = max((1_000_000 if METHODS[settings[METHOD]].quick else 50_000) // size, 1)

    @cached_property
    def _sections(self) -> list[Sections]:
        return [Sections(arm.data) for arm in self.arms]

    @cached_property
    def _counting(self) -> list[by_group.Counting]:
        return list(map(by_group.Counting, self.groups))

    @cached_property
    def _hashes(self) -> list[str]:
        return [arm.data.content_hash(columns_read(self.settings.values)) for arm in self.arms]

    @property
    def sizes_vary(self) -> bool:
        return any(arm.data.sizes_vary for arm in self.arms)

    def figures(self) -> list[Key]:
        names = [*self.measures, "groups"] if self.groups[0].groupings else self.measures
        return [(0, name) for name in names]

    def identity(self) -> dict[str, Any]:
        arms = [
            (arm.name, arm.tie_breaking, each)
            for arm, each in zip(self.arms, self._hashes, strict=True)
        ]
        options = for_checkpoint(self.settings)
        # The revisions name the mechanism already, and a simulation fills no seats.
        del options["fill"], options["mechanism"]
        own = {"tie_breaking": arms[0][1], "input": arms[0][2], "scenarios": arms[1:]}
        own |= stakes.entries() if (stakes := self.arms[0].data.stakes) else {}
        return options | own | by_group.identity(self.groups[0], self.by)

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        seed = lottery_number(self.seed, number + 1)
        first: dict[str, int] = {}
        for index, (arm, sections) in enumerate(zip(self.arms, self._sections, strict=True)):
            settings = self.settings.updated(seed=seed, threads=1, tie_breaking=arm.tie_breaking)
            outcome = run_match(arm.data, settings, None, heartbeat)
            rules, got = outcome.data.rules, cache(partial(ChoicesReceived.of, outcome))
            for name, seats in (("baseline", outcome.baseline), ("improved", outcome.seats)):
                held = rules.part.seats_in_whole(seats)
                tally.array(f"{name} {index}", len(arm.data.school))[held[held != NONE]] += 1
            if self.groups[index].groupings:
                self._counting[index].observe(tally, index, got(), outcome.verdict.schools)
            for measure in self.measures:
                value = MEASURES[measure](outcome, got)
                tally.observe((index, measure), value)
                tally.observe((index, measure, "change"), value - first.setdefault(measure, value))
            if outcome.data is not arm.data:
                sections = outcome.sections
            last, filled = sections.last_and_filled(outcome.verdict)
            tally.observe_each((index, "last"), last)
            tally.observe_each((index, "filled"), filled)
