"""The commands that run many matches."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import paretomatch as pm
from paretomatch._support.settings.checks import one_of
from paretomatch._support.settings.options import keywords_of
from paretomatch._support.settings.run import SEED, THREADS, TIME_LIMIT, Progress
from paretomatch.cli import common
from paretomatch.cli.flags import pairs, with_options
from paretomatch.experiments.planning.options import PLANNING
from paretomatch.inputs.assignment.decisions import News
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.stakes import STAKES
from paretomatch.mechanisms.registry import COMPARING, FILL, REDRAW, SOLVING
from paretomatch.report.options import OF_GROUPS, TITLE
from paretomatch.school.market import source_of
from paretomatch.school.settings import settings_file

# Every lottery is drawn afresh, and a time limit would make a run unrepeatable.
# Chances are those of the schools on a list, which placing does not change.
_SIMULATING = [option for option in SOLVING if option not in (REDRAW, FILL, TIME_LIMIT)]

_Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
_After = Annotated[
    Path | None,
    Option(metavar="ASSIGNMENT", help="Leave out who had declined, and what had closed, by then."),
]
_Restart = Annotated[bool, Option("--restart", help="Discard an interrupted run in DIR.")]


@contextmanager
def _resumable(label: str, out: Path, restart: bool) -> Iterator[Progress]:
    """Show progress, as lines where there is no terminal, and say when a run can be resumed."""
    from paretomatch.experiments.engine.checkpoint import Checkpoint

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


@with_options(*_SIMULATING, *STAKES, *OF_GROUPS, *MARKET_READING)
def simulate(
    source: common.Input,
    lotteries: Annotated[int, Option(metavar="N", help="How many to draw.")],
    out: common.Out,
    scenarios: Annotated[
        Path | None,
        Option(metavar="FILE.toml", help="Other policies to run on the same lotteries."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME=FILE", help="Another policy file, or another schools table."),
    ] = None,
    previous: _After = None,
    scheduler: _Scheduler = None,
    restart: _Restart = False,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Run many fresh lotteries: each student's chances, and the spread of gains and cutoffs."""
    from paretomatch.experiments.simulation.scenario import read_scenarios

    policies = read_scenarios(scenarios) if scenarios else []
    policies += [
        pm.Scenario(name, policy=table)
        if table.lower().endswith(".toml")
        else pm.Scenario(name, schools=table)
        for name, table in pairs("--scenario", scenario).items()
    ]
    file = settings_file(config)
    files = (each for one in policies for each in (one.schools, one.policy))
    others = [file for file in files if isinstance(file, str | Path)]
    market = common.read_input(
        source, file, given, previous, remembering=[previous], other_files=others
    )
    with _resumable("simulate", out, restart) as progress:
        simulation = pm.simulate(
            market,
            lotteries,
            scenarios=policies,
            previous=previous,
            scheduler=scheduler,
            out=out,
            restart=restart,
            force=force,
            config=file,
            progress=progress,
            **keywords_of((*SOLVING, *STAKES, *OF_GROUPS), given),
        )
    print(f"{simulation}\nWrote {out / 'chances.csv'}, the other tables and the plots")


@with_options(*COMPARING, *STAKES, TITLE, *OF_GROUPS, *MARKET_READING)
def compare(
    source: common.Input,
    out: common.Out,
    lotteries: Annotated[
        int | None, Option(metavar="N", help="Average over this many fresh ones.")
    ] = None,
    previous: _After = None,
    scheduler: _Scheduler = None,
    restart: _Restart = False,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Set deferred acceptance, its improvements and the other mechanisms side by side."""
    file = settings_file(config)
    market = common.read_input(source, file, given, previous, remembering=[previous])
    with _resumable("compare", out, restart) as progress:
        comparison = pm.compare(
            market,
            lotteries,
            previous=previous,
            scheduler=scheduler,
            out=out,
            restart=restart,
            force=force,
            config=file,
            progress=progress,
            **keywords_of((*COMPARING, *STAKES, TITLE, *OF_GROUPS), given),
        )
    print(f"{comparison}\nWrote {out / 'compare.csv'} and {out / 'compare.html'}")


@with_options(*PLANNING, *MARKET_READING)
def plan(
    source: common.Input,
    seats: Annotated[
        float, Option(metavar="N", help="How many to add; with a column seat_cost, the budget.")
    ],
    out: common.Out,
    previous: Annotated[
        Path | None,
        Option(metavar="ASSIGNMENT", help="The offers that are out: plan for the next round."),
    ] = None,
    declined: Annotated[
        Path | None, Option(metavar="TABLE", help="The students who have declined since.")
    ] = None,
    absent: common.Absent = None,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Find the schools at which more seats would help most, and write a page for a board."""
    from paretomatch.experiments.planning.result import check_plan_folder

    file = settings_file(config)
    news = News(declined)
    market = common.read_input(source, file, given, previous, remembering=[previous], news=news)
    check_plan_folder(out, source_of(market), force)
    with common.progress_bar("Planning") as progress:
        found = pm.plan(
            market,
            seats,
            previous=previous,
            declined=declined,
            absent=absent,
            config=file,
            progress=progress,
            **keywords_of(PLANNING, given),
        )
    found.write(out, force=force)
    print(f"{found}\nWrote {out / 'plan.html'}, {out / 'schools.csv'} and the other tables")


@with_options(replace(SEED, default_words="2013"), THREADS)
def reproduce(
    out: common.Out,
    result: Annotated[
        str,
        Argument(
            metavar="[table1|figure1|example|table5|all]", help="Which of the paper's results."
        ),
    ] = "all",
    quick: Annotated[bool, Option("--quick", help="Only a few repeats of each case.")] = False,
    scheduler: _Scheduler = None,
    restart: _Restart = False,
    force: common.Force = False,
    **given: Any,
) -> None:
    """Run the paper's experiments, and write our figures beside its own."""
    from paretomatch.experiments import paper

    one_of("the result", result, (*paper.EXPERIMENTS, "all"))
    for name in paper.EXPERIMENTS if result == "all" else [result]:
        with _resumable(name, out, restart) as progress:
            findings = paper.reproduce(
                name,
                out,
                quick,
                given["seed"],
                given["threads"],
                scheduler,
                restart,
                force,
                progress,
            )
        print(findings, flush=True)
    print(f"Wrote the tables and plots to {out}")
