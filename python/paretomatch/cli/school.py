"""The commands for one school market."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import paretomatch as pm
from paretomatch._support.errors import InputError, warn
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.files.replacing import refuse_other_seed
from paretomatch._support.files.staging import check_destination
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import Settings, keywords_of, resolve
from paretomatch._support.settings.run import SEED, THREADS
from paretomatch._support.words import counted
from paretomatch.cli import common
from paretomatch.cli.flags import with_options
from paretomatch.groups.marks import looks_arranged, summary_beside
from paretomatch.groups.options import JUDGING, SHAPING
from paretomatch.inputs.assignment.decisions import News
from paretomatch.inputs.assignment.mappings import origin_of
from paretomatch.inputs.groupings import groups_of
from paretomatch.inputs.options import MARKET_READING
from paretomatch.inputs.reader import Unanswered
from paretomatch.inputs.stakes import STAKES
from paretomatch.mechanisms.fit import questions_for
from paretomatch.mechanisms.registry import CLOSE_SMALL, SOLVING, solving_settings
from paretomatch.report.options import BY, LETTERS, REPORTING
from paretomatch.report.summary import caveats
from paretomatch.school.market import data_of, source_of
from paretomatch.school.result import outcome_of
from paretomatch.school.settings import settings_file, stakes_given
from paretomatch.school.solve import solve_with
from paretomatch.school.update import update_with, updating_settings

_Assignment = Annotated[
    Path,
    Argument(metavar="ASSIGNMENT", help="A table of student and school, or of student and group."),
]
_Student = Annotated[str, Argument(metavar="STUDENT", help="The student's id.")]
_Workbook = Annotated[
    bool, Option("--workbook", help="Also write results.xlsx, and lists.html to print.")
]
_Previous = Annotated[
    Path | None,
    Option(metavar="ASSIGNMENT", help="That of the round before; a folder of results needs none."),
]
_Declined = Annotated[
    Path | None, Option(metavar="TABLE", help="The students who declined, and so leave.")
]
_Close = Annotated[
    list[str] | None,
    Option(metavar="SCHOOL", help="A school that closes; its students apply again. Repeatable."),
]
_Admit = Annotated[
    Path | None, Option(metavar="TABLE", help="Seats won on appeal: student and school.")
]


@with_options(*MARKET_READING)
def describe(
    source: common.Input,
    as_json: Annotated[
        bool, Option("--json", help="Print how the input was read, as JSON.")
    ] = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Solve nothing, and print what was understood of the tables and the rules. Run it first."""
    try:
        market = common.read_input(source, config, given)
    except InputError as error:
        if as_json:
            problems = [
                {**problem._asdict(), "options": problem.options} for problem in error.problems
            ]
            print(
                json.dumps(
                    (error.reading or Reading()).to_dict() | {"problems": problems}, indent=2
                )
            )
        raise
    print(
        json.dumps(market.reading.to_dict() | {"problems": []}, indent=2)
        if as_json
        else market.describe()
    )


