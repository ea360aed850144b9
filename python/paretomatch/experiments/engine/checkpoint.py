"""The saved state of an unfinished experiment."""

import json
import time
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem, warn
from paretomatch._support.files.locks import Busy
from paretomatch._support.files.ownership import checkpoint_path
from paretomatch._support.files.replacing import WouldReplace
from paretomatch._support.files.staging import claimed, staged
from paretomatch._support.notices import Topic
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import PathLike
from paretomatch.experiments.engine.job import Job
from paretomatch.experiments.engine.tally import Tally

FORMAT_VERSION = 1
_LONG_RUN_SECONDS = 60


class Saved(NamedTuple):
    """What a checkpoint holds: which job it is, how many runs are done, and their tally."""

    fingerprint: dict[str, Any]
    done: int
    tally: Tally


class Checkpoint:
    """Saves a run's progress in the output folder. The file has arrays and JSON, never a pickle."""

    def __init__(self, folder: PathLike, name: str) -> None:
        self.name, self.path = name, checkpoint_path(Path(folder), name)

    @contextmanager
    def held(
        self, restart: bool, names: Collection[str] = (), inputs: Collection[PathLike] = ()
    ) -> Iterator[None]:
        """Keep other runs from this state while the block writes `names`, then discard it."""
        try:
            with claimed(self.path.parent, self.name, names, inputs):
                if restart:
                    self._discard()
                resumed, began = self.path.exists(), time.monotonic()
                try:
                    yield
                except WouldReplace:
                    # Only a long run is worth keeping for another try with --force.
                    if not resumed and time.monotonic() - began < _LONG_RUN_SECONDS:
                        self._discard()
                    raise
                self._discard()
        except Busy:
            cause = "belongs to a run that is still going; wait for it, or choose another folder"
            raise InputError([Problem(cause, str(self.path))]) from None

    def _refuse(self, cause: str) -> InputError:
        advice = "pass --restart (restart=True in Python) to discard it, or choose another folder"
        return InputError([Problem(f"{cause}; {advice}", str(self.path))])

    def load(self) -> Saved | None:
        """Return what was saved, if anything."""
        if not self.path.exists():
            return None
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                sums = {name: stored[name] for name in stored.files}
            state = json.loads(sums.pop("state").tobytes())
            version = state["format_version"]
            histograms = {tuple(key): Counter(dict(pairs)) for key, pairs in state["histograms"]}
            saved = Saved(state["fingerprint"], state["done"], Tally(histograms, sums))
        except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile):
            raise self._refuse("this record of an interrupted run is damaged") from None
        if version != FORMAT_VERSION:
            raise self._refuse("this record of an interrupted run is from a later paretomatch")
        return saved

    def continued(self, settings: Settings) -> Settings:
        """Return the settings, with the interrupted run's seed unless they state another."""
        if (saved := self.load()) is None:
            return settings
        closes_by_default = settings.values["close_small"] and "close_small" not in settings.stated
        if closes_by_default and "close_small" not in saved.fingerprint:
            # The run began before small schools were closed by default.
            settings = settings.updated(close_small=False)
        if "seed" in settings.stated:
            return settings
        return settings.updated(seed=int(saved.fingerprint["seed"]))

    def resume(self, job: Job) -> tuple[int, Tally]:
        """Return how many runs are done, and their tally. The state of another job is refused.

        Runs that an older revision made cannot be mixed with today's, so they are done again.
        """
        if (saved := self.load()) is None:
            return 0, Tally()
        stored, wanted = dict(saved.fingerprint), json.loads(json.dumps(job.fingerprint()))
        # Release 0.1.0 recorded its own version in place of the revisions and the libraries.
        stored.pop("version", None)
        is_outdated = _is_older(stored.get("revisions"), wanted["revisions"]) or any(
            saved.tally.runs(figure) < saved.done for figure in job.figures()
        )
        if is_outdated:
            stored |= {name: wanted[name] for name in ("revisions", "libraries")}
        for library, version in stored["libraries"].items():
            if (now := wanted["libraries"].get(library, version)) != version:
                raise self._refuse(f"the interrupted run here used {library} {version}, not {now}")
        names = sorted({*wanted, *stored})
        if differing := [name for name in names if wanted.get(name) != stored.get(name)]:
            raise self._refuse(
                f"the interrupted run here differs from this one in: {', '.join(differing)}"
            )
        if not is_outdated:
            return saved.done, saved.tally
        text = "an earlier release began this run; its lotteries are done again, with the same seed"
        warn([Topic.OUTPUT.notice(text)])
        return 0, Tally()

    def save(self, job: Job, done: int, tally: Tally) -> None:
        """Replace the saved state, whole or not at all."""
        state = {
            "format_version": FORMAT_VERSION,
            "fingerprint": job.fingerprint(),
            "done": done,
            "histograms": [(key, list(counts.items())) for key, counts in tally.histograms.items()],
        }
        arrays: dict[str, Any] = {"state": np.frombuffer(json.dumps(state).encode(), np.uint8)}
        arrays.update(tally.sums)
        with staged(self.path.parent, force=True) as stage:
            np.savez(stage / self.path.name, **arrays)

    def _discard(self) -> None:
        self.path.unlink(missing_ok=True)


def _is_older(stored: Mapping[str, int] | None, today: Mapping[str, int]) -> bool:
    """Whether a run used some of today's algorithms and no others, in earlier revisions."""
    if stored is None:
        return True
    return stored != today and all(stored[name] <= today.get(name, 0) for name in stored)
