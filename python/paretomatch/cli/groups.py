"""The command that arranges, and what other commands do with an arrangement."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from paretomatch._support.errors import InputError, warn
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.files.replacing import refuse_other_seed
from paretomatch._support.files.staging import check_destination
from paretomatch._support.settings.options import SettingsFile, keywords_of, resolve, with_answer
from paretomatch._support.settings.run import SEED
from paretomatch._support.words import counted
from paretomatch.cli import common
from paretomatch.cli.flags import with_options
from paretomatch.groups import auditing
from paretomatch.groups.arranging import arrange_framed
from paretomatch.groups.cohort import Cohort, parts_of, read_cohort
from paretomatch.groups.earlier import given_arrangement
from paretomatch.groups.framing import frame_run
from paretomatch.groups.marks import summary_beside
from paretomatch.groups.options import (
    ARRANGING,
    COHORT_READING,
    GROUP_SIZE,
    GROUPS,
    HOUSE_RULES,
    JUDGING,
    LISTS_BY,
    PRINTING,
    SEARCHING,
    SHAPING,
    TABLE_READING,
)
from paretomatch.groups.outputs.folder import FILES, LISTS, REPORT, WORKBOOK
from paretomatch.groups.task import column_named
from paretomatch.inputs.reader import Context
from paretomatch.report.options import LETTERS
from paretomatch.school.settings import ignored_by, settings_file


def _read(
    source: Path, given: Mapping[str, Any], file: SettingsFile, *arrangements: Path | None
) -> Cohort:
    settings = resolve(COHORT_READING, keywords_of(COHORT_READING, given), file)
    paths = [path for path in arrangements if path]
    if paths and isinstance(settings[GROUPS], int):
        # A column fixed may then use the draft's own names for the groups.
        with suppress(InputError):
            names = given_arrangement(paths[0], []).groups
            if len(names) == settings[GROUPS] and not any(name.isdecimal() for name in names):
                settings = settings.updated(groups=tuple(names))
    context = Context(ignored_by(file), other_files=[path.name for path in paths])
    with common.showing("Reading"):
        cohort = read_cohort(source, settings, context)
    warn(cohort.reading.notices)
    return cohort


def _as_before(path: Path | None, given: Mapping[str, Any], file: SettingsFile) -> dict[str, Any]:
    """Return options in which what is left off is as in the run that made an arrangement."""
    summary = summary_beside(path) if path else {}
    stored = {
        **summary.get("reading", {}),
        **summary.get("options", {}),
        **summary.get("report", {}),
    }
    earlier = keywords_of((*COHORT_READING, *JUDGING, *PRINTING), stored)
    now = {name: value for name, value in given.items() if value not in (None, {})}
    stated = {*now, *file.content}
    if stated & {GROUPS.name, GROUP_SIZE.name}:
        stated |= {GROUPS.name, GROUP_SIZE.name}
    grows: tuple[str, ...] = ("columns", "files", "ignore", "read_as", "must_match", "header")
    grows += tuple(option.name for option in HOUSE_RULES)
    return with_answer({n: own for n, own in earlier.items() if n not in stated or n in grows}, now)


@with_options(*SHAPING, *JUDGING, *SEARCHING, *PRINTING, *TABLE_READING)
def arrange(
    source: common.Input,
    out: common.Out,
    keep: Annotated[
        Path | None,
        Option(metavar="ARRANGEMENT", help="Move as few students from this one as the rules need."),
    ] = None,
    start: Annotated[
        Path | None,
        Option("--from", metavar="ARRANGEMENT", help="Improve this one, with nobody worse off."),
    ] = None,
    last_term: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="Nobody repeats a group; those with no first choice count double."
        ),
    ] = None,
    force: common.Force = False,
    config: common.Config = None,
    **given: Any,
) -> None:
    """Find the best arrangement for all, for clubs, projects, periods, classes or teams."""
    file = settings_file(config)
    given = _as_before(keep or start, given, file)
    settings, printing = (
        resolve(own, keywords_of(own, given), file) for own in (ARRANGING, PRINTING)
    )
    cohort = _read(source, given, file, keep or start, last_term)
    shape = dict.fromkeys((GROUPS.name, GROUP_SIZE.name))
    framed = frame_run(cohort, settings.updated(**shape), keep, start, last_term)
    warn(framed.notices)
    if by := printing[LISTS_BY]:
        # A mistake in it need not wait for the search.
        column_named(framed.task.data.columns, by, LISTS_BY.flag)
    check_destination(out, FILES, [*parts_of(cohort)[1].paths, *framed.inputs])
    if not force:
        refuse_other_seed(out / SUMMARY, settings[SEED])
    with common.progress_bar("Arranging") as progress:
        arrangement = arrange_framed(framed, progress)
    if "seed" not in settings.stated:
        common.note(
            f"No seed was given, so one was drawn: --seed {settings[SEED]} repeats this run."
        )
    with common.showing("Writing"):
        arrangement.write(out, force=force, **printing.values)
    print(arrangement)
    print(f"Wrote {out / WORKBOOK}, {out / LISTS} and {out / REPORT}")


def _cohort_for(
    source: Path,
    arrangement: Path,
    given: Mapping[str, Any],
    config: Path | None,
    *others: Path | None,
) -> tuple[Cohort, dict[str, Any]]:
    """Return the cohort of an arrangement, and the options that it is judged by."""
    file, known = settings_file(config), (*COHORT_READING, *JUDGING, *LETTERS)
    auditing.refuse_for_markets(
        {n: v or None for n, v in given.items() if n not in keywords_of(known, given)}
    )
    given = _as_before(arrangement, given, file)
    settings = resolve(JUDGING, keywords_of(JUDGING, given), file)
    return _read(source, given, file, arrangement, *others), dict(settings.values)


def check(
    source: Path,
    arrangement: Path,
    baseline: Path | None,
    as_json: bool,
    config: Path | None,
    given: Mapping[str, Any],
) -> None:
    """See the command `check`."""
    cohort, options = _cohort_for(source, arrangement, given, config, baseline)
    review = auditing.Review(auditing.verdict_on(cohort, arrangement, options, baseline))
    print(json.dumps(review.to_dict(), indent=2) if as_json else review)
    if not review.passed:
        raise typer.Exit(common.VIOLATION)


def explain(
    source: Path, arrangement: Path, student: str, config: Path | None, given: Mapping[str, Any]
) -> None:
    """See the command `explain`."""
    cohort, options = _cohort_for(source, arrangement, given, config)
    print(auditing.explain(cohort, arrangement, student, options))


def letters(
    source: Path,
    arrangement: Path,
    out: Path,
    template: Path | None,
    force: bool,
    config: Path | None,
    given: Mapping[str, Any],
) -> None:
    """See the command `letters`."""
    cohort, options = _cohort_for(source, arrangement, given, config)
    words = resolve(LETTERS, keywords_of(LETTERS, given), settings_file(config))
    with common.showing("Writing"):
        count = auditing.letters(
            cohort, arrangement, out, template, {**options, **words.values}, force
        )
    print(f"Wrote {counted(count, 'letter')} to {out}: letters.csv, and pages to print")
