"""How any search is run: its seed, threads, time limit and progress."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Option, Settings, real, resolve, whole

Progress = Callable[[int, int], object]
"""Called with the steps done and the steps in all, which is 0 while unknown."""


def _fresh_seed() -> int:
    """Return a random seed that is short enough to publish and retype."""
    return int.from_bytes(os.urandom(4))


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


SEED: Option[int] = Option(
    "seed",
    whole(0, 2**64 - 1)._replace(words="a whole number below 2^64"),
    "Fixes all randomness.",
    _fresh_seed,
    "drawn and recorded",
)
THREADS: Option[int] = Option("threads", whole(1, 1024), "Cores to use.", _usable_cores, "all")
TIME_LIMIT: Option[float | None] = Option(
    "time_limit", real(0, 10**9), "Seconds of search at most.", metavar="S"
)
EFFORT: Option[float] = Option(
    "effort", real(0, 10**6), "Multiplies the work that the search may do.", 1.0
)


def resolve_seed(seed: object) -> int:
    """Return the given seed, or draw one."""
    return resolve([SEED], {"seed": seed})[SEED]


def resolve_threads(threads: object) -> int:
    """Return the given number of threads, or that of the cores this process may use."""
    return resolve([THREADS], {"threads": threads})[THREADS]


@dataclass(frozen=True)
class Run:
    """How a native search is run; only a time limit that is reached can change its result."""

    threads: int
    time_limit: float | None = None
    progress: Progress | None = None

    @classmethod
    def of(cls, settings: Settings, progress: Progress | None) -> Self:
        """Return the run that some settings ask for."""
        if progress is not None and not callable(progress):
            raise InputError(f"progress must be a function of (done, total), not {progress!r}")
        return cls(settings[THREADS], settings[TIME_LIMIT], progress)

    def after(self, seconds: float, stopped_by: str | None) -> Self:
        """Return the run for a next step, once one has taken so long or was stopped."""
        if stopped_by is not None:
            return replace(self, time_limit=0)
        return replace(self, time_limit=self.time_limit and max(self.time_limit - seconds, 0))


class Clock:
    """One time limit for a search that is made of many steps."""

    def __init__(self, run: Run) -> None:
        self._run, self._began = run, time.monotonic()
        self.stopped_by: str | None = None
        """Why a step was left out, or cut short."""

    @property
    def run(self) -> Run:
        """How to run the next step, in the time that is left."""
        return self._run.after(time.monotonic() - self._began, self.stopped_by)

    def must_hurry(self, done: int, total: int) -> bool:
        """Report progress, and say whether the next step is to be left out."""
        try:
            if self._run.progress is not None:
                self._run.progress(done, total)
        except KeyboardInterrupt:
            self.stopped_by = "interrupt"
        if self.run.time_limit == 0:
            self.stopped_by = self.stopped_by or "time_limit"
        return self.stopped_by is not None
