"""The one object behind every page: the folder, the job under way, and what is remembered."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import keywords_of
from paretomatch.app.state.conditions import Conditions
from paretomatch.app.state.folder import SETTINGS_FILE, Folder
from paretomatch.app.state.jobs import Job
from paretomatch.app.state.news import NEXT_ROUND
from paretomatch.app.state.roster import Roster
from paretomatch.app.state.runs import INPUT, MATCHES, Record, Run, Runs
from paretomatch.app.state.understood import Understood
from paretomatch.inputs.options import MARKET_READING

_Value = TypeVar("_Value")


class Workspace:
    """All that it remembers can be worked out again from the folder."""

    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.runs = Runs(self.folder)
        self.job: Job | None = None
        self.lock = RLock()
        """Held while a page is made or a change carried out, so that none sees half a change."""
        self._remembered: dict[str, tuple[Any, Any]] = {}

    def version(self) -> str:
        """Return a text that changes with anything that the user can change."""
        root = self.folder.root
        noted = sorted(
            str(each.relative_to(root)) for each in self.folder.path(NEXT_ROUND).glob("*/*.csv")
        )
        return self.folder.version(*self.folder.names(), *noted)

    def _latest(self, name: str, key: Any, make: Callable[[], _Value]) -> _Value:
        with self.lock:
            if name not in self._remembered or self._remembered[name][0] != key:
                self._remembered.pop(name, None)
                self._remembered[name] = key, make()
            value: _Value = self._remembered[name][1]
            return value

    def understood(self) -> Understood:
        """Return what is made of the files as they are now."""
        names, options = self.folder.names(), None
        # Only some settings bear on reading, unless they cannot be read themselves.
        with suppress(InputError):
            options = keywords_of(MARKET_READING, self.folder.settings())
            names = [name for name in names if name != SETTINGS_FILE]
        key = self.folder.version(*names), options
        return self._latest("understood", key, lambda: Understood.of(self.folder))

    def conditions(self) -> Conditions:
        """Return what rules could ask for."""
        understood = self.understood()
        return self._latest("conditions", understood, lambda: Conditions.of(understood))

    def roster(self, run: Run) -> Roster:
        """Return a match's students."""
        return self._latest("roster", (run.name, run.record.finished), lambda: Roster(run))

    def get_ready(self) -> None:
        """Work out now what the next pages will need. They tell of any failure themselves."""
        with suppress(Exception):
            for run in self.runs.of(*MATCHES)[:1]:
                self.roster(run)
            self.conditions()

    @property
    def running(self) -> Job | None:
        """The job under way, if any."""
        return self.job if self.job is not None and self.job.is_running else None

    def stop(self) -> None:
        """Cancel any job that is under way."""
        if self.running is not None:
            self.running.cancel()

    def start(
        self, command: str, prepare: Callable[[Run], Sequence[str]], follows: Run | None = None
    ) -> Run:
        """Start a command. `prepare` fills the new run's folder, and returns the arguments."""
        if self.running is not None:
            raise InputError("another run is under way; wait for it, or cancel it")
        try:
            run = self.runs.begin(command)
            record = Record([command, *prepare(run)], follows.name if follows else None)
            self.job = Job(self.runs, run, record, self.get_ready)
        except BaseException:
            self.runs.discard_unfinished()
            raise
        return run

    def copy_input(self, run: Run, changes: dict[str, Any] | None = None) -> list[str]:
        """Give a run its own copy of today's files, with some settings changed, and name them."""
        self.understood().needed()
        self.folder.copy_to(run.input)
        run.input.change_settings(changes or {})
        return [run.place(INPUT), "--config", run.place(INPUT, SETTINGS_FILE)]
