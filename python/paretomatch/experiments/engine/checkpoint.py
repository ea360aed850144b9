"""The saved state of an unfinished experiment."""

import json
import time
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.files.locks import Busy
from paretomatch._support.files.ownership import checkpoint_path
from paretomatch._support.files.replacing import WouldReplace
from paretomatch._support.files.staging import claimed, staged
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
    """One file in the output folder. It holds arrays and JSON, and never a pickle."""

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
        """Return settings with the interrupted run's revisions, and by default its seed."""
        if (saved := self.load()) is None:
            return settings
        stored = saved.fingerprint
        first = {settings.values["method"]: 1} if stored.get("version") == "0.1.0" else {}
        settings = replace(settings, revisions=stored.get("revisions", first))
        if "close_small" not in {*stored, *settings.stated} and settings.values.get("close_small"):
            # It began before minimum sizes applied by default.
            settings = settings.updated(close_small=False)
        return settings if "seed" in settings.stated else settings.updated(seed=int(stored["seed"]))

    def resume(self, job: Job) -> tuple[int, Tally]:
        """Return how far the job had got, refusing the state of any other job."""
        saved, wanted = self.load(), json.loads(json.dumps(job.fingerprint()))
        if saved is None:
            return 0, Tally()
        stored = dict(saved.fingerprint)
        if stored.pop("version", None) == "0.1.0":
            # That release recorded its own version, and all its algorithms are revision 1.
            stored["revisions"] = dict.fromkeys(wanted["revisions"], 1)
        # Release 0.1.0 recorded no libraries, so its runs resume with any.
        for library, version in stored.setdefault("libraries", wanted["libraries"]).items():
            if (now := wanted["libraries"].get(library, version)) != version:
                raise self._refuse(f"the interrupted run here used {library} {version}, not {now}")
        names = sorted({*wanted, *stored})
        if differing := [name for name in names if wanted.get(name) != stored.get(name)]:
            raise self._refuse(
                f"the interrupted run here differs from this one in: {', '.join(differing)}"
            )
        return saved.done, saved.tally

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
