"""Options and output that several commands share."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from paretomatch import InputError, Market
from paretomatch._parameters import Progress

VIOLATION = 1

_LINE_SECONDS = 10
_READING = "Reading the input"
_GA = "Method ga"


def new_app(description: str) -> typer.Typer:
    """Return a group of commands that leaves errors to `main`."""
    return typer.Typer(
        help=description,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


Input = Annotated[Path, Argument(metavar="INPUT", help="A folder of tables, or one workbook.")]
Out = Annotated[Path, Option("--out", metavar="DIR", help="The folder to write to.")]
Seed = Annotated[int | None, Option(help="Fixes all randomness; drawn and recorded if left out.")]
Threads = Annotated[int | None, Option(help="Cores to use; all by default.")]
TimeLimit = Annotated[float | None, Option(metavar="S", help="Seconds of search at most.")]
Config = Annotated[Path | None, Option(metavar="FILE.toml", help="Settings; options win over it.")]
AsJson = Annotated[bool, Option("--json", help="Print the verdicts and all evidence as JSON.")]
Method = Annotated[str | None, Option(help="hybrid (the default), cycles, exact, ga or none.")]
Objective = Annotated[str | None, Option(help="ranks (the default), utility or students.")]
TieBreaking = Annotated[str | None, Option(help="single (the default) or multiple.")]
Effort = Annotated[
    float | None, Option(help="Multiplies the work that hybrid may do; 1 by default.")
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="OURS=THEIRS",
        help="Your header for a column.",
        rich_help_panel=_READING,
    ),
]
Files = Annotated[
    list[str] | None,
    Option(
        "--file",
        metavar="TABLE=NAME",
        help="Your file or sheet for a table.",
        rich_help_panel=_READING,
    ),
]
Encoding = Annotated[
    str | None, Option(help="Of text files that are not UTF-8.", rich_help_panel=_READING)
]
Decimal = Annotated[
    str | None, Option(help="The decimal mark, . or , if in doubt.", rich_help_panel=_READING)
]

Population = Annotated[int | None, Option(help="Chromosomes.", rich_help_panel=_GA)]
BaselineCopies = Annotated[
    int | None, Option(help="Of them, copies of the baseline at first.", rich_help_panel=_GA)
]
Generations = Annotated[int | None, Option(help="Generations at most.", rich_help_panel=_GA)]
Crossover = Annotated[float | None, Option(help="Chance of crossover.", rich_help_panel=_GA)]
Mutation = Annotated[float | None, Option(help="Chance of mutation.", rich_help_panel=_GA)]
Selection = Annotated[str | None, Option(help="roulette or tournament.", rich_help_panel=_GA)]
TournamentSize = Annotated[int | None, Option(help="Contestants per draw.", rich_help_panel=_GA)]
Elitism = Annotated[
    int | None, Option(help="How many of the fittest are kept.", rich_help_panel=_GA)
]
Penalty = Annotated[
    float | None, Option(help="Fitness factor if anyone is worse off.", rich_help_panel=_GA)
]
Threshold = Annotated[float | None, Option(help="Stop at this mean fitness.", rich_help_panel=_GA)]


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    """Return the values of a repeatable NAME=VALUE option."""
    found = {}
    for each in given or ():
        name, equals, value = (part.strip() for part in each.partition("="))
        if not name or not equals:
            raise InputError(f"{option} takes NAME=VALUE, not {each!r}")
        if name in found:
            raise InputError(f"{option} names {name} twice")
        found[name] = value
    return found


def read_input(
    path: Path,
    config: Path | None,
    columns: list[str] | None,
    files: list[str] | None,
    encoding: str | None,
    decimal: str | None,
) -> Market:
    """Read a market with the command line's options."""
    return Market.read(
        path,
        columns=pairs("--column", columns),
        files=pairs("--file", files),
        encoding=encoding,
        decimal=decimal,
        config=config,
    )


def note(message: str) -> None:
    """Tell the user something that is not the command's result."""
    print(message, file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress | None]:
    """Yield a callback that draws a bar, or None unless standard error is a terminal."""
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


def progress_lines(label: str) -> Progress:
    """Return a callback that prints a line now and then, for a log."""
    due = time.monotonic() + _LINE_SECONDS

    def update(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LINE_SECONDS
            note(f"{label}: {done:,} of {total:,}")

    return update
