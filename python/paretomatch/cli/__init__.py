"""The `paretomatch` command. Exit status: 0 success, 1 a check found a violation, 2 bad input."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from paretomatch._native import __version__
from paretomatch._support.errors import InputError, InputWarning, Problem
from paretomatch._support.words import printable
from paretomatch.cli import experiments, generate, hedonic, page, school
from paretomatch.cli.common import new_app, register
from paretomatch.cli.streams import escaped_output, forgiving_streams

BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130

app = new_app("Assign students to schools, then find stable Pareto improvements.")
_EXAMPLES: dict[Callable[..., None], str] = {
    page.app: "admissions",
    school.describe: "records",
    school.solve: "records --seed 2027 --fill --out results",
    school.update: "records --previous results/assignment.csv --declined declined.csv --out round2",
    school.letters: "records results/assignment.csv --out letters",
    school.check: "records results/assignment.csv",
    school.explain: "records results/assignment.csv S0010",
    school.lottery: "2027 S0010",
    generate.generate: "district --out records",
    experiments.simulate: "records --lotteries 20 --method cycles --out chances",
    experiments.compare: "records --seed 2027 --out comparison",
    experiments.plan: "records --seats 25 --seed 2027 --out plan",
    experiments.reproduce: "example --quick --out paper",
}
for _command, _example in _EXAMPLES.items():
    register(app, _command, _example)
app.add_typer(hedonic.app, name="hedonic")

# Around each command and not the whole program, whose help is in colour.
for _entry in (*app.registered_commands, *hedonic.app.registered_commands):
    assert _entry.callback is not None
    _entry.callback = escaped_output()(_entry.callback)


@contextmanager
def _escaped_usage() -> Iterator[None]:
    """Typer prints its own errors, which quote arguments. Their class depends on its version."""
    try:
        yield
    except Exception as error:
        usage: Any = error
        if hasattr(usage, "format_message") and type(usage).__name__ != "NoArgsIsHelpError":
            usage.message = printable(usage.message)
        raise


class _Commands(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _escaped_usage():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _escaped_usage():
            return super().invoke(ctx)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"paretomatch {__version__}")
        raise typer.Exit


@app.callback(cls=_Commands)
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    # Another library's warning may be a table, but a newline in one of ours is an id's.
    lines = [str(message)] if isinstance(message, InputWarning) else str(message).splitlines()
    print("warning:", "\n".join(map(printable, lines)), file=sys.stderr)


def _fail(error: InputError | str, status: int) -> NoReturn:
    whole = error if isinstance(error, InputError) else InputError(error)
    lines = [Problem(printable(str(problem))) for problem in whole.problems]
    print(f"error: {InputError(lines, whole.count)}", file=sys.stderr)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit."""
    with forgiving_streams() as output:
        try:
            _run(arguments)
        except SystemExit:
            output.flush()
            if output.failure is not None:
                cause = output.failure.strerror or output.failure
                _fail(f"standard output cannot be written: {cause}", BAD_INPUT)
            raise


def _run(arguments: Sequence[str] | None) -> None:
    # As an exception, so that half-written files are cleared away.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            app(args=arguments, prog_name="paretomatch")
    except InputError as error:
        _fail(error, BAD_INPUT)
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)
    except MemoryError:
        _fail("out of memory", FAILED)
    except Exception as error:
        if os.environ.get("PARETOMATCH_TRACEBACK"):
            raise
        _fail(f"{error} ({type(error).__name__}; PARETOMATCH_TRACEBACK=1 shows where)", FAILED)
    finally:
        signal.signal(signal.SIGTERM, previous)
