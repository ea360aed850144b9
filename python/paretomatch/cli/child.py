"""Runs a command for the local page: it tells its progress and questions, and ends with it."""

import json
import os
import shlex
import sys
import time
from threading import Thread

from paretomatch._support.errors import Problem
from paretomatch._support.notices import Answer
from paretomatch.app.state.jobs import PROGRESS_MARK, QUESTION_MARK, Asked
from paretomatch.cli import common, main
from paretomatch.cli.answers import as_flags

_SECONDS_BETWEEN = 0.1


def _end_with_the_server(server: int) -> None:
    """Nothing is ever sent, so reading only returns once the other end is gone."""
    os.read(server, 1)
    os._exit(1)


def _ask(question: Problem) -> None:
    answers = [
        (option.words, shlex.split(as_flags(option)))
        for option in question.options
        if isinstance(option, Answer)
    ]
    print(QUESTION_MARK + json.dumps(Asked(str(question), answers)), file=sys.stderr)


def _run() -> None:
    latest = ("", 0.0)

    def tell(label: str, done: int, total: int) -> None:
        nonlocal latest
        if label != latest[0] or time.monotonic() > latest[1] + _SECONDS_BETWEEN:
            latest = (label, time.monotonic())
            os.write(
                sys.stderr.fileno(), f"{PROGRESS_MARK}{json.dumps([label, done, total])}\n".encode()
            )

    # On Windows, a thread that waits on standard input keeps native libraries from loading.
    server, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    Thread(target=_end_with_the_server, args=[server], daemon=True).start()
    common.listeners.append(tell)
    main(ask=_ask)


if __name__ == "__main__":
    _run()
