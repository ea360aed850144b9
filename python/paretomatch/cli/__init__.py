"""The `paretomatch` command. Exit status: 0 success, 1 a check found a violation, 2 bad input."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from paretomatch._support.errors import InputError, InputWarning, Problem
from paretomatch._support.words import printable
from paretomatch.cli.garbage import collect_rarely
from paretomatch.cli.streams import forgiving_streams

BAD_INPUT = 2
FAILED = 3
INTERRUPTED = 130


def __getattr__(name: str) -> object:
    if name == "app":
        from paretomatch.cli.commands import app_for

        return app_for(None)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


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
    """Run the command and exit. Without `arguments`, it takes the process to be its own."""
    if arguments is None:
        collect_rarely()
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
    first_word = next(iter(sys.argv[1:] if arguments is None else arguments), None)
    # As an exception, so that half-written files are cleared away.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        from paretomatch.cli.commands import app_for

        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            app_for(first_word)(args=arguments, prog_name="paretomatch")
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
