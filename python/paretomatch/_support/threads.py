"""Work outside a search, as on files: how many cores it uses, and who hears of its progress."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import NamedTuple

from paretomatch._support.settings.run import Progress, resolve_threads

# Files keep no more than this busy, and each thread holds some memory.
_MOST_THREADS = 8


class _Terms(NamedTuple):
    threads: int | None
    progress: Progress | None


_TERMS: ContextVar[_Terms | None] = ContextVar("terms", default=None)


@contextmanager
def working(threads: int | None, progress: Progress | None = None) -> Iterator[None]:
    """Set the threads and progress callback for a block; by default, all cores and no callback."""
    token = _TERMS.set(_Terms(threads, progress))
    try:
        yield
    finally:
        _TERMS.reset(token)


def allowed_threads() -> int:
    """Return how many threads may be at work."""
    terms = _TERMS.get()
    return min(resolve_threads(terms.threads if terms else None), _MOST_THREADS)


def report_progress(done: int, total: int) -> None:
    """Tell whoever listens; a total of 0 is unknown."""
    if (terms := _TERMS.get()) and terms.progress:
        terms.progress(done, total)


def reporting(read: Callable[[int], bytes], total: int) -> Callable[[int], bytes]:
    """Return a `read` that reports how many of `total` bytes it has given."""
    done = 0

    def counted(size: int) -> bytes:
        nonlocal done
        done += len(block := read(size))
        report_progress(done, total if block else 0)
        return block

    return counted


def two_at_a_time(tasks: Sequence[Callable[[], None]]) -> None:
    """Do tasks in their order on up to two threads, and report how many are done.

    More threads would hold more memory, and mostly wait for each other to run Python.
    """
    pool = ThreadPoolExecutor(min(allowed_threads(), 2))
    try:
        submitted = [pool.submit(copy_context().run, task) for task in tasks]
        for done, future in enumerate(submitted, 1):
            future.result()
            report_progress(done, len(tasks))
    finally:
        pool.shutdown(cancel_futures=True)