@with_options(*SOLVING, *STAKES, *REPORTING, *MARKET_READING)
def solve(
    source: common.Input,
    out: common.Out,
    start: Annotated[
        Path | None,
        Option("--from", metavar="ASSIGNMENT", help="Improve this stable assignment of your own."),
    ] = None,
    workbook: _Workbook = False,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Assign students, improve the assignment, and write the tables and the report."""
    file = settings_file(config)
    settings = solving_settings(keywords_of(SOLVING, given), file)
    reporting = resolve(REPORTING, keywords_of(REPORTING, given), file)
    try:
        market = common.read_input(source, file, given, start)
    except Unanswered as error:
        # All questions come at once, so those of the run do not wait for these answers.
        more = list(questions_for(settings, error.data)) if error.data else []
        raise InputError([*error.problems, *more], error.count + len(more)) from None
    _check_out(out, workbook, market, start, config)
    if not force:
        refuse_other_seed(out / SUMMARY, settings[SEED])
    if reporting[BY]:
        # A mistake in it need not wait for the match.
        groups_of(data_of(market), source_of(market), reporting[BY])
    if "seed" not in settings.stated:
        common.note(
            f"No seed was given, so one was drawn: --seed {settings[SEED]} repeats this run."
        )
    with common.progress_bar("Solving") as progress:
        result = solve_with(market, settings, start, progress, stakes_given(given, file, settings))
    warn(outcome_of(result).own_notices())
    _write(result, out, workbook, force, reporting, settings[THREADS])


@with_options(*SOLVING, *STAKES, *REPORTING, *MARKET_READING, refused=[CLOSE_SMALL])
def update(
    source: common.Input,
    previous: Annotated[Path, Option(metavar="ASSIGNMENT", help="That of the round before.")],
    out: common.Out,
    declined: _Declined = None,
    close: _Close = None,
    admit: _Admit = None,
    absent: common.Absent = None,
    workbook: _Workbook = False,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Run a later round on today's data. Nobody gets a worse school than they were offered.

    The lottery is the previous round's, and by default so are the policy and the other options.
    """
    file = settings_file(config)
    reporting = resolve(REPORTING, keywords_of(REPORTING, given), file)
    news = News(declined, close or None, admit)
    market = common.read_input(source, file, given, previous, remembering=[previous], news=news)
    settings = updating_settings(keywords_of(SOLVING, given), file, origin_of(previous))
    _check_out(out, workbook, market, previous, declined, admit, config)
    with common.progress_bar("Solving") as progress:
        stakes = stakes_given(given, file, settings)
        result = update_with(market, settings, previous, news, progress, absent, stakes)
    _write(result, out, workbook, force, reporting, settings[THREADS])


def _check_out(out: Path, workbook: bool, market: pm.Market, *files: Path | None) -> None:
    from paretomatch.report.folder import FILES, FOR_PEOPLE

    inputs = [*source_of(market).paths, *(str(file) for file in files if file)]
    check_destination(out, [*FILES, *FOR_PEOPLE] if workbook else FILES, inputs)


def _write(
    result: pm.Result, out: Path, workbook: bool, force: bool, reporting: Settings, threads: int
) -> None:
    with common.showing("Writing", threads):
        result.write(out, workbook=workbook, force=force, **reporting.values)
    print(result, *caveats(outcome_of(result)), sep="\n")
    print(f"Wrote {out / 'assignment.csv'}, {out / 'report.html'} and the other tables")


def _is_an_arrangement(table: Path, given: Mapping[str, Any]) -> bool:
    """Whether a table is for `arrange`: by an option, by the run that made it, or by its header."""
    if any(given[option.name] not in (None, {}) for option in (*SHAPING, *JUDGING)):
        return True
    # A mapping may make any header that of the schools.
    is_mapped = any(key.endswith("school") for key in given["columns"])
    return bool(summary_beside(table)) or (not is_mapped and looks_arranged(table))


@with_options(*SHAPING, *JUDGING, *MARKET_READING)
def check(
    source: common.Input,
    assignment: _Assignment,
    baseline: Annotated[
        Path | None,
        Option(metavar="ASSIGNMENT", help="Also check that nobody fares worse than here."),
    ] = None,
    previous: _Previous = None,
    declined: _Declined = None,
    close: _Close = None,
    admit: _Admit = None,
    consent: Annotated[
        str | None,
        Option(
            metavar="all|column|none", help="Whose claims are waived; by default, as in its run."
        ),
    ] = None,
    as_json: common.AsJson = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Check any assignment or arrangement. Exits with 1 if it is unstable or breaks a rule."""
    if _is_an_arrangement(assignment, given):
        from paretomatch.cli import groups

        given |= {
            "previous": previous,
            "declined": declined,
            "close": close,
            "admit": admit,
            "consent": consent,
        }
        return groups.check(source, assignment, baseline, as_json, config, given)
    market = common.read_input(
        *(source, config, given, assignment, baseline, previous),
        remembering=[assignment, previous],
        news=News(declined, None, admit),
        every_rule=True,
    )
    with common.showing("Checking"):
        audit = pm.check(
            market,
            assignment,
            baseline,
            previous=previous,
            declined=declined,
            consent=consent,
            close=close or None,
            admit=admit,
        )
    print(json.dumps(audit.to_dict(), indent=2) if as_json else audit)
    if not audit.passed:
        raise typer.Exit(common.VIOLATION)


@with_options(*SHAPING, *JUDGING, *MARKET_READING)
def explain(
    source: common.Input,
    assignment: _Assignment,
    student: _Student,
    previous: _Previous = None,
    declined: _Declined = None,
    close: _Close = None,
    admit: _Admit = None,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Say why a student got their school and not each one they ranked higher."""
    if _is_an_arrangement(assignment, given):
        from paretomatch.cli import groups

        given |= {"previous": previous, "declined": declined, "close": close, "admit": admit}
        return groups.explain(source, assignment, student, config, given)
    market = common.read_input(
        source,
        config,
        given,
        assignment,
        previous,
        remembering=[assignment, previous],
        news=News(declined, None, admit),
    )
    with common.showing("Explaining"):
        explanation = pm.explain(
            market,
            assignment,
            student,
            previous=previous,
            declined=declined,
            close=close or None,
            admit=admit,
        )
    print(explanation)


@with_options(*LETTERS, *SHAPING, *JUDGING, *MARKET_READING)
def letters(
    source: common.Input,
    assignment: _Assignment,
    out: common.Out,
    template: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own wording; `generate letter` writes ours to edit."),
    ] = None,
    previous: _Previous = None,
    declined: _Declined = None,
    close: _Close = None,
    admit: _Admit = None,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Write a letter to every family: pages to print, and a table for a mail merge."""
    if _is_an_arrangement(assignment, given):
        from paretomatch.cli import groups

        given |= {"previous": previous, "declined": declined, "close": close, "admit": admit}
        return groups.letters(source, assignment, out, template, force, config, given)
    file = settings_file(config)
    words = resolve(LETTERS, keywords_of(LETTERS, given), file)
    market = common.read_input(
        source,
        file,
        given,
        assignment,
        previous,
        remembering=[assignment, previous],
        news=News(declined, None, admit),
    )
    with common.showing("Writing"):
        count = pm.letters(
            market,
            assignment,
            out,
            template=template,
            previous=previous,
            declined=declined,
            close=close or None,
            admit=admit,
            force=force,
            **words.values,
        )
    print(f"Wrote {counted(count, 'letter')} to {out}: letters.csv, and pages to print")


def lottery(
    seed: Annotated[int, Argument(metavar="SEED", help="The seed in summary.json and the report.")],
    student: _Student,
    school: Annotated[
        str | None,
        Argument(metavar="[SCHOOL]", help="With multiple tie-breaking, the school's id."),
    ] = None,
    tickets: Annotated[int, Option(metavar="N", help="In a weighted lottery, how many.")] = 1,
) -> None:
    """Print the lottery number that a seed draws for a student."""
    print(pm.lottery_number(seed, student, school, tickets=tickets))
