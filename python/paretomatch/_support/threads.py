"""Work outside a search, as on files: how many cores it uses, and who hears of its progress."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event, Thread
from typing import Generic, NamedTuple, TypeVar

from paretomatch._support.settings.run import Progress, resolve_threads

# Files keep no more than this busy, and each thread holds some memory.
_MOST_THREADS = 8

_Value = TypeVar("_Value")


class _Terms(NamedTuple):
    threads: int | None
    progress: Progress | None


_TERMS: ContextVar[_Terms | None] = ContextVar("terms", default=None)


@contextmanager
def working(threads: int | None, progress: Progress | None = None) -> Iterator[None]:
    """Set both for a block. Otherwise all cores are used, and nobody is told."""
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


class Background(Generic[_Value]):
    """Work beside that of a `with` block, which never outlasts the block.

    It is given an event that is set once its result is of no more use. With one thread, or unless
    it is `worthwhile`, it is only done when the result is asked for.
    """

    def __init__(self, work: Callable[[Event], _Value], worthwhile: bool = True) -> None:
        self._work, self._unwanted, self.worthwhile = work, Event(), worthwhile
        self._values: list[_Value] = []
        self._raised: BaseException | None = None
        self._thread, self._ended = None, Event()
        if worthwhile and allowed_threads() > 1:
            self._thread = Thread(target=copy_context().run, args=[self._run])

    def _run(self) -> None:
        try:
            self._values.append(self._work(self._unwanted))
        except BaseException as error:
            self._raised = error
        finally:
            self._ended.set()

    def __enter__(self) -> "Background[_Value]":
        if self._thread:
            self._thread.start()
        return self

    def result(self) -> _Value:
        """Wait for the work, and return or raise what it did."""
        if self._thread:
            self._ended.wait()
        elif not self._values:
            self._values.append(self._work(self._unwanted))
        if self._raised:
            raise self._raised
        return self._values[0]

    def __exit__(self, *_: object) -> None:
        self._unwanted.set()
        if self._thread:
            # Only here: once Ctrl-C has interrupted a `join`, later ones no longer wait.
            self._thread.join()


def two_at_a_time(tasks: Sequence[Callable[[], None]], worthwhile: bool) -> None:
    """Do tasks in their order on up to two threads, and report how many are done.

    More threads would hold more memory, and mostly wait for each other to run Python.
    """
    waiting, done = deque(tasks), []

    def work(unwanted: Event | None = None) -> None:
        while not (unwanted and unwanted.is_set()):
            try:
                task = waiting.popleft()
            except IndexError:
                return
            task()
            done.append(task)
            report_progress(len(done), len(tasks))

    with Background(work, worthwhile) as helper:
        work()
        helper.result()
