"""The commands that run many matches."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import paretomatch as pm
from paretomatch._parameters import Progress, one_of
from paretomatch.cli import common

_Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
_Restart = Annotated[bool, Option("--restart", help="Discard an interrupted run in DIR.")]


@contextmanager
def _resumable(label: str, out: Path, restart: bool) -> Iterator[Progress]:
    """Show progress, as lines where there is no terminal, and say when a run can be resumed."""
    from paretomatch.experiments.checkpoint import Checkpoint

    saved = Checkpoint(out, label).path
    if saved.exists() and not restart:
        common.note(f"Found an interrupted run in {out}; resuming it if nothing has changed.")
    try:
        with common.progress_bar(label) as bar:
            yield bar or common.progress_lines(label)
    except BaseException as error:
        if saved.exists() and str(saved) not in str(error):
            common.note("Progress is saved: the same command resumes from there.")
        raise


def simulate(
    source: common.Input,
    lotteries: Annotated[int, Option(metavar="N", help="How many to draw.")],
    out: common.Out,
    method: common.Method = None,
    objective: common.Objective = None,
    seed: common.Seed = None,
    threads: common.Threads = None,
    tie_breaking: common.TieBreaking = None,
    effort: common.Effort = None,
    scenarios: Annotated[
        Path | None,
        Option(metavar="FILE.toml", help="Other policies to run on the same lotteries."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME=SCHOOLS", help="A policy given as another schools table."),
    ] = None,
    scheduler: _Scheduler = None,
    restart: _Restart = False,
    config: common.Config = None,
    columns: common.Columns = None,
    files: common.Files = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> None:
    """Run many fresh lotteries: each student's chances, and the spread of gains and cutoffs."""
    from paretomatch.experiments.scenario import read_scenarios

    policies = read_scenarios(scenarios) if scenarios else []
    policies += [
        pm.Scenario(name, schools=file)
        for name, file in common.pairs("--scenario", scenario).items()
    ]
    market = common.read_input(source, config, columns, files, encoding, decimal)
    with _resumable("simulate", out, restart) as progress:
        simulation = pm.simulate(
            market,
            lotteries,
            method=method,
            objective=objective,
            seed=seed,
            threads=threads,
            tie_breaking=tie_breaking,
            effort=effort,
            scenarios=policies,
            scheduler=scheduler,
            out=out,
            restart=restart,
            config=config,
            progress=progress,
        )
    print(f"{simulation}\nWrote {out / 'chances.csv'}, the other tables and the plots")


def reproduce(
    out: common.Out,
    result: Annotated[
        str,
        Argument(
            metavar="[table1|figure1|example|table5|all]", help="Which of the paper's results."
        ),
    ] = "all",
    quick: Annotated[bool, Option("--quick", help="Only a few repeats of each case.")] = False,
    seed: Annotated[int | None, Option(help="Fixes all randomness; 2013 by default.")] = None,
    threads: common.Threads = None,
    scheduler: _Scheduler = None,
    restart: _Restart = False,
) -> None:
    """Run the paper's experiments, and write our figures beside its own."""
    from paretomatch.experiments import paper

    one_of("the result", result, (*paper.EXPERIMENTS, "all"))
    for name in paper.EXPERIMENTS if result == "all" else [result]:
        with _resumable(name, out, restart) as progress:
            findings = paper.reproduce(
                name, out, quick, seed, threads, scheduler, restart, progress
            )
        print(findings, flush=True)
    print(f"Wrote the tables and plots to {out}")
