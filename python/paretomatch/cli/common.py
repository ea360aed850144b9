"""Options and output that several commands share."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from paretomatch._support.errors import warn
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.settings.run import THREADS, Progress
from paretomatch._support.threads import working
from paretomatch._support.types import PathLike
from paretomatch._support.words import listing, printable
from paretomatch.cli.streams import escaped_output
from paretomatch.inputs.assignment.decisions import NO_NEWS, News, meant_for_a_round
from paretomatch.inputs.options import IGNORE, MARKET_READING
from paretomatch.inputs.stakes import columns_named
from paretomatch.report.options import BY
from paretomatch.school.market import Market
from paretomatch.school.settings import ignored_by, is_settings, settings_file, stakes_given
from paretomatch.tabular.options import ENCODING

VIOLATION = 1

_LINE_SECONDS = 10

listeners: list[Callable[[str, int, int], None]] = []
"""Callbacks that take each step's label and progress. While there is one, no bar is drawn."""


def new_app(description: str) -> typer.Typer:
    """Return a group of commands that leaves errors to `main`."""
    return typer.Typer(
        help=description,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        """A switch takes no value, so its help shows no type."""
        parameters: list[Any] = super().get_params(ctx)
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


def register(app: typer.Typer, command: Callable[..., None], example: str, group: str = "") -> None:
    """Add a command, with an example of what follows its name."""
    words = f"paretomatch {group} {command.__name__} {example}".split()
    # Around each command and not the whole program, whose help is in colour.
    app.command(cls=_Command, epilog=f"Example: {' '.join(words)}")(escaped_output()(command))


Input = Annotated[Path, Argument(metavar="INPUT", help="A folder of tables, or one workbook.")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
Force = Annotated[bool, Option("--force", help="Replace files that differ from the new ones.")]
Absent = Annotated[
    str | None,
    Option(
        metavar="left|declined",
        help="What became of many who had an offer and are gone from the records.",
    ),
]
Config = Annotated[Path | None, Option(metavar="FILE.toml", help="Settings; options win over it.")]
AsJson = Annotated[bool, Option("--json", help="Print the verdicts and all evidence as JSON.")]


def threads_of(given: Mapping[str, Any], config: PathLike | None) -> int:
    """Return the threads that a command may use."""
    return resolve([THREADS], {"threads": given.get("threads")}, settings_file(config))[THREADS]


def read_input(
    path: Path,
    config: PathLike | None,
    given: Mapping[str, Any],
    *assignments: Path | None,
    remembering: Sequence[Path | None] = (),
    other_files: Sequence[PathLike | None] = (),
    news: News = NO_NEWS,
    every_rule: bool = False,
) -> Market:
    """Read a market with a command's options, which may also be meant for its `assignments`.

    What is left off is as in the run that made the first of those in `remembering`. The command
    has its own use for `other_files`, and for those of a later round's `news`.
    """
    from paretomatch.inputs import recall
    from paretomatch.inputs.assignment.mappings import origin_of
    from paretomatch.inputs.assignment.tables import mappings_used
    from paretomatch.inputs.groupings import columns_for
    from paretomatch.inputs.reader import Context
    from paretomatch.model.names import one_list

    file = settings_file(config)
    settings = resolve(MARKET_READING, keywords_of(MARKET_READING, given), file)
    origins = [origin_of(each) for each in remembering]
    set_aside = meant_for_a_round(settings[IGNORE], news, origins, settings[ENCODING])
    spared = mappings_used(list(filter(None, assignments)), settings)
    spared |= {*set_aside, *ignored_by(file)}
    by = resolve([BY], keywords_of([BY], given), file)[BY]
    if memory := next(filter(None, (origin.memory for origin in origins)), None):
        by = resolve([BY], keywords_of([BY], memory.reporting))[BY] if by is None else by
        if more := recall.omitted_options(settings, memory, path):
            note(f"As for {memory.name}: {listing(recall.as_flags(more))}.")
    files = (file.path, *assignments, *other_files, *news.paths)
    named = [Path(file).name for file in files if file]
    inherited = {name: own for origin in origins for name, own in origin.stakes.items()}
    wanted = [*columns_for(by), *columns_named(inherited | stakes_given(given, file))]
    context = Context(spared, wanted, named, is_settings)
    with showing("Reading", threads_of(given, file)):
        data, source = recall.read_after(path, settings, context, memory, every_rule)
    warn(source.reading.notices)
    if source.reading.lists_guessed and (example := one_list(source.before_policy or data)):
        note(f"As read, {example}. If that is wrong, run describe.")
    return Market(data, replace(source, set_aside=set_aside))


def note(message: str) -> None:
    """Tell the user something that is not the command's result."""
    print(printable(message), file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress | None]:
    """Yield a callback that draws a bar, or None unless standard error is a terminal."""
    if listeners:
        listeners[0](label, 0, 0)
        yield partial(listeners[0], label)
        return
    if not sys.stderr.isatty():
        yield None
        return
    from rich import console, progress

    columns = (
        progress.TextColumn(label),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)

        def update(done: int, total: int) -> None:
            nonlocal task
            if not total and bar.tasks[-1].total:
                # A task cannot go back to an unknown length.
                bar.remove_task(task)
                task = bar.add_task(label, total=None)
            bar.update(task, completed=done, total=total or None)

        yield update


@contextmanager
def showing(label: str, threads: int | None = None) -> Iterator[None]:
    """Show the progress of work on files, which may use so many threads."""
    with progress_bar(label) as progress, working(threads, progress):
        yield


def progress_lines(label: str) -> Progress:
    """Return a callback that prints a line now and then, for a log."""
    due = time.monotonic() + _LINE_SECONDS

    def update(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LINE_SECONDS
            note(f"{label}: {done:,} of {total:,}")

    return update
