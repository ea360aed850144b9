"""Runs a job to its end, saving its state now and then."""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from paretomatch._support.files.replacing import refuse_other_seed
from paretomatch._support.files.staging import check_destination, signals_held
from paretomatch._support.settings.options import Settings
from paretomatch._support.settings.run import SEED, THREADS, Progress
from paretomatch._support.types import PathLike
from paretomatch.experiments.engine.checkpoint import Checkpoint
from paretomatch.experiments.engine.job import Job
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.engine.workers import workers

_SAVE_SECONDS = 2.0
_BATCHES_PER_SLOT = 3


def run_job(
    job: Job,
    threads: int,
    scheduler: str | None,
    checkpoint: Checkpoint | None,
    progress: Progress | None,
) -> Tally:
    """Return the tally of all runs. Only a few batches are under way or in memory at a time."""
    done, tally = checkpoint.resume(job) if checkpoint else (0, Tally())
    submitted, saved, next_save = done, done, time.monotonic() + _SAVE_SECONDS
    pending: deque[tuple[int, Any]] = deque()
    try:
        with workers(job, threads, scheduler) as pool:
            while done < job.runs:
                while submitted < job.runs and len(pending) < _BATCHES_PER_SLOT * pool.slots:
                    size = min(job.batch, -(-job.runs // (_BATCHES_PER_SLOT * pool.slots)))
                    numbers = range(submitted, min(submitted + size, job.runs))
                    pending.append((numbers.stop, pool.submit(numbers)))
                    submitted = numbers.stop
                if (batch := pool.result(pending[0][1])) is not None:
                    # Ctrl-C between these two lines would save a batch as both counted and to do.
                    with signals_held():
                        tally.absorb(batch)
                        done = pending.popleft()[0]
                if checkpoint and done > saved and (began := time.monotonic()) >= next_save:
                    checkpoint.save(job, done, tally)
                    # A large tally is saved less often, to keep saving a small part of the time.
                    saved, now = done, time.monotonic()
                    next_save = now + max(_SAVE_SECONDS, 20 * (now - began))
                if progress is not None:
                    progress(done, job.runs)
    finally:
        if checkpoint and done > saved:
            checkpoint.save(job, done, tally)
    return tally


class Folder(NamedTuple):
    """Where a command saves its progress, and then its `files`."""

    path: PathLike
    command: str
    restart: bool
    files: Collection[str]
    inputs: Collection[PathLike]
    summary: str
    """The file among them that records the seed."""
    force: bool


@contextmanager
def finished(
    make: Callable[[Settings], Job],
    settings: Settings,
    scheduler: str | None,
    progress: Progress | None,
    folder: Folder | None,
) -> Iterator[tuple[Settings, Tally]]:
    """Run or resume a job. Its progress stays saved until the block has written the results.

    The settings that are yielded have the interrupted run's seed, if none was stated.
    """
    if folder is None:
        yield settings, run_job(make(settings), settings[THREADS], scheduler, None, progress)
        return
    check_destination(folder.path, (), ())
    checkpoint = Checkpoint(folder.path, folder.command)
    with checkpoint.held(folder.restart, folder.files, folder.inputs):
        settings = checkpoint.continued(settings)
        if not folder.force:
            refuse_other_seed(Path(folder.path, folder.summary), settings[SEED])
        yield settings, run_job(make(settings), settings[THREADS], scheduler, checkpoint, progress)
