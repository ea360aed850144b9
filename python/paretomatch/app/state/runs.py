"""The runs that were made. Each has a folder of its own, which is never written again."""

import json
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from paretomatch._support.errors import InputError
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.shell import command_line
from paretomatch.app.state.folder import Folder

FORMAT_VERSION = 1
RUNS, INPUT, RESULTS = "runs", "input", "results"
ASSIGNMENT = "assignment.csv"
MATCHES = ("solve", "update")
ARRANGE = "arrange"
_RECORD, _UNFINISHED = "run.json", "unfinished"
_NAME = re.compile(r"([0-9]{1,6})-([a-z]+)")


@dataclass(frozen=True)
class Record:
    """What run.json holds."""

    arguments: Sequence[str]
    """The command's arguments, without `--out`. Paths are relative to the page's folder."""
    follows: str | None = None
    """The run whose round it follows, whose letters it has, or whose board it keeps."""
    finished: str = ""
    warnings: Sequence[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Run:
    """One command with its input and its results."""

    name: str
    folder: Folder
    record: Record

    @property
    def kind(self) -> str:
        """The command's name."""
        return self.name.partition("-")[2]

    @property
    def number(self) -> int:
        """The run's position among all runs, counted from 1."""
        return int(self.name.partition("-")[0])

    @property
    def input(self) -> Folder:
        """The copy of the files that it was given."""
        return self.folder.within(INPUT)

    @property
    def results(self) -> Folder:
        """The folder of the run's results. It is refused if a file there is a link."""
        results = self.folder.within(RESULTS)
        for path in results.root.iterdir():
            results.path(path.name)
        return results

    def place(self, *names: str) -> str:
        """Return a path within its folder, as a command's argument."""
        return "/".join((RUNS, self.name, *names))

    @property
    def command(self) -> str:
        """The command that repeats the run, from the page's folder."""
        return command_line(
            ["paretomatch", *self.record.arguments, "--out", f"again-{self.number}"]
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of its summary.json."""
        summary: dict[str, Any] = json.loads(self.results.path(SUMMARY).read_bytes())
        return summary

    @property
    def round(self) -> int:
        """For a match, the number of its round. The first is 1."""
        return int(self.summary.get("round", {}).get("number", 1))


class Runs:
    """The runs that are stored in a folder."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def _names(self) -> list[str]:
        names = (path.name for path in self.folder.path(RUNS).glob("*"))
        return sorted(filter(_NAME.fullmatch, names), key=lambda name: int(name.partition("-")[0]))

    def get(self, name: str) -> Run | None:
        """Return a finished run."""
        if not _NAME.fullmatch(name):
            return None
        with suppress(InputError, OSError, ValueError, TypeError, KeyError):
            own = self.folder.within(RUNS, name)
            content = json.loads(own.path(_RECORD).read_bytes())
            if content.pop("format_version") == FORMAT_VERSION and own.path(RESULTS).is_dir():
                return Run(name, own, Record(**content))
        return None

    def __iter__(self) -> Iterator[Run]:
        """Yield the finished runs, the newest first."""
        yield from filter(None, map(self.get, reversed(self._names())))

    def of(self, *kinds: str) -> list[Run]:
        """Return the finished runs of some commands, the newest first."""
        return [run for run in self if run.kind in kinds]

    def begin(self, kind: str) -> Run:
        """Make the folder of a new run, which counts as unfinished until `finish`."""
        last = max((int(name.partition("-")[0]) for name in self._names()), default=0)
        own = self.folder.within(RUNS, name := f"{last + 1}-{kind}")
        own.root.mkdir(parents=True)
        own.path(_UNFINISHED).touch()
        return Run(name, own, Record(()))

    def finish(self, run: Run, record: Record) -> None:
        """Write a run's record, which marks the run as finished."""
        content = {"format_version": FORMAT_VERSION, **asdict(record)}
        run.folder.write(_RECORD, json.dumps(content, indent=2).encode())
        run.folder.path(_UNFINISHED).unlink()

    def discard_unfinished(self) -> None:
        """Remove what a run left that failed, was cancelled, or was killed."""
        for own in (self.folder.root / RUNS / name for name in self._names()):
            if (
                not own.is_symlink()
                and (own / _UNFINISHED).exists()
                and not (own / _RECORD).exists()
            ):
                shutil.rmtree(own, ignore_errors=True)
