"""Runs one command at a time in a child process, so that it can be cancelled and may fail."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from threading import Thread
from typing import NamedTuple

from paretomatch._support.errors import InputError
from paretomatch._support.shell import APART
from paretomatch.app.state.runs import RESULTS, RUNS, Record, Run, Runs

PROGRESS_MARK = "\x1e"
"""Begins a line of the child's that tells its progress. Its other lines never hold this."""
QUESTION_MARK = "\x1f"
"""Begins a line that has an `Asked`, as JSON."""
_WORTH_KNOWING = ("warning: ", "--mechanism ")
"""The starts of the output lines that a result's page repeats: warnings, and a better rule."""
_PATIENCE = 3


class Asked(NamedTuple):
    """A question for the user."""

    text: str
    answers: Sequence[tuple[str, Sequence[str]]]
    """Each answer's label, and the values that its button sends."""


class Job:
    """A run that is under way, or that ended without a result."""

    def __init__(self, runs: Runs, run: Run, record: Record, ready: Callable[[], None]) -> None:
        """`ready` is called once the run is finished, before the job counts as ended."""
        self.run, self.label, self.share = run, "Starting", 0.0
        self.follows = record.follows
        self.failure: str | None = None
        self.questions: list[Asked] = []
        self.cancelled = False
        # The page's folder is the child's own, so -P keeps Python from importing anything in it.
        command = [sys.executable, "-P", "-m", "paretomatch.cli.child", *record.arguments]
        fonts = runs.folder.path(RUNS, ".fonts")
        self._child = subprocess.Popen(
            [*command, "--out", run.place(RESULTS)],
            cwd=runs.folder.root,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", "MPLCONFIGDIR": str(fonts)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            # Ctrl-C would end a search with its best so far, which is not the result asked for.
            **APART,
        )
        self._thread = Thread(target=self._watch, args=(runs, record, ready), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        """Whether it has yet to end."""
        return self._thread.is_alive()

    def finish_early(self) -> None:
        """Ask its search to end with the best result so far."""
        assert self._child.stdin is not None
        with suppress(OSError, ValueError):
            self._child.stdin.write("\n")
            self._child.stdin.flush()

    def cancel(self) -> None:
        """End it, and wait until what it wrote is cleared away. A finished run stays."""
        if self._child.poll() is not None:
            return
        self.cancelled = True
        self._child.terminate()
        self._thread.join(_PATIENCE)
        self._child.kill()
        self._thread.join()

    def _watch(self, runs: Runs, record: Record, ready: Callable[[], None]) -> None:
        with suppress(OSError), self._child as child:
            assert child.stdout is not None
            lines = [line.rstrip("\n") for line in child.stdout if not self._is_marked(line)]
            child.wait()
        try:
            if self.cancelled or child.returncode:
                raise InputError(_failure(lines, child.returncode))
            warnings = [
                line.removeprefix("warning: ") for line in lines if line.startswith(_WORTH_KNOWING)
            ]
            when = time.strftime("%Y-%m-%d %H:%M")
            runs.finish(
                self.run,
                replace(record, finished=when, warnings=warnings),
            )
        except (InputError, OSError) as error:
            self.failure = str(error)
            runs.discard_unfinished()
            return
        self.label, self.share = "Getting ready", 0
        ready()

    def _is_marked(self, line: str) -> bool:
        if line.startswith(PROGRESS_MARK):
            self.label, done, total = json.loads(line[1:])
            self.share = done / total if total else 0
        elif line.startswith(QUESTION_MARK):
            self.questions.append(Asked(*json.loads(line[1:])))
        return line.startswith((PROGRESS_MARK, QUESTION_MARK))


def _failure(lines: list[str], status: int) -> str:
    first = next((at for at, line in enumerate(lines) if line.startswith("error: ")), None)
    if first is None:
        return (
            f"the run ended unexpectedly, with status {status}; the computer may be out of memory"
        )
    return "\n".join(lines[first:]).removeprefix("error: ")
