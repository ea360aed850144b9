"""One market under many lotteries."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from paretomatch._config import PathLike
from paretomatch._errors import InputError
from paretomatch._parameters import Progress, one_of, whole_number
from paretomatch.experiments.checkpoint import Checkpoint
from paretomatch.experiments.job import Job
from paretomatch.experiments.runner import run_job
from paretomatch.experiments.scenario import Scenario, read_scenarios
from paretomatch.experiments.simulation import BASE, MEASURES, Arm, Simulation, check_folder
from paretomatch.experiments.tally import Tally
from paretomatch.school.data import NONE
from paretomatch.school.lottery import TIE_BREAKING, lottery_number, own_tie_breaking
from paretomatch.school.market import Market, require_market
from paretomatch.school.pools import Pools
from paretomatch.school.settings import Settings, read_config, resolve_settings
from paretomatch.school.solve import solve_with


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
    config: PathLike | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Simulation:
    """Solve a market under fresh lotteries, setting its own numbers aside.

    scenarios: other policies to run on the same lotteries, or a TOML file of them.
    scheduler: a Dask scheduler's address. The output is the same as on local cores.
    out: write the results there, and meanwhile save progress, so that calling again resumes.
    restart: discard the progress saved in `out`.
    The other arguments are as in `solve`. Lottery k, from 1, is that of
    `solve(market, seed=lottery_number(seed, k), redraw=True)`.
    """
    require_market(market)
    runs = whole_number("lotteries", lotteries, 1, 10**9)
    options = {"method": method, "objective": objective, "threads": threads, **parameters}
    options |= {"seed": seed, "tie_breaking": tie_breaking, "redraw": True}
    settings = resolve_settings(config, options)
    if settings.time_limit is not None:
        raise InputError("a simulation takes no time limit, which would make it unrepeatable")
    arms = _arms(market, settings, scenarios)

    checkpoint = None
    if out is not None:
        check_folder(out, arms)
        checkpoint = Checkpoint(out, "simulate")
        if restart:
            checkpoint.discard()
        if (
            seed is None
            and "seed" not in read_config(config)
            and (earlier := checkpoint.seed()) is not None
        ):
            settings = replace(settings, seed=earlier)
    tally = run_job(
        _Lotteries(arms, settings, runs), settings.threads, scheduler, checkpoint, progress
    )
    simulation = Simulation(runs, settings, arms, tally)
    if out is not None and checkpoint is not None:
        simulation.write(out)
        checkpoint.discard()
    return simulation


def _arms(
    market: Market, settings: Settings, scenarios: Sequence[Scenario] | PathLike
) -> tuple[Arm, ...]:
    listed = read_scenarios(scenarios) if isinstance(scenarios, str | os.PathLike) else scenarios
    if not isinstance(listed, Sequence) or not all(isinstance(each, Scenario) for each in listed):
        raise InputError("scenarios must be a list of Scenario objects, or the path of a TOML file")
    arms = [Arm(BASE, market, settings.tie_breaking or own_tie_breaking(market))]
    for scenario in listed:
        if str(scenario.name) in (arm.name for arm in arms):
            raise InputError(
                f"two scenarios are named {scenario.name!r}; the market as given is {BASE!r}"
            )
        rule = scenario.tie_breaking or arms[0].tie_breaking
        rule = one_of(f"tie_breaking of scenario {scenario.name}", rule, TIE_BREAKING)
        arms.append(Arm(str(scenario.name), scenario.apply(market), rule))
    return tuple(arms)


class _Lotteries(Job):
    def __init__(self, arms: tuple[Arm, ...], settings: Settings, runs: int) -> None:
        self.arms, self.settings, self.runs, self.seed = arms, settings, runs, settings.seed
        size = len(arms) * (len(arms[0].market._data.school) + 5000)
        self.batch = max(
            (1_000_000 if settings.method in ("none", "cycles") else 50_000) // size, 1
        )

    @cached_property
    def _pools(self) -> list[Pools]:
        return [Pools(arm.market._data) for arm in self.arms]

    @cached_property
    def _hashes(self) -> list[str]:
        return [arm.market._data.content_hash() for arm in self.arms]

    def identity(self) -> dict[str, Any]:
        arms = [
            (arm.name, arm.tie_breaking, each)
            for arm, each in zip(self.arms, self._hashes, strict=True)
        ]
        options = self.settings.recorded()
        del options["threads"]
        return options | {"tie_breaking": arms[0][1], "input": arms[0][2], "scenarios": arms[1:]}

    def run(self, number: int, tally: Tally, heartbeat: Progress | None) -> None:
        seed = lottery_number(self.seed, number + 1)
        first: dict[str, int] = {}
        for index, (arm, pools) in enumerate(zip(self.arms, self._pools, strict=True)):
            settings = replace(self.settings, seed=seed, threads=1, tie_breaking=arm.tie_breaking)
            result = solve_with(arm.market, settings, None, heartbeat)
            data, seats = arm.market._data, result._found.seats
            for name, held in (("baseline", result._baseline), ("improved", seats)):
                tally.array(f"{name} {index}", len(data.school))[held[held != NONE]] += 1
            for measure, count in MEASURES.items():
                value = count(result)
                tally.observe((index, measure), value)
                tally.observe((index, measure, "change"), value - first.setdefault(measure, value))
            filled = pools.count(seats[seats != NONE]).tolist()
            for pool, last in enumerate(pools.last_admitted(seats).tolist()):
                tally.observe((index, "last", pool), last)
                tally.observe((index, "filled", pool), filled[pool])
