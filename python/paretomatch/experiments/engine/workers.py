"""Where batches run: this machine's cores, or the workers of a Dask scheduler."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from paretomatch._native import __version__
from paretomatch._support.errors import InputError
from paretomatch.experiments.engine.job import Job, run_batch
from paretomatch.experiments.engine.tally import Tally

_POLL_SECONDS = 0.1
_ANSWER_SECONDS = 5
_PATIENCE_FOR_WORKERS = 60
_DASK_LOGS = ("distributed", "tornado")


class Workers(Protocol):
    """Runs one job's batches."""

    slots: int

    def submit(self, numbers: range) -> Any:
        """Start a batch."""

    def result(self, task: Any) -> Tally | None:
        """Wait a moment for a batch; None if it is not finished."""


class _Threads:
    """The searches release the GIL, so threads use all cores without copying the job."""

    def __init__(self, job: Job, slots: int) -> None:
        self.job, self.slots = job, slots
        self.pool, self.closing = futures.ThreadPoolExecutor(slots), threading.Event()

    def _heartbeat(self, done: int, total: int) -> None:
        if self.closing.is_set():
            raise futures.CancelledError

    def submit(self, numbers: range) -> Any:
        return self.pool.submit(run_batch, self.job, numbers, __version__, self._heartbeat)

    def result(self, task: futures.Future[Tally]) -> Tally | None:
        return task.result() if futures.wait([task], _POLL_SECONDS).done else None


class _Cluster:
    """Sends batches to a Dask scheduler, and notices when it or all its workers are gone."""

    def __init__(self, job: Job, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.slots = 1
        self.libraries = job.libraries()
        self.checked = self.staffed = time.monotonic()
        self._check()
        # As a task's result, the job reaches each worker once, and can be made again if the
        # workers that hold it die, which scattered data cannot.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self.job = client.submit(pickle.loads, pickle.dumps(job), pure=False)

    def _lost(self) -> InputError:
        return InputError(f"the scheduler at {self.address} has stopped or no longer answers")

    def _check(self) -> None:
        """Count the workers' threads, which also shows that the scheduler is alive."""
        if self.client.status != "running":
            raise self._lost()
        try:
            threads = self.client.sync(
                self.client.scheduler.ncores, callback_timeout=_ANSWER_SECONDS
            )
        except (OSError, RuntimeError, AttributeError, futures.CancelledError):
            raise self._lost() from None
        self.checked, self.slots = time.monotonic(), max(sum(threads.values()), 1)
        if threads:
            self.staffed = self.checked
        elif self.checked - self.staffed > _PATIENCE_FOR_WORKERS:
            raise InputError(
                f"the scheduler at {self.address} has had no worker for {_PATIENCE_FOR_WORKERS} s"
            )

    def submit(self, numbers: range) -> Any:
        try:
            return self.client.submit(
                run_batch, self.job, numbers, __version__, libraries=self.libraries, pure=False
            )
        except Exception:
            self._check()
            raise

    def result(self, task: Any) -> Tally | None:
        if time.monotonic() - self.checked > 1:
            self._check()
        if not task.done():
            time.sleep(_POLL_SECONDS / 5)
            return None
        try:
            tally: Tally = task.result(timeout=_ANSWER_SECONDS)
        except TimeoutError:
            return None
        except (Exception, futures.CancelledError) as error:
            self._check()
            raise InputError(f"a task failed on the cluster at {self.address}: {error}") from error
        return tally


@contextmanager
def workers(job: Job, threads: int, scheduler: str | None) -> Iterator[Workers]:
    """Yield local threads, or the cluster at the address `scheduler`."""
    if scheduler is None:
        local = _Threads(job, threads)
        try:
            yield local
        finally:
            local.closing.set()
            local.pool.shutdown(cancel_futures=True)
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address such as tcp://HOST:8786, not {scheduler!r}")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install paretomatch with its cluster extra"
        ) from None
    with _dask_silenced():
        try:
            client = Client(scheduler, timeout=_ANSWER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a scheduler at {scheduler}: {error}") from None
        try:
            yield _Cluster(job, client, scheduler)
        finally:
            with suppress(OSError):
                client.close(timeout=_ANSWER_SECONDS)


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """Dask logs a traceback for each lost connection; the error raised here says it once."""
    # It gives some of its loggers a level of their own, which overrides their parent's.
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_DASK_LOGS)]
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
