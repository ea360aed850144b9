"""The one object behind every page: the folder, the job under way, and what is remembered."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast, get_args

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.settings.options import keywords_of
from paretomatch.app.state.board import BOARDS, Board
from paretomatch.app.state.cards import Cards
from paretomatch.app.state.conditions import Conditions
from paretomatch.app.state.folder import EARLIER, SETTINGS_FILE, Folder
from paretomatch.app.state.jobs import Job
from paretomatch.app.state.news import NEXT_ROUND
from paretomatch.app.state.purpose import PAGE_FILE, Purpose, remembered, suggested
from paretomatch.app.state.roster import Roster
from paretomatch.app.state.runs import ARRANGE, INPUT, MATCHES, RUNS, Record, Run, Runs
from paretomatch.app.state.understood import Understood
from paretomatch.app.state.wording import HTML, TEXT, WORDING
from paretomatch.groups.options import COHORT_READING
from paretomatch.inputs.options import MARKET_READING

_OTHERS = (RUNS, NEXT_ROUND, EARLIER, BOARDS, WORDING, PAGE_FILE)
_Value = TypeVar("_Value")
Prepare = Callable[[Run], Sequence[str]]


class Workspace:
    """The page's state. All of it can be worked out again from the folder."""

    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.runs = Runs(self.folder)
        self.job: Job | None = None
        self.lock = RLock()
        """Held while a page is made or a change carried out, so that none sees half a change."""
        self._again: tuple[str, Prepare, Run | None] | None = None
        self._remembered: dict[str, tuple[Any, Any]] = {}

    def make_private(self) -> None:
        """Close the folder, and the page's files that are in it already, to other users."""
        root = self.folder.root
        own = [root / name for name in (*self.folder.names(), *_OTHERS)]
        own = [path for path in own if path.exists() and not path.is_symlink()]
        try:
            root.chmod(0o700)
        except PermissionError:
            cause = "belongs to another user, so it cannot be made private; choose your own folder"
            raise InputError([Problem(cause, str(root))]) from None
        for path in chain(own, *(path.rglob("*") for path in own)):
            # Nobody else can reach another user's file either, now that the folder is closed.
            with suppress(PermissionError):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode & 0o700)

    def version(self) -> str:
        """Return a text that changes with anything that the user can change."""
        root = self.folder.root
        noted = sorted(
            str(path.relative_to(root)) for path in self.folder.path(NEXT_ROUND).glob("*/*.csv")
        )
        own = [PAGE_FILE, f"{WORDING}/{HTML}", f"{WORDING}/{TEXT}"]
        own = [name for name in own if (root / name).exists()]
        return self.folder.version(*self.folder.names(), *noted, *own)

    def _latest(self, name: str, key: Any, make: Callable[[], _Value]) -> _Value:
        with self.lock:
            if name not in self._remembered or self._remembered[name][0] != key:
                self._remembered.pop(name, None)
                self._remembered[name] = key, make()
            value: _Value = self._remembered[name][1]
            return value

    @property
    def purpose(self) -> Purpose:
        """The job that was chosen; or else that of the latest run, or the one the files suggest."""
        if (chosen := remembered(self.folder).get("purpose")) in get_args(Purpose):
            return cast(Purpose, chosen)
        for run in self.runs:
            return "arranging" if run.kind == ARRANGE else "admissions"
        return suggested(self._read(Understood.of)) if self.folder.tables() else "arranging"

    def _read(self, read: Callable[[Folder], Understood]) -> Understood:
        names, options = self.folder.names(), None
        # Only some settings bear on reading, unless they cannot be read themselves.
        with suppress(InputError):
            reading = MARKET_READING if read == Understood.of else COHORT_READING
            options = keywords_of(reading, self.folder.settings())
            names = [name for name in names if name != SETTINGS_FILE]
        key = self.folder.version(*names), options
        return self._latest(read.__name__, key, lambda: read(self.folder))

    def understood(self, after: Run | None = None) -> Understood:
        """Return what is made of the files as they are now, for any round `after` a match."""
        if after is None and self.purpose == "arranging":
            return self._read(Understood.for_groups)
        found = self._read(Understood.of)
        if found.refusal is None or after is None:
            return found
        return self._latest("after", (found, after.name), lambda: Understood.of(self.folder, after))

    def board(self, run: Run) -> Board:
        """Return an arrangement with its edits."""
        return self.cards(run).board

    def cards(self, run: Run) -> Cards:
        """Return what describes an arrangement's board."""
        key = run.name, run.record.finished
        return self._latest("board", key, lambda: Cards(Board(self.folder, run)))

    def conditions(self) -> Conditions:
        """Return the conditions that the form for rules can offer."""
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
            if self.understood().market is not None:
                self.conditions()

    @property
    def running(self) -> Job | None:
        """The job under way, if any."""
        return self.job if self.job is not None and self.job.is_running else None

    def stop(self) -> None:
        """Cancel any job that is under way."""
        if self.running is not None:
            self.running.cancel()

    def start(self, command: str, prepare: Prepare, follows: Run | None = None) -> Run:
        """Start a command. `prepare` fills the new run's folder, and returns the arguments."""
        if self.running is not None:
            raise InputError("another run is under way; wait for it, or cancel it")
        try:
            run = self.runs.begin(command)
            record = Record([command, *prepare(run)], follows.name if follows else None)
            self.job = Job(self.runs, run, record, self.get_ready)
            self._again = command, prepare, follows
        except BaseException:
            self.runs.discard_unfinished()
            raise
        return run

    def answer(self, flags: Sequence[str]) -> Run:
        """Start the latest command again, with the flags that answer one of its questions."""
        if self._again is None:
            raise InputError("there is no question to answer")
        command, prepare, follows = self._again
        return self.start(command, lambda run: [*prepare(run), *flags], follows)

    def copy_input(
        self, run: Run, changes: dict[str, Any] | None = None, after: Run | None = None
    ) -> list[str]:
        """Give a run its own copy of today's files, with some settings changed, and name them."""
        self.understood(after).confirmed()
        self.folder.copy_to(run.input)
        run.input.change_settings(changes or {})
        return [run.place(INPUT), "--config", run.place(INPUT, SETTINGS_FILE)]
