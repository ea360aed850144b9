"""Standard output and error, which may be a terminal, closed or full."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from paretomatch._support.words import printable

# Windows reports a pipe without a reader as an invalid argument.
_NO_READER = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


class _Wrapper:
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


class _Escaping(_Wrapper):
    def write(self, text: str) -> int:
        self.stream.write("\n".join(map(printable, text.split("\n"))))
        return len(text)


class Forgiving(_Wrapper):
    """A stream that notes a failure and drops the rest, so that no work is lost over it."""

    failure: OSError | None = None
    """The error that writing met. A reader that closed the pipe, as `head` does, is no error."""

    def write(self, text: str) -> int:
        with self._noting_failure():
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            self.stream.flush()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _NO_READER:
                self.failure = error
            # Python flushes once more as it exits, and would report the failure in its own way.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Keep both streams from raising, and yield standard output."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Into a file or a pipe, Windows would write a code page that lacks most letters.
            is_narrow = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if is_narrow else None, errors="backslashreplace")
    # A stream that was closed from the start is None.
    out, err = (Forgiving(stream or io.StringIO()) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
        try:
            yield out
        finally:
            out.flush()
            err.flush()


@contextmanager
def escaped_output() -> Iterator[None]:
    """Escape what is printed. A newline in an id must be escaped where its line is made."""
    with redirect_stdout(cast(TextIO, _Escaping(sys.stdout))):
        yield
