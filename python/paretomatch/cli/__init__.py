"""The `paretomatch` command. Exit status: 0 success, 1 a check found a violation, 2 bad input."""

import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

from paretomatch._support.errors import InputError, InputWarning, Problem
from paretomatch._support.words import printable
from paretomatch.cli.streams import forgiving_streams

BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130

_Ask = Callable[[Problem], None]


def __getattr__(name: str) -> object:
    if name == "app":
        from paretomatch.cli.commands import app_for

        return app_for(None)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    # Another library's warning may be a table, but a newline in one of ours is an id's.
    lines = [str(message)] if isinstance(message, InputWarning) else str(message).splitlines()
    print("warning:", "\n".join(map(printable, lines)), file=sys.stderr)


def _lines(error: InputError, arguments: Sequence[str]) -> Iterator[str]:
    from paretomatch.cli.answers import as_flags, line_to_copy

    yield from error.lines(as_flags)
    if line := line_to_copy(arguments, error):
        yield (
            "To take each first answer, run:"
            if error.count > 1
            else "To take the first answer, run:"
        )
        yield f"  {line}"


def _fail(error: InputError | str, status: int, arguments: Sequence[str] = ()) -> NoReturn:
    lines = [error] if isinstance(error, str) else _lines(error, arguments)
    print("error:", "\n".join(map(printable, lines)), file=sys.stderr)
    sys.exit(status)


def main(arguments: Sequence[str] | None = None, ask: _Ask | None = None) -> None:
    """Run the command and exit. By default the `arguments` are those of this process.

    If nothing is wrong but questions, `ask` is also given each of them.
    """
    with forgiving_streams() as output:
        try:
            _run(arguments, ask)
        except SystemExit:
            output.flush()
            if output.failure is not None:
                cause = output.failure.strerror or output.failure
                _fail(f"standard output cannot be written: {cause}", BAD_INPUT)
            raise


def _run(arguments: Sequence[str] | None, ask: _Ask | None) -> None:
    words = sys.argv[1:] if arguments is None else arguments
    # As an exception, so that half-written files are cleared away.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        from paretomatch.cli.commands import app_for

        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            app_for(next(iter(words), None))(args=arguments, prog_name="paretomatch")
    except InputError as error:
        if ask and error.only_asks:
            for question in error.problems:
                ask(question)
        _fail(error, BAD_INPUT, words)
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
