"""The commands for one school market."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import paretomatch as pm
from paretomatch._errors import warn
from paretomatch._files import check_destination
from paretomatch.cli import common
from paretomatch.school.result import CAUTION, SAME_STUDENTS
from paretomatch.school.settings import OPTION_NAMES, read_config, resolve_settings
from paretomatch.school.solve import solve_with

_Assignment = Annotated[Path, Argument(metavar="ASSIGNMENT", help="A table of student and school.")]
_Student = Annotated[str, Argument(metavar="STUDENT", help="The student's id.")]


def solve(
    source: common.Input,
    out: common.Out,
    method: common.Method = None,
    objective: common.Objective = None,
    seed: common.Seed = None,
    threads: common.Threads = None,
    tie_breaking: common.TieBreaking = None,
    redraw: Annotated[
        bool, Option("--redraw", help="Set the input's lottery numbers aside.")
    ] = False,
    start: Annotated[
        Path | None,
        Option("--from", metavar="ASSIGNMENT", help="Improve this stable assignment of your own."),
    ] = None,
    time_limit: common.TimeLimit = None,
    effort: common.Effort = None,
    workbook: Annotated[bool, Option("--workbook", help="Also write results.xlsx.")] = False,
    config: common.Config = None,
    columns: common.Columns = None,
    files: common.Files = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    population: common.Population = None,
    baseline_copies: common.BaselineCopies = None,
    generations: common.Generations = None,
    crossover: common.Crossover = None,
    mutation: common.Mutation = None,
    selection: common.Selection = None,
    tournament_size: common.TournamentSize = None,
    elitism: common.Elitism = None,
    penalty: common.Penalty = None,
    threshold: common.Threshold = None,
) -> None:
    """Assign students, improve the assignment, and write the tables and the report."""
    options = {name: value for name, value in locals().items() if name in OPTION_NAMES}
    from paretomatch.report.folder import FILES, WORKBOOK

    settings = resolve_settings(config, options | {"redraw": redraw or None})
    market = common.read_input(source, config, columns, files, encoding, decimal)
    inputs = [*market._data.input_paths, *(str(each) for each in (start, config) if each)]
    check_destination(out, [*FILES, WORKBOOK] if workbook else FILES, inputs)
    if seed is None and "seed" not in read_config(config):
        common.note(
            f"No seed was given, so one was drawn: --seed {settings.seed} repeats this run."
        )
    with common.progress_bar("Improving") as progress:
        result = solve_with(market, settings, start, progress)
    warn(result._lottery.warnings)
    result.write(out, workbook=workbook)
    print(result)
    if result.better_off:
        print(f"{SAME_STUDENTS}\n{CAUTION}")
    print(f"Wrote {out / 'assignment.csv'}, {out / 'report.html'} and the other tables")


def check(
    source: common.Input,
    assignment: _Assignment,
    baseline: Annotated[
        Path | None,
        Option(metavar="ASSIGNMENT", help="Also check that nobody fares worse than here."),
    ] = None,
    as_json: common.AsJson = False,
    config: common.Config = None,
    columns: common.Columns = None,
    files: common.Files = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> None:
    """Check any assignment. Exits with 1 if it is not stable, or anyone is worse off."""
    market = common.read_input(source, config, columns, files, encoding, decimal)
    audit = pm.check(market, assignment, baseline)
    print(json.dumps(audit.to_dict(), indent=2) if as_json else audit)
    if not audit.passed:
        raise typer.Exit(common.VIOLATION)


def explain(
    source: common.Input,
    assignment: _Assignment,
    student: _Student,
    config: common.Config = None,
    columns: common.Columns = None,
    files: common.Files = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
) -> None:
    """Say why a student got their school and not each one they ranked higher."""
    market = common.read_input(source, config, columns, files, encoding, decimal)
    print(pm.explain(market, assignment, student))


def lottery(
    seed: Annotated[int, Argument(metavar="SEED", help="The seed in summary.json and the report.")],
    student: _Student,
    school: Annotated[
        str | None,
        Argument(metavar="[SCHOOL]", help="With multiple tie-breaking, the school's id."),
    ] = None,
) -> None:
    """Print the lottery number that a seed draws for a student."""
    print(pm.lottery_number(seed, student, school))
